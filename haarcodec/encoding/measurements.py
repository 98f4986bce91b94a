"""Encodes through the samples stage: any type, many bands, a bound on the error, sparse histograms.

Each plane is encoded as a picture of its own would be, so it has every method to choose from.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from haarcodec.container import framing, metadata
from haarcodec.container.contents import Contents
from haarcodec.container.samples import Bundle, Samples, tail_grid
from haarcodec.decoding.decoder import decode_picture
from haarcodec.distortion import samples as distortion
from haarcodec.encoding import choices
from haarcodec.encoding.candidates import Candidates
from haarcodec.encoding.options import Options
from haarcodec.errors import TargetError
from haarcodec.layers.interface import Layer
from haarcodec.native import threads
from haarcodec.native.threads import Meter
from haarcodec.picture import BANDS, MODES, Pels, Picture
from haarcodec.stages.samples import design, estimates
from haarcodec.stages.samples.mapping import Mapping
from haarcodec.stages.samples.snapping import snapped

_WORTH_A_TRIAL, _SURE = 0.03, 1.0  # of the bits, and bits to a sample, that packing should save
_BUNDLE_BYTES = 32  # no bundle of a lossy file has a longer header, nor has the file's own


class Packing(NamedTuple):
    """A mapping that closes the gaps in an ordinary picture's histogram."""

    mapping: Mapping
    is_sure: bool  # whether the plain file need not even be tried


def find_packing(picture: Picture) -> Packing | None:
    pels, graphic = picture.pels, choices.survey(picture.pels).graphic
    if graphic and pels.itemsize == 1:
        return None  # the methods for graphics have palettes of their own
    if graphic and (narrowed := design.as_bytes(pels, picture.maxval)):
        return Packing(narrowed, False)
    bits, mapping, _ = design.choose(pels, picture.maxval)
    plain = estimates.plane_bits(estimates.excerpt(pels))
    if graphic or plain - bits > _WORTH_A_TRIAL * plain:
        return Packing(mapping, plain - bits > _SURE and not graphic)
    return None


class MeasurementEncoder:
    def __init__(self, picture: Picture, options: Options, meter: Meter) -> None:
        self._picture = picture
        self._options = options
        self._meter = meter
        kept = picture.metadata.stripped() if options.strip else picture.metadata
        self._chunks = metadata.pack(kept)
        self._bundles: list[Bundle] = []
        self._layers: list[Layer] = []
        self._max_error = 0.0

    def encode(self, measure: bool, packing: Mapping | None = None) -> bytes:
        picture, options = self._picture, self._options
        if packing:
            self._add_exact(picture.pels, packing)
        elif options.lossless or options.max_error is not None:
            for pels, max_error in self._exact_bundles():
                self._add_bounded(pels, max_error)
        else:
            options.check_rate_suits(picture.pels.dtype)
            self._add_lossy()
        data = self._file(None)
        if not measure:
            return data
        decoded, _ = decode_picture(data, max_pixels=picture.pels.size, threads=options.threads)
        return self._file(distortion.measure(picture.colour, decoded.colour).mse)

    def _exact_bundles(self) -> Iterator[tuple[Pels, float]]:
        """The samples of each, and how far they may move."""
        picture, max_error = self._picture, float(self._options.max_error or 0)
        if picture.mode == BANDS:
            first = 0
            while (three := picture.pels[:, :, first : first + 3]).size:
                has_alpha = any(first <= band < first + 3 for band in picture.alpha_bands)
                together = three.shape[2] == 3 and not has_alpha and estimates.are_alike(three)
                count = 3 if together else 1
                bound = 0 if first in picture.alpha_bands else max_error
                yield np.ascontiguousarray(three[:, :, :count]), bound
                first += count
        elif picture.has_alpha and (max_error or picture.pels.itemsize > 2):
            yield picture.colour, max_error
            yield picture.pels[:, :, -1:], 0
        else:
            yield picture.pels, max_error

    def _add_bounded(self, pels: Pels, max_error: float) -> None:
        maxval = self._picture.maxval
        if fixed := bool(max_error and self._options.fixed_bins):
            pels = snapped(pels, maxval, max_error)
        _, mapping, exact = design.choose(pels, maxval, 0 if fixed else max_error)
        if fixed or not exact:
            self._max_error = max_error
        self._add_exact(pels, mapping)

    def _add_exact(self, pels: Pels, mapping: Mapping) -> None:
        options = replace(self._options, lossless=True, max_error=None)
        planes, tails = mapping.planes(pels), []
        for plane, maxval in zip(planes, mapping.maxvals, strict=True):
            self._add_layers(Picture(plane, MODES[plane.shape[2]], maxval), options)
        if mapping.has_tails:
            grid = tail_grid(*pels.shape[:2])
            tails = threads.run(
                lambda place: mapping.tails(pels[place], [plane[place] for plane in planes]),
                [group.slices(grid.whole) for group in grid.groups()],
                options.threads,
            )
        self._bundles.append(Bundle(pels.shape[2], mapping, tails))

    def _add_lossy(self) -> None:
        """Bands are no colours, so each is a grey picture, with an even share of any bytes left."""
        picture, options = self._picture, self._options
        mapping = design.offset(picture.pels.dtype, picture.maxval)
        bands = picture.mode == BANDS
        parts = np.split(picture.pels, picture.channels, axis=2) if bands else [picture.pels]
        limit = options.byte_limit(picture.width * picture.height)
        left = (limit or 0) - sum(len(chunk) + _BUNDLE_BYTES for _, chunk in self._chunks)
        left -= _BUNDLE_BYTES * (2 + len(parts))
        too_small = TargetError(f"cannot fit in {limit or 0:,} bytes")
        for number, pels in enumerate(parts):
            if limit is not None:
                options = replace(options, bpp=None, size=max(1, left // (len(parts) - number)))
            plane = Picture(mapping.planes(pels)[0], "L" if bands else picture.mode, picture.maxval)
            try:
                exact = number in picture.alpha_bands
                left -= self._add_layers(plane, options.for_exact_layers() if exact else options)
            except TargetError as error:
                raise error if limit is None else too_small from None
            self._bundles.append(Bundle(pels.shape[2], mapping))
        if limit is not None and left < 0:
            raise too_small

    def _add_layers(self, plane: Picture, options: Options) -> int:
        data = Candidates(plane, options, self._meter).best()
        self._layers += framing.read(data).layers
        return len(data)

    def _file(self, mse: float | None) -> bytes:
        picture = self._picture
        bands = picture.channels if picture.mode == BANDS else 0
        peak = distortion.peak(picture.colour, picture.maxval)
        samples = Samples(picture.pels.dtype, bands, self._max_error, peak, self._bundles)
        tags, chunks = [tag for tag, _ in self._chunks], [chunk for _, chunk in self._chunks]
        shape = picture.width, picture.height, picture.mode, picture.maxval
        return framing.write(Contents(*shape, mse, tags, chunks, self._layers, samples))
