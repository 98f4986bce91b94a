# A pel that is not in a run. Ask about the likeliest colours in turn, and if it is none of them,
# spell it out.

from libc.stdint cimport uint32_t
from libc.stdlib cimport abs

from haarcodec.native.intrinsics cimport bit_length, coarse_log, prefetch
from haarcodec.stages.graphics.followers cimport Followers, claim_entry, follow, standing
from haarcodec.stages.graphics.matches cimport Match, consider, forget
from haarcodec.stages.graphics.new_colours cimport code_new_colour
from haarcodec.stages.graphics.questions cimport CANDIDATE, SURE, ask
from haarcodec.stages.graphics.state cimport (
    AT_ONCE, IN_RUN, LATER, NEW, Column, Outcome, State, is_refused, refuse,
)
from haarcodec.stages.graphics.window cimport (
    NEAREST_4, NEAREST_10, NEAREST_18, Around, activity, around, median, sample, showing, stir,
    window_hash,
)

cdef enum:
    CLOSE = 6  # a match with no more misses than this is asked about first

cdef struct Clues:
    Around near
    uint32_t of_four  # a hash of the nearest four
    Followers *six
    Followers *two
    uint32_t[2] foretold  # by the best matches
    int outcomes  # of the pels on the left, above, and above right


cdef inline bint _trusts_match(State *state, const uint32_t *here, uint32_t wanted) noexcept nogil:
    """Whether the match in hand is likely enough to ask about with no search, and is right."""
    cdef Match *best = state.best
    cdef Around near = around(here, state.pitch)
    cdef uint32_t colour = here[-best.distance]
    cdef uint32_t *contexts = state.asker.contexts
    cdef bint full = state.asker.full
    cdef bint flat = near.left == near.above == near.above_left == near.above_right == colour
    cdef bint proven = best.misses <= (2 if full else 8) and best.age >= (16 if full else 2)
    if not (proven or (flat and best.age >= (4 if full else 0))) or is_refused(state, colour):
        return False
    contexts[0] = (
        bit_length(best.age) | (colour == near.left) << 4 | (colour == near.above) << 5
        | (colour == here[-best[1].distance]) << 6 | flat << 7 | bit_length(best.misses) << 8
    )
    if full:
        contexts[1] = showing(here, colour, state.pitch) & NEAREST_18 | (best.misses == 0)
        contexts[2] = stir(stir(near.left, near.above), colour)
    if ask(&state.asker, SURE, flat, 3, wanted == colour):
        return True
    refuse(state, colour)
    return False


cdef inline void _search(
    State *state, const uint32_t *here, Column *column, Clues *clues
) noexcept nogil:
    """Look the neighbours up in the tables, and try the matches that they and the columns give."""
    cdef Around *near = &clues.near
    cdef Py_ssize_t pitch = state.pitch
    cdef int place = here - state.canvas
    cdef uint32_t of_two = stir(near.left, near.above)
    clues.of_four = stir(stir(of_two, near.above_left), near.above_right)
    cdef uint32_t of_six = stir(stir(clues.of_four, near.far_left), near.far_above)
    clues.six = state.after_six + (of_six >> state.shift)
    clues.two = state.after_two  # the lean level never fills it
    prefetch(<char *>clues.six, 1)
    cdef int *last = state.places + (window_hash(here, pitch) >> state.shift)
    if state.asker.full:
        clues.two += of_two >> state.shift
        prefetch(<char *>clues.two, 1)
        prefetch(<char *>last, 1)
        consider(state.best, here, pitch, column[1].distance, column[1].age)
        consider(state.best, here, pitch, column[3].distance, column[3].age)
        claim_entry(clues.two, of_two)
    claim_entry(clues.six, of_six)
    cdef int[3] places = [last[0], clues.six.place, clues.two.place]
    for earlier in places:
        if earlier:
            consider(state.best, here, pitch, place - earlier, 0)
    last[0] = place
    clues.foretold[0] = here[-state.best[0].distance]
    clues.foretold[1] = here[-state.best[1].distance]


cdef inline int _list_candidates(State *state, Clues *clues, uint32_t *colours) noexcept nogil:
    """At most ten, some of them the same. Each is written, and then kept if it is there at all."""
    colours[0] = clues.foretold[0]
    cdef int count = state.best[0].misses <= CLOSE
    for i in range(2):
        colours[count] = clues.six.colours[i]
        count += clues.six.counts[i] > 0
    colours[count] = clues.two.colours[0]
    count += clues.two.counts[0] > 0
    colours[count], colours[count + 1] = clues.foretold[0], clues.two.colours[1]
    count += 1 + (clues.two.counts[1] > 0)
    colours[count], colours[count + 1] = clues.foretold[1], clues.near.left
    colours[count + 2], colours[count + 3] = clues.near.above, clues.near.above_right
    return count + 4


