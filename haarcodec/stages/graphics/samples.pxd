# One sample of a new colour: is it not the guess, is it above, and how far off is it?

from libc.stdint cimport uint32_t

from haarcodec.native.intrinsics cimport bit_length, coarse_log
from haarcodec.stages.graphics.questions cimport SAMPLE, ask
from haarcodec.stages.graphics.state cimport MOST_REFUSED, State
from haarcodec.stages.graphics.window cimport stir

cdef enum Role:
    KEY  # green, or grey
    RED
    BLUE
    ALPHA

cdef struct Guess:
    int channel
    Role role
    int value
    int[4] hints  # other guesses
    int doubt  # grows with the likely error of `value`
    int match_doubt  # and of the first hint
    uint32_t neighbour  # a hash of what is known of this pel and the one on its left
    int[MOST_REFUSED] barred  # values that would only lead to a refused colour
    int bars


cdef inline int _lean_of(int hint, int edge, int sign) noexcept nogil:
    cdef int beyond = sign * (hint - edge)
    return 2 * coarse_log(max(beyond, -beyond)) + (beyond < 0)


cdef inline int _mass(State *state, Guess *guess, int one, int other) noexcept nogil:
    """How many new colours have had a sample from one value to the other."""
    if not state.asker.full:
        return 0
    cdef int *below = state.below[guess.channel]
    cdef int low = min(one, other), high = max(one, other), total = below[high + 1] - below[low]
    for i in range(guess.bars):
        if low <= guess.barred[i] <= high:
            total -= below[guess.barred[i] + 1] - below[guess.barred[i]]
    return total


cdef inline bint _ask_sample(
    State *state, Guess *guess, int node, int sign, int edge, int for_yes, int for_no, bint yes
) noexcept nogil:
    cdef uint32_t *contexts = state.asker.contexts
    cdef int role = guess.role, head = node | role << 5, kind = min(node, 2) + (node >= 10)
    cdef int[4] leans
    contexts[0] = head | guess.doubt << 8
    if state.asker.full:
        for i in range(4):
            leans[i] = _lean_of(guess.hints[i], edge, sign)
        if for_yes and for_no:
            contexts[1] = head | (64 + coarse_log(for_yes) - coarse_log(for_no)) << 8
        else:
            contexts[1] = kind | role << 5 | (for_yes > 0) << 8 | (for_no > 0) << 9
        contexts[2] = head | leans[0] << 8 | guess.match_doubt << 16
        contexts[3] = head | leans[1] << 8 | guess.doubt // 3 << 16
        contexts[4] = head | leans[2] << 8 | leans[3] << 16
        contexts[5] = head | leans[0] << 8 | leans[1] << 16
        contexts[6] = stir(guess.neighbour, head | edge << 8 | (sign > 0) << 16)
    return ask(&state.asker, SAMPLE, 4 * role + kind, 7, yes)


cdef inline int code_sample(State *state, Guess *guess, int wanted) noexcept nogil:
    """Whatever the answers, the result is from 0 to maxval."""
    cdef int centre = guess.value, top = state.maxval, sign = 1
    cdef int under = _mass(state, guess, 0, centre - 1) if centre else 0
    cdef int over = _mass(state, guess, centre + 1, top) if centre < top else 0
    cdef int on = _mass(state, guess, centre, centre)
    if not _ask_sample(state, guess, 0, 1, centre, under + over, on, wanted != centre):
        return centre
    if centre == top:
        sign = -1
    elif centre and not _ask_sample(state, guess, 1, 1, centre, over, under, wanted > centre):
        sign = -1

    # The distance is from `low` to `high`. Go up by octaves until it is passed, and then halve.
    cdef int low = 1, high = top - centre if sign > 0 else centre, octave = 0, middle, node, edge
    while low < high:
        if 1 << octave < high:
            middle, node = 1 << octave, 2 + octave
        else:
            middle, node = (low + high) >> 1, 10 + bit_length(high - low)
        edge = centre + sign * middle
        over = _mass(state, guess, edge + sign, centre + sign * high)
        under = _mass(state, guess, centre + sign * low, edge)
        if _ask_sample(state, guess, node, sign, edge, over, under, sign * (wanted - edge) > 0):
            low, octave = middle + 1, octave + 1
        else:
            high = middle
    return centre + sign * low


cdef inline void tally(State *state, int channel, int value) noexcept nogil:
    cdef int *below = state.below[channel]
    cdef Py_ssize_t i
    if state.asker.full:
        for i in range(value + 1, state.maxval + 2):
            below[i] += 1
