# Everything is coded as the answers to yes-or-no questions.
#
# Each context of a question has a counter, which learns how often the answer is yes. The lean level
# believes the first counter. The full level adds up the log odds of them all, with weights that
# it learns by gradient descent.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t

from haarcodec.native.intrinsics cimport prefetch
from haarcodec.stages.coder.range_coder cimport RangeCoder, split
from haarcodec.stages.graphics.window cimport stir

cdef enum Topic:
    RUN  # does a whole span repeat the row above?
    BREAK  # does it last past the middle of what is still in doubt?
    SURE  # is the pel what a trusted match says?
    CANDIDATE  # is it this colour?
    OFFER  # is it this recent colour, which has the right green?
    SAMPLE  # is the sample beyond this value?
    TOPICS

# The rates and limits here were tuned on screenshots and drawings.
cdef enum:
    SUREST = 3071  # log odds are in 256ths, and within this of 0
    MOST_CONTEXTS = 10
    PANELS = 24  # sets of weights for each topic
    FIRST_WEIGHTS = 102400  # what a panel's weights add up to at the start, in parts of 2^16
    FIRST_PACE = 58  # of learning. It falls by 1 for each 128 questions.
    LAST_PACE = 18

cdef struct Counter:
    uint16_t of_yes  # in parts of 2^16
    uint8_t seen
    uint8_t check  # tells apart most of the contexts that share a slot

cdef struct Panel:
    int[MOST_CONTEXTS][4] learnt  # added to the first weight; by how much the counter has seen
    int asked

cdef struct Asker:
    RangeCoder coder
    bint full
    uint32_t[MOST_CONTEXTS] contexts  # of the next question
    Counter *counters
    int shift  # from a hash to a counter's slot
    Panel[TOPICS][PANELS] panels
    uint16_t[2 * SUREST + 1] chances  # by log odds
    short[4096] log_odds  # by the top bits of a chance
    int[256] rates  # 1 / (seen + 1.5), in parts of 2^15
    uint8_t[256] trusts  # which of its four weights a counter takes


cdef inline void prepare(Asker *asker) noexcept nogil:
    cdef int64_t one = <int64_t>1 << 32, odds = one
    cdef int i, at = 0
    for i in range(256):
        asker.rates[i] = 65536 // (2 * i + 3)
        asker.trusts[i] = (i > 1) + (i > 4) + (i > 60)
    if not asker.full:
        return
    for i in range(SUREST + 1):
        asker.chances[SUREST + i] = (one << 16) // (one + odds)
        asker.chances[SUREST - i] = 65536 - asker.chances[SUREST + i]
        odds -= odds >> 8
    for i in range(4096):
        while asker.chances[at] < 16 * i + 8:
            at += 1
        asker.log_odds[i] = at - SUREST


cdef inline Counter *locate(Asker *asker, Topic topic, int number, uint8_t *check) noexcept nogil:
    """Contexts that differ only in their low four bits share a cache line."""
    cdef uint32_t context = asker.contexts[number], digest = stir(context >> 4, 16 * topic + number)
    check[0] = digest | 1
    return asker.counters + (digest >> asker.shift ^ context & 15)


cdef inline void claim(Counter *counter, uint8_t check) noexcept nogil:
    """Start the counter afresh if it is another context's. A branch here would often be missed."""
    cdef uint32_t *whole = <uint32_t *>counter
    cdef uint32_t kept = -<uint32_t>(counter.check == check)
    whole[0] = whole[0] & kept | (<uint32_t>check << 24 | 32768) & ~kept


cdef inline void count(Asker *asker, Counter *counter, bint yes) noexcept nogil:
    cdef int rate = asker.rates[counter.seen]
    if yes:
        counter.of_yes += ((65535 - counter.of_yes) * rate + 32767) >> 15
    else:
        counter.of_yes -= (counter.of_yes * rate + 32767) >> 15
    counter.seen += counter.seen < 255


cdef inline bint answer(Asker *asker, uint32_t of_yes, bint yes) noexcept nogil:
    return split(&asker.coder, asker.coder.span - (asker.coder.span >> 16) * of_yes, yes)


cdef inline bint ask(Asker *asker, Topic topic, int panel, int contexts, bint yes) noexcept nogil:
    """An encoder passes the answer and gets it back. A decoder passes anything."""
    if asker.full:
        return _ask_all(asker, topic, &asker.panels[<int>topic][panel], contexts, yes)
    cdef uint8_t check
    cdef Counter *counter = locate(asker, topic, 0, &check)
    claim(counter, check)
    yes = answer(asker, max(counter.of_yes, 1), yes)
    count(asker, counter, yes)
    return yes


cdef inline bint _ask_all(
    Asker *asker, Topic topic, Panel *panel, int contexts, bint yes
) noexcept nogil:
    cdef Counter *counters[MOST_CONTEXTS]
    cdef int *learnt[MOST_CONTEXTS]
    cdef uint8_t[MOST_CONTEXTS] checks
    cdef int[MOST_CONTEXTS] opinions
    cdef int64_t total = 0
    cdef int i
    for i in range(contexts):
        counters[i] = locate(asker, topic, i, &checks[i])
        prefetch(<char *>counters[i], 1)
    for i in range(contexts):
        claim(counters[i], checks[i])
        opinions[i] = asker.log_odds[counters[i].of_yes >> 4]
        learnt[i] = &panel.learnt[i][asker.trusts[counters[i].seen]]
        total += (<int64_t>learnt[i][0] + <int>FIRST_WEIGHTS // contexts) * opinions[i]
    cdef int surest = SUREST
    cdef int of_yes = asker.chances[surest + max(-surest, min(total >> 16, surest))]
    yes = answer(asker, of_yes, yes)

    cdef int pace = max(<int>FIRST_PACE - (panel.asked >> 7), <int>LAST_PACE)
    cdef int error = ((<int>yes << 16) - of_yes) * pace >> 8
    panel.asked += 1
    for i in range(contexts):
        learnt[i][0] += (error * opinions[i] + 2048) >> 12
        count(asker, counters[i], yes)
    return yes