cdef inline bint _ask_candidate(
    State *state, const uint32_t *here, Clues *clues, uint32_t colour, bint yes
) noexcept nogil:
    cdef uint32_t *contexts = state.asker.contexts
    cdef Match *best = state.best
    cdef uint32_t mask = showing(here, colour, state.pitch)
    cdef int turn = min(state.refusals, 3), late = turn > 0, key = state.channels > 2
    cdef int by_six = standing(clues.six, colour), by_two = standing(clues.two, colour)
    cdef int by_first = colour == clues.foretold[0]
    cdef int by_matches = by_first | (colour == clues.foretold[1]) << 1
    cdef int fit = min((bit_length(best.misses) + 1) // 2, 3)
    contexts[0] = (
        turn | by_six << 2 | by_first << 4 | (clues.six.counts[0] > 3) << 5
        | mask & NEAREST_4 | fit << 8
    )
    if state.asker.full:
        contexts[1] = late | by_first << 1 | mask & NEAREST_10
        contexts[2] = late | mask & NEAREST_18
        contexts[3] = stir(mask, late)
        contexts[4] = stir(clues.of_four + late, colour)
        contexts[5] = stir(stir(clues.foretold[0], colour), late | best.same & NEAREST_4)
        contexts[6] = (
            turn | by_six << 2 | by_first << 4 | (clues.outcomes & 3) << 5
            | coarse_log(clues.six.counts[0]) << 8 | coarse_log(clues.six.counts[1]) << 12
        )
        contexts[7] = (
            turn | by_two << 2 | by_matches << 4 | clues.outcomes << 6
            | bit_length(clues.two.counts[0]) << 12
        )
        contexts[8] = (
            late | by_matches << 1 | (clues.foretold[0] == clues.foretold[1]) << 3
            | coarse_log(best.misses) // 2 << 4 | coarse_log(best[1].misses) // 2 << 8
            | bit_length(best.age) << 12
        )
        contexts[9] = (
            turn | (by_two > 0) << 2 | (by_six > 0) << 3
            | coarse_log(abs(sample(colour, key) - median(&clues.near, key))) << 4
            | bit_length(activity(&clues.near, key)) << 8
        )
    return ask(&state.asker, CANDIDATE, 8 * min(turn, 2) + 4 * by_first + fit, 10, yes)


cdef inline int _outcome(Column *column, int row) noexcept nogil:
    return column.outcome if column.row == row else IN_RUN


cdef inline Outcome _code_colour(
    State *state, const uint32_t *here, Column *column, uint32_t *colour
) noexcept nogil:
    """`colour` is the encoder's pel, and becomes the decoder's."""
    cdef Clues clues
    clues.near = around(here, state.pitch)
    clues.outcomes = (
        _outcome(column - 1, state.row)
        | _outcome(column, state.row - 1) << 2
        | _outcome(column + 1, state.row - 1) << 4
    )
    _search(state, here, column, &clues)
    cdef uint32_t[10] candidates
    cdef int turns = 6 if state.asker.full else 4
    cdef Outcome outcome = NEW
    for i in range(_list_candidates(state, &clues, candidates)):
        if turns and not is_refused(state, candidates[i]):
            if _ask_candidate(state, here, &clues, candidates[i], colour[0] == candidates[i]):
                colour[0], outcome = candidates[i], LATER if state.refusals else AT_ONCE
                break
            refuse(state, candidates[i])
            turns -= 1
    if outcome == NEW:
        colour[0] = code_new_colour(state, here, colour[0])
    follow(clues.six, colour[0], here - state.canvas)
    if state.asker.full:
        follow(clues.two, colour[0], here - state.canvas)
    if clues.foretold[0] != colour[0] and clues.foretold[1] == colour[0]:
        state.best[0] = state.best[1]
    return outcome


cdef inline void code_pel(State *state, uint32_t *here, int x, uint32_t colour) noexcept nogil:
    """Code one pel, and put it on the canvas. A decoder passes any colour."""
    cdef Column *column = state.columns + x
    cdef Match *best = state.best
    forget(best)
    consider(best, here, state.pitch, state.distance, state.age)
    consider(best, here, state.pitch, column.distance, column.age)
    cdef Outcome outcome = AT_ONCE
    if _trusts_match(state, here, colour):
        colour = here[-best.distance]
    else:
        outcome = _code_colour(state, here, column, &colour)
    state.distance = column.distance = best.distance
    state.age = column.age = min(best.age + 1, 255) if here[-best.distance] == colour else 0
    column.row, column.outcome = state.row, outcome
    if colour != here[0]:
        column.changed = state.row
    here[0] = colour
    state.refusals = 0
