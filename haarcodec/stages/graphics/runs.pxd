# Most of a graphic repeats the row above. One question covers a whole span in which nothing
# suggests otherwise, and that gives most of the coder's speed.

from libc.stdint cimport uint32_t

from haarcodec.native.intrinsics cimport bit_length, coarse_log
from haarcodec.stages.graphics.questions cimport BREAK, RUN, ask
from haarcodec.stages.graphics.state cimport Column, State, refuse
from haarcodec.stages.graphics.window cimport stir

cdef enum:
    # A break throws away the rest of a span, so starting short again bounds the work for each pel.
    FIRST_REACH = 32
    LONGEST_REACH = 2048
    SETTLED_ROWS = 4  # an upright edge that has lasted this long is expected to go on

cdef enum Ending:
    AT_LIMIT
    AT_EDGE
    AT_MATCH

cdef struct Span:
    int length
    Ending ending
    bint edges  # whether it crosses any


cdef inline Span find_span(State *state, const uint32_t *here, int x) noexcept nogil:
    cdef const uint32_t *up = here - state.pitch
    cdef Column *columns = state.columns + x
    cdef int settled = max(state.row - 1 - <int>SETTLED_ROWS, 0)
    cdef Py_ssize_t i, limit = min(state.reach, state.width - x)
    cdef bint edges = False
    for i in range(limit):
        if (up[i] ^ up[i - 1]) | (up[i] ^ up[i + 1]) | (up[i] ^ up[i + 2]):
            if max(columns[i - 1].changed, columns[i].changed, columns[i + 1].changed) > settled:
                return Span(i, AT_EDGE, edges)
            edges = True
        if columns[i].age and here[i - columns[i].distance] != up[i]:
            return Span(i, AT_MATCH, edges)
    return Span(limit, AT_LIMIT, edges)


cdef inline int code_run(
    State *state, const uint32_t *here, int x, const uint32_t *wanted
) noexcept nogil:
    """How many pels repeat those above. If the run breaks, the next pel's is refused."""
    cdef const uint32_t *up = here - state.pitch
    cdef uint32_t *contexts = state.asker.contexts
    cdef Span span = find_span(state, here, x)
    if span.length < 2:
        return 0
    cdef int length = 0, size = coarse_log(span.length), ending = span.ending
    if not state.asker.coder.decoding:
        while length < span.length and wanted[length] == up[length]:
            length += 1
    contexts[0] = state.runs & 3 | ending << 2 | span.edges << 4 | size << 5
    contexts[1] = stir(state.row, size // 4 | (ending > 0) << 4)
    contexts[2] = stir(x + span.length, ending)
    cdef bint whole = ask(&state.asker, RUN, ending, 3, length == span.length)
    state.runs = state.runs << 1 | whole
    if whole:
        if span.length == state.reach:
            state.reach = min(4 * state.reach, <int>LONGEST_REACH)
        return span.length

    cdef int low = 0, high = span.length - 1, middle
    while low < high:
        middle = (low + high) >> 1
        contexts[0] = (
            (low == 0) | (high == span.length - 1) << 1
            | (up[low] != up[middle]) << 2 | (up[middle] != up[high]) << 3
            | ending << 4 | bit_length(high - low) << 6
        )
        contexts[1] = stir(x + low, x + high)
        if ask(&state.asker, BREAK, 0, 2, length > middle):
            low = middle + 1
        else:
            high = middle
    state.reach = FIRST_REACH
    refuse(state, up[low])
    return low
