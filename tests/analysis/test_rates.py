import numpy as np
import pytest

from haarcodec.analysis import rates


@pytest.mark.parametrize(
    ("counts", "digits", "entropy", "huffman"),
    [
        ((20, 3, 3, 1, 4, 1), 4, 1.7516, 1.8125),
        ((25000, 100000, 90000, 10000, 10000, 10000, 18000, 9144), 3, 2.324, 2.380),
    ],
)
def test_the_published_codes_hold(counts, digits, entropy, huffman):
    assert round(rates.entropy(np.array(counts)), digits) == entropy
    assert round(rates.huffman(np.array(counts)), digits) == huffman


def test_run_length_rates_are_per_index_and_scan_by_columns():
    # Four events, all different: a run of 4, a 1, a run of 2, a 5.
    subband = np.array([[0, 1], [0, 0], [0, 0], [0, 5]], np.int32)
    assert rates.rates(subband)[2:] == (1, 1)


def test_a_constant_subband_costs_nothing():
    assert rates.rates(np.full((4, 4), 3, np.int32)) == (0, 0, 0, 0)
