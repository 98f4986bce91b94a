"""The loop of the survey: how flat a sample of the pels is, and how many colours it has."""

import cython
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libc.string import memset

SLOTS = cython.declare(cython.const[cython.int], 1024)  # in the hash table of colours
SCATTER = cython.declare(cython.const[uint64_t], 0x1E3779B97F4A7C15)  # an odd multiplier


def tally(pels: cython.const[cython.uchar][:, :, :], enough: cython.int) -> tuple[int, int]:
    """How many pels equal the one before, row after row, and the colours, up to `enough`."""
    if pels.shape[2] > 8 or enough > SLOTS // 2:
        raise ValueError("a pel is too long, or too many colours are asked for")
    seen, taken = cython.declare(uint64_t[1024]), cython.declare(cython.uchar[1024])
    memset(taken, 0, SLOTS)
    repeats: cython.Py_ssize_t = 0
    colours: cython.int = 0
    last: uint64_t = 0
    for y in range(pels.shape[0]):
        for x in range(pels.shape[1]):
            colour: uint64_t = 0
            for byte in range(8):  # a fixed bound, so that this unrolls
                if byte < pels.shape[2]:
                    colour = colour << 8 | pels[y, x, byte]
            repeats += (colour == last) & (colours > 0)
            if colours < enough:
                slot: uint64_t = colour * SCATTER >> 54
                while taken[slot] and seen[slot] != colour:
                    slot = (slot + 1) % SLOTS
                colours += not taken[slot]
                seen[slot], taken[slot] = colour, True
            last = colour
    return repeats, colours
