# A colour that no candidate foretold, sample by sample: alpha, green, red and blue. Green often
# settles the rest, since a graphic has few colours.

from libc.stdint cimport uint32_t
from libc.stdlib cimport abs

from haarcodec.native.intrinsics cimport bit_length, coarse_log
from haarcodec.stages.graphics.questions cimport OFFER, ask
from haarcodec.stages.graphics.samples cimport (
    ALPHA, BLUE, KEY, RED, Guess, Role, code_sample, tally,
)
from haarcodec.stages.graphics.state cimport State, is_refused
from haarcodec.stages.graphics.window cimport Around, activity, around, gap, median, sample, stir

cdef enum:
    STEEP = 12  # a range of green among the neighbours that marks an edge

cdef struct Making:
    Around near
    Around there  # around the best match
    uint32_t foretold  # by that match
    uint32_t colour  # the samples so far
    int channel  # of the latest
    int surprise  # the latest, less its guess


cdef inline int _slot(uint32_t colour) noexcept nogil:
    return (sample(colour, 1) + 77 * sample(colour, 3)) & 1023


cdef inline int _plane(Around *near, int channel) noexcept nogil:
    return (
        sample(near.left, channel) + sample(near.above, channel) - sample(near.above_left, channel)
    )


cdef inline void _code(State *state, Making *new, Guess *guess, uint32_t wanted) noexcept nogil:
    cdef int value = code_sample(state, guess, sample(wanted, guess.channel))
    tally(state, guess.channel, value)
    new.colour |= <uint32_t>value << 8 * guess.channel
    new.channel, new.surprise = guess.channel, value - guess.value


cdef inline void _code_leader(
    State *state, Making *new, int channel, Role role, uint32_t wanted
) noexcept nogil:
    """Alpha or the key, which only the neighbours tell of."""
    cdef Around *near = &new.near
    cdef int left = sample(near.left, channel), above = sample(near.above, channel)
    cdef Guess guess
    guess.channel, guess.role, guess.bars = channel, role, 0
    guess.value, guess.doubt = median(near, channel), coarse_log(activity(near, channel))
    if state.asker.full:
        guess.hints[0] = sample(new.foretold, channel)
        guess.hints[1] = _plane(near, channel)
        guess.hints[2] = 2 * above - sample(near.far_above, channel)
        guess.hints[3] = left + sample(near.above_right, channel) - above
        guess.match_doubt = coarse_log(
            gap(near.left, new.there.left, channel)
            + gap(near.above, new.there.above, channel)
            + gap(near.above_right, new.there.above_right, channel)
        ) // 2
        guess.neighbour = stir(new.colour, left)
        if role == KEY:
            _bar_refused(state, &guess, new.colour)
    _code(state, new, &guess, wanted)


cdef inline void _bar_refused(State *state, Guess *guess, uint32_t alpha) noexcept nogil:
    """Bar the key of each refused colour that is the only one known to have it."""
    cdef uint32_t colour, others = 0xFF000000U if state.channels > 2 else 0xFF00U
    for i in range(state.refusals):
        colour = state.refused[i]
        if colour & others == alpha and (
            state.channels < 3
            or (state.held[_slot(colour)] == 1 and state.recent[_slot(colour)][0] == colour)
        ):
            guess.barred[guess.bars] = sample(colour, guess.channel)
            guess.bars += 1


cdef inline void _code_follower(
    State *state, Making *new, int channel, Role role, uint32_t wanted
) noexcept nogil:
    """Red or blue, which tends to err as the sample before it did."""
    cdef Around *near = &new.near
    cdef int lead = new.channel, latest = sample(new.colour, lead), green = sample(new.colour, 1)
    cdef int slot = _slot(new.colour), by_match = latest - sample(new.foretold, lead)
    cdef int shifted = median(near, channel) + latest - median(near, lead), blended = shifted

    # A smoothed edge blends two colours, and green says in what shares.
    cdef uint32_t dark = near.left, light = near.left, pel
    cdef uint32_t[5] others = [
        near.above_left, near.above, near.above_right, near.far_left, near.far_above
    ]
    for pel in others:
        dark = pel if sample(pel, 1) < sample(dark, 1) else dark
        light = pel if sample(pel, 1) > sample(light, 1) else light
    cdef int spread = sample(light, 1) - sample(dark, 1)
    if spread:
        blended = sample(dark, channel) * (sample(light, 1) - green)
        blended += sample(light, channel) * (green - sample(dark, 1))
        blended = max(blended + spread // 2, 0) // spread

    cdef Guess guess
    guess.channel, guess.role, guess.bars = channel, role, 0
    guess.value = max(0, min(blended if spread > STEEP else shifted, state.maxval))
    guess.doubt = coarse_log(abs(new.surprise))
    guess.match_doubt = min(coarse_log(abs(by_match)), 6)
    guess.hints[0] = sample(new.foretold, channel) + by_match
    guess.hints[1] = shifted if spread > STEEP else blended
    guess.hints[2] = sample(state.recent[slot][0], channel) if state.held[slot] else green
    guess.hints[3] = _plane(near, channel) + latest - _plane(near, lead)
    guess.neighbour = stir(latest - sample(near.left, lead), sample(near.left, channel))
    _code(state, new, &guess, wanted)


cdef inline bint _offer_recent(State *state, Making *new, uint32_t wanted) noexcept nogil:
    """Whether it is one of the last two new colours with this green, which then comes first."""
    cdef uint32_t *contexts = state.asker.contexts
    cdef int slot = _slot(new.colour), offered = 0, off, i
    cdef uint32_t *recent = state.recent[slot]
    cdef uint32_t offer
    for i in range(state.held[slot]):
        offer = recent[i]
        if offer & 0xFF00FF00U != new.colour or is_refused(state, offer):
            continue
        off = abs(sample(offer, 0) - median(&new.near, 0) - new.surprise)
        off += abs(sample(offer, 2) - median(&new.near, 2) - new.surprise)
        contexts[0] = i | bit_length(abs(new.surprise)) << 1 | coarse_log(off) << 5
        contexts[1] = i | offered << 1 | state.held[slot] << 2 | (state.offers & 15) << 4
        contexts[2] = stir(offer, offered)
        contexts[3] = stir(offer, new.near.left)
        contexts[4] = stir(offer, new.near.above)
        if ask(&state.asker, OFFER, i, 5, wanted == offer):
            recent[i] = recent[0]
            recent[0] = new.colour = offer
            return True
        offered = 1
    return False


cdef inline uint32_t code_new_colour(
    State *state, const uint32_t *here, uint32_t wanted
) noexcept nogil:
    cdef const uint32_t *there = here - state.best[0].distance
    cdef Making new
    new.near, new.there = around(here, state.pitch), around(there, state.pitch)
    new.foretold, new.colour = there[0], 0
    if state.channels % 2 == 0:
        _code_leader(state, &new, state.channels - 1, ALPHA, wanted)
    _code_leader(state, &new, state.channels > 2, KEY, wanted)
    if state.channels < 3:
        return new.colour
    cdef bint recent = _offer_recent(state, &new, wanted)
    cdef int slot = _slot(new.colour)
    state.offers = state.offers << 1 | recent
    if not recent:
        _code_follower(state, &new, 0, RED, wanted)
        _code_follower(state, &new, 2, BLUE, wanted)
        state.recent[slot][1] = state.recent[slot][0]
        state.recent[slot][0] = new.colour
        state.held[slot] = min(state.held[slot] + 1, 2)
    return new.colour
