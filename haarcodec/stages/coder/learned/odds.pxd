# From a network's outputs to coded bits, and to what those will cost.
#
# An index is a token (its `coarse_log`) in unary, raw bits and a sign. The network gives the log
# odds of each answer, in 256ths. A bias, which learns as the group goes by, corrects them on
# pictures unlike its training.

from libc.stdint cimport uint32_t, uint64_t

from haarcodec.native.intrinsics cimport coarse_log
from haarcodec.stages.coder.range_coder cimport RangeCoder, code_raw, split

cdef enum:
    OUTPUTS = 16
    MEAN = 0  # then the sign, three questions for each quantiser, and eight that they share
    SIGN = 1
    REACH = 384  # the tables span this many 32nds of a log odd on each side of evens
    RANGES = 12  # of log odds, each with its own bias
    LAST_TOKEN = 51  # ends at 2^26 - 1

cdef struct Odds:
    const int *of_one  # by log odds: the chance, in parts of 2^24
    const float *bits  # by log odds: the cost of a 1
    int biases[OUTPUTS * RANGES]  # in 65536ths


cdef inline int entry(int log_odds) noexcept nogil:
    return min(max((log_odds >> 3) + REACH, 0), 2 * REACH - 1)


cdef inline int question(int token, int quantiser) noexcept nogil:
    """The output that says whether an index goes past this token."""
    return 2 + 3 * quantiser + token if token < 3 else min(5 + token, OUTPUTS - 1)


cdef inline bint code_biased(RangeCoder *coder, const Odds *odds, int *bias, int log_odds,
                             bint bit) noexcept nogil:
    cdef int place = entry(log_odds + (bias[0] >> 8))
    cdef int of_one = odds.of_one[place]
    bit = split(coder, coder.span - 1 - <uint32_t>(<uint64_t>(coder.span - 2) * of_one >> 24), bit)
    # Where a 1 is rare, each must teach more.
    bias[0] += ((<int>bit << 24) - of_one + 2048) >> 12 if place < REACH - 128 else (
        ((<int>bit << 24) - of_one + 16384) >> 15)
    return bit


cdef inline bint answer(RangeCoder *coder, Odds *odds, const short *outputs, int output,
                        bint bit) noexcept nogil:
    cdef int *bias = odds.biases + RANGES * output + (entry(outputs[output]) >> 6)
    return code_biased(coder, odds, bias, outputs[output], bit)


cdef inline int code_index(RangeCoder *coder, Odds *odds, const short *outputs, int quantiser,
                           int noise, int token, int index) noexcept nogil:
    """The low `noise` bits go raw. The index is known to reach `token`."""
    cdef uint32_t size = max(index, -index)
    cdef int wanted = coarse_log(size >> noise)
    while token < LAST_TOKEN and answer(
        coder, odds, outputs, question(token, quantiser), wanted > token
    ):
        token += 1
    if token >= 4:
        noise += token // 2 - 1
        token = 2 + token % 2
    # Only a damaged file asks for more than 26 bits, and then the high ones are dropped.
    noise = min(noise, 24)
    size = (token << noise | code_raw(coder, size, noise)) & 0x3FFFFFF
    if size and answer(coder, odds, outputs, SIGN, index < 0):
        return -<int>size
    return size


cdef inline float bits_of(const Odds *odds, int log_odds, bint bit) noexcept nogil:
    return odds.bits[entry(log_odds) if bit else 2 * REACH - 1 - entry(log_odds)]


cdef inline float bits_of_size(const Odds *odds, const short *outputs, int quantiser,
                               uint32_t size) noexcept nogil:
    cdef int token = coarse_log(size)
    cdef float bits = max(token // 2 - 1, 0)
    for passed in range(token):
        bits += bits_of(odds, outputs[question(passed, quantiser)], True)
    return bits + bits_of(odds, outputs[question(token, quantiser)], False)
