from haarcodec.stages.network.kernel cimport Dense

cdef extern from "learning.h" nogil:
    void weave(const short *rows, Py_ssize_t pairs, Py_ssize_t width, short *woven)
    void correlate(const short *a, Py_ssize_t count, const short *b, Py_ssize_t width,
                   Py_ssize_t pairs, int *out)
    void correlate_ones(const short *b, Py_ssize_t width, Py_ssize_t pairs, int *out)
    void descend(float *weights, float *squares, const int *gradients, short *whole,
                 Py_ssize_t count, float rate, float forgetting)

cdef struct Stage:
    Dense forward, backward
    short *inputs  # by place
    short *errors  # the slope of the loss at each output, by place
    float *weights  # by input and output, with the biases as one more input
    float *squares  # the running mean square of each weight's gradient

cdef class Learner:
    cdef Stage stages[4]
    cdef int depth, width, waiting, lessons
    cdef int lesson_places, settling, memory
    cdef float rate, extra_rate
    cdef short *outputs
    cdef short *woven_inputs  # this and the next three serve each stage in turn
    cdef short *woven_errors
    cdef int *gradients
    cdef short *whole
    cdef int halves[128]  # biases that only round
    cdef list owned

    cdef short *inputs(self) noexcept nogil
    cdef short *errors(self) noexcept nogil
    cdef short *predict(self, int count) noexcept nogil
    cdef void learn(self, int count) noexcept nogil
    cdef void _pass_back(self, int number) noexcept nogil
    cdef void _step(self, int number, float rate, float forgetting) noexcept nogil
    cdef void _lay_out(self, int number) noexcept nogil
