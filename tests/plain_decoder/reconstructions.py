"""From the indices of a lossy layer to its coefficients."""

from dataclasses import dataclass, field, replace
from itertools import accumulate

import numpy as np

from .conventions import f32, must

LIST, LINEAR, MU_LAW, A_LAW, REPEAT = 128, 129, 130, 131, 255


@dataclass
class Codebook:
    b: int
    shifts: list = field(default_factory=list)
    k: list = field(default_factory=list)
    e: int = 0
    n: int = 0
    reach: float = 0
    repeated: bool = False


def read_codebooks(fields, count):
    codebooks = []
    while len(codebooks) < count:
        b = fields.u8()
        if b == REPEAT:
            must(codebooks, "the first codebook is not a repeat")
            codebooks += [replace(codebooks[-1], repeated=True)] * (count - len(codebooks))
        elif b < LIST:
            codebooks.append(read_refined_lattice(fields, b))
        elif b == LIST:
            codebooks.append(read_list(fields))
        else:
            must(b <= A_LAW, f"unknown codebook {b}")
            n, reach = fields.varint() + 1, fields.f32()
            must(n // 2 < 2**24 and 0 <= reach <= 2**40, "the number and reach of equal bins")
            codebooks.append(Codebook(b, n=n, reach=reach))
    return codebooks


def read_refined_lattice(fields, b):
    found = [b]
    while found[-1] >= 64:
        found.append(fields.u8())
        must(len(found) <= 16 and found[-1] < 128, "the shifts of a refined lattice")
    return Codebook(b, shifts=[byte % 64 - 32 for byte in found])


def read_list(fields):
    n, e, first = fields.varint() + 1, fields.signed_varint(), fields.signed_varint()
    must(n <= 4096 and -64 <= e <= 16, "the length and exponent of a list")
    k = list(accumulate((fields.varint() + 1 for _ in range(n - 1)), initial=first))
    must(all(abs(level) <= 2**24 for level in k), "the levels of a list")
    return Codebook(LIST, k=k, e=e)


def reconstruct(layer, tier, indices):
    coefficients = np.zeros(indices.shape, f32)
    if tier.reconstruction == "blank":
        return coefficients
    for number, (plane, band) in enumerate(np.ndindex(layer.channels, tier.bands)):
        i, s = indices[plane, band], tier.steps[number]
        if tier.reconstruction == "table":
            subband = from_table(i, s, tier.codebooks[number])
        else:
            rule = lattice if tier.reconstruction == "lattice" else trellis
            subband = rule(i, s, f32(tier.offsets[plane] / 32))
        if layer.filter == "infill" and not tier.is_first:
            subband = infill(subband, s, band, *layer.taps)
        coefficients[plane, band] = subband
    return coefficients


def lattice(i, s, offset):
    return abs((f32(abs(i)) + offset) * s) * f32(np.sign(i))


def next_state(state, i):
    return (state >> 1) ^ (5 * (state % 2)) ^ (2 * (abs(i) % 2))


def trellis(i, s, offset):
    state = np.zeros_like(i)
    for x in range(1, i.shape[1]):
        state[:, x] = next_state(state[:, x - 1], i[:, x - 1])
    q = f32(state % 2)
    return (f32(abs(i)) + (offset - f32(0.5) * q)) * s * f32(np.sign(i))


def from_table(i, s, codebook):
    if codebook.b < LIST:
        return refined_lattice(i, s, codebook.shifts)
    if codebook.b == LIST:
        k = codebook.k
        o = k.index(min(k, key=lambda level: (abs(level), -level)))
        return f32(np.array(k)[np.clip(o + i, 0, len(k) - 1)] * 2.0**codebook.e)
    return equal_bins(i, codebook.b, codebook.n, codebook.reach)


def refined_lattice(i, s, shifts):
    m = np.minimum(abs(i), 2**24 - 1)
    shift = np.array([0, *shifts], f32)[np.minimum(m, len(shifts))]
    return (f32(m) + shift / f32(64)) * s * f32(np.sign(i))


def equal_bins(i, law, n, R):
    y = (2 * np.clip(i + n // 2, 0, n - 1) + 1 - n) / n
    if law == LINEAR:
        v = abs(y)
    elif law == MU_LAW:
        v = (E(abs(y) * 5.545177444479562) - 1) / 255
    else:
        u = abs(y) * 5.472780997942346
        v = np.where(u < 1, u, E(u - 1)) / 87.6
    return f32(np.where(y < 0, -(v * R), v * R))


def E(x):
    r = 1
    for t in range(12, 0, -1):
        r = 1 + (r * x) / (16 * t)
    for _ in range(4):
        r = r * r
    return r


def infill(subband, s, band, across, along, diagonal):
    taps = [(across, along), (along, across), (diagonal, diagonal)][band]
    h, v = (f32(tap / 256) for tap in taps)
    C = np.pad(np.clip(subband, -s, s), 1)
    guess = h * (C[1:-1, :-2] + C[1:-1, 2:]) + v * (C[:-2, 1:-1] + C[2:, 1:-1])
    return np.where(subband == 0, guess, subband)
