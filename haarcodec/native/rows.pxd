cdef class Rows:
    cdef readonly int planes, height, width
    cdef readonly bint integer
    cdef char *data
    cdef Py_ssize_t plane_stride, row_stride, column_stride
    cdef object owner

    cdef int _attach(self, object array) except -1
    cdef int reserve(self, int count) except -1
    cdef void expect(self, const char *row, int count) noexcept nogil
    cdef void read(self, int y, int left, int count, void *samples, int pitch) noexcept nogil
    cdef void *load(self, int plane, int y, int left, int count, void *samples) noexcept nogil
    cdef void write(self, int y, int left, int count, void *samples, int pitch) noexcept nogil

    cdef inline char *row(self, int plane, int y) noexcept nogil:
        return self.data + plane * self.plane_stride + y * self.row_stride
