"""Sparse groups, from the quantiser through the coder to rows, beside the dense kernels."""

from contextlib import suppress

import numpy as np
import pytest

from haarcodec.errors import FormatError
from haarcodec.geometry import Grid, Window
from haarcodec.native.rows import Rows
from haarcodec.stages.coder import run_level
from haarcodec.stages.coder.interface import Context
from haarcodec.stages.filter import infill_kernel
from haarcodec.stages.filter.sparse_rows import detail_rows
from haarcodec.stages.quantiser import lattice_kernel
from haarcodec.stages.transform.merger import Merged, merge

pytestmark = pytest.mark.kernel

SHAPES = [(1, 3, 1, 1), (3, 3, 4, 16), (3, 3, 7, 17), (1, 3, 10, 512), (3, 3, 33, 5)]


def coefficients(shape, spread):
    steps = np.linspace(0.7, 3, shape[0] * 3, dtype=np.float32).reshape(-1, 3)
    return np.random.default_rng(shape).laplace(0, spread, shape).astype(np.float32), steps


@pytest.mark.parametrize("spread", [0, 0.3, 3, 1e5])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_sparse_group_is_quantised_and_coded_as_a_dense_one_is(shape, spread):
    group, steps = coefficients(shape, spread)
    listed, tallies = lattice_kernel.quantise_sparse(group, steps, 0.28)
    assert tallies == lattice_kernel.quantise(group, steps, 0.28)
    data = run_level.encode(group.view(np.int32), Context())
    assert run_level.encode_sparse(listed) == data
    if data:
        assert run_level.encode_sparse(run_level.decode_sparse(data, shape)) == data


@pytest.mark.parametrize("shape", SHAPES)
def test_damaged_codes_are_refused_just_where_the_dense_decoder_refuses_them(shape):
    group, steps = coefficients(shape, 2)
    data = run_level.encode_sparse(lattice_kernel.quantise_sparse(group, steps, 0.5)[0])
    rng, indices = np.random.default_rng(0), np.empty(shape, np.int32)
    for _ in range(200):
        damaged = bytearray(data[: len(data) - rng.integers(2)] or b"x")
        damaged[rng.integers(len(damaged))] ^= 1 << rng.integers(8)
        found = expected = None
        with suppress(FormatError):
            run_level.decode(memoryview(damaged), indices, Context())
            expected = run_level.encode(indices, Context())
        with suppress(FormatError):
            found = run_level.encode_sparse(run_level.decode_sparse(damaged, shape))
        assert found == expected


@pytest.mark.parametrize("taps", [None, (-33, 16, -24)])
@pytest.mark.parametrize("size", [(1, 1), (6, 3), (131, 129), (9, 900), (10, 4300)])
def test_the_rows_of_sparse_groups_are_those_of_restored_and_infilled_ones(size, taps):
    grid, offsets = Grid(1, 3, Window(0, 0, *size), 128), bytes([250, 0, 9])
    details, steps = coefficients((3, 3, *size), 0.4)
    details[..., 4:, 256:700] = 0  # so that groups fall blank beside others that are not
    listed = {}
    for number, window in enumerate(grid.groups()):
        group = window.of(details, grid.whole)
        listed[number], _ = lattice_kernel.quantise_sparse(group, steps, 0.5)
        lattice_kernel.restore_sparse(listed[number], steps, offsets)
        lattice_kernel.quantise(group, steps, 0.5)
        lattice_kernel.restore(group, steps, offsets)
        if taps:
            infill_kernel.apply(group, steps, taps)
    low = np.zeros((3, *size), np.float32)
    found, expected = np.empty((2, 3, 2 * size[0], 2 * size[1]), np.float32)
    bands = [Rows(low), *detail_rows(grid, 3, listed, steps, taps)]
    Merged(bands, *found.shape[1:], True).write_to(Rows(found), 0, 0)
    merge(low, details, 0, 0, Rows(expected), True)
    assert np.array_equal(found, expected)
