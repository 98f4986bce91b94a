"""The prediction of a lossless layer's details."""

from collections import defaultdict

import numpy as np

from .conventions import bits, clamp


def predict(indices, lo_lo):
    """One group's coefficients, from its indices and the same rectangle of each Lo-Lo."""
    coefficients = np.zeros_like(indices)
    planes, bands = indices.shape[:2]
    for band in range(bands):
        finished = [defaultdict(int) for _ in range(3)]
        for plane in range(planes):
            F, G = (finished[earlier] for earlier in (0, 1))
            W = np.pad(lo_lo[plane], 1, mode="edge").tolist()
            D = finished[plane] = predict_subband(indices[plane, band].tolist(), F, G, W)
            for y, x in np.ndindex(indices.shape[2:]):
                coefficients[plane, band, y, x] = D[x, y]
    return coefficients


def predict_subband(indices, F, G, W):
    """W has a border, so the page's W(x, y) is W[y + 1][x + 1]."""
    D = defaultdict(int)
    w = [0] * 16
    for y, row in enumerate(indices):
        pace = 16 if y < 4 else 14
        for x, e in enumerate(row):
            around = W[y + 1][x], W[y + 1][x + 2], W[y][x + 1], W[y + 2][x + 1]
            t = [
                *(D[x - 1, y], D[x - 2, y], D[x, y - 2]),
                *(D[x - 1, y - 1], D[x, y - 1], D[x + 1, y - 1]),
                *(F[x, y], F[x - 1, y], F[x, y - 1], G[x, y], G[x - 1, y], G[x, y - 1]),
                *(neighbour - W[y + 1][x + 1] for neighbour in around),
            ]
            guess = (2**19 + sum(w[j] * t[j] for j in range(16))) >> 20
            D[x, y] = e + clamp(guess, -(2**22), 2**22)
            scale = bits(256 + sum(term * term for term in t)) - 1
            w = [wrap(w[j] + ((e * t[j] << pace) >> scale)) for j in range(16)]
    return D


def wrap(n):
    return (n + 2**31) % 2**32 - 2**31
