"""From a picture to a `.hc` file: colour, transform, quantiser, entropy coder, container."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haarcodec import choices, coder, distortion, limits, quantiser, threads
from haarcodec.coder.parents import Parents
from haarcodec.container import framing, metadata
from haarcodec.container.contents import Contents, Layer, Scheme, Tier
from haarcodec.decoder import decode_picture
from haarcodec.geometry import Grid, Window
from haarcodec.options import Options
from haarcodec.picture import Pels, Picture
from haarcodec.quantiser.exact import Blank, Exact
from haarcodec.quantiser.interface import Quantiser, Source
from haarcodec.quantiser.steps import steps_for
from haarcodec.rate import quality, tuning
from haarcodec.threads import Meter, Progress
from haarcodec.transform.pyramid import Pyramid


def encode_picture(
    picture: Picture, options: Options, *, measure: bool = False, progress: Progress | None = None
) -> bytes:
    """`measure` decodes the result, and stores its error in the header at no change in size."""
    limits.check_size(picture.width, picture.height, picture.width * picture.height)
    encoder = Encoder(picture, options, Meter(progress, picture.pels.size))
    data = encoder.lossless() if options.lossless else encoder.lossy()
    return framing.with_mse(data, encoder.mse(data)) if measure else data


class Encoder:
    """Cuts a picture into layers, and chooses among the files that they can make."""

    def __init__(self, picture: Picture, options: Options, meter: Meter) -> None:
        self.picture = picture
        self.options = options
        self._meter = meter
        self._chunks = metadata.pack(
            picture.metadata.stripped() if options.strip else picture.metadata
        )

    def lossy(self) -> bytes:
        picture, options = self.picture, self.options
        survey = choices.survey(picture.colour)
        step = quality.first_step(picture, options)
        layers = [
            self._layer(pels, choices.lossy_scheme(pels, picture.maxval, options, survey, step))
            for pels in _wavelet_layers(picture.colour)
        ]
        alpha = self._exact(picture.pels[:, :, -1:]) if picture.has_alpha else []

        def at(step: float) -> bytes:
            return self._file([layer.encode(step) for layer in layers] + alpha)

        if options.has_target:
            from haarcodec.rate import targets

            return targets.meet(self, layers, at, survey.graphic)
        data = at(step)
        if survey.graphic and not options.fixes_methods:
            return min(self._file([self._dictionary(picture.pels)]), data, key=len)
        return data

    def lossless(self) -> bytes:
        return self._file(self._exact(self.picture.pels))

    def mse(self, data: bytes) -> float:
        """The error of what a file really decodes to."""
        picture = self.picture
        decoded, _ = decode_picture(
            data, max_pixels=picture.pels.size, threads=self.options.threads
        )
        return distortion.measure(picture.colour, decoded.colour, picture.maxval).mse

    def _exact(self, pels: Pels) -> list[Layer]:
        """The integer transform, or the dictionary method where that is smaller."""
        parts = _wavelet_layers(pels)
        if len(parts) > 1:
            layers = [layer for part in parts for layer in self._exact(part)]
        else:
            scheme = choices.lossless_scheme(pels, self.options)
            layers = [self._layer(pels, scheme).encode(None)]
        size = sum(map(_size, layers))
        if self.options.lossless and self.options.fixes_methods and size < pels.nbytes:
            return layers
        if (graphic := choices.survey(pels).graphic) or size > pels.nbytes:
            layer = self._dictionary(pels, search=graphic)
            return [layer] if _size(layer) < size else layers
        return layers

    def _layer(self, pels: Pels, scheme: Scheme) -> LayerEncoder:
        return LayerEncoder(pels, self.picture.maxval, scheme, self.options, self._meter)

    def _dictionary(self, pels: Pels, search: bool = True) -> Layer:
        from haarcodec.coder import dictionary

        scheme = choices.dictionary_scheme(pels)
        (grid,) = scheme.grids(*pels.shape[:2])
        effort = dictionary.EFFORT[self.options.preset] if search else None
        groups = threads.run(
            lambda group: dictionary.encode(pels[group.slices(grid.whole)], effort),
            grid.groups(),
            self.options.threads,
        )
        return Layer(scheme, None, [Tier(b"", Exact(), groups)])

    def _file(self, layers: Sequence[Layer]) -> bytes:
        picture = self.picture
        tags, chunks = [tag for tag, _ in self._chunks], [chunk for _, chunk in self._chunks]
        return framing.write(
            Contents(
                picture.width,
                picture.height,
                picture.mode,
                picture.maxval,
                None,
                tags,
                chunks,
                layers,
            )
        )


class LayerEncoder:
    """Runs the stages on one layer, one group at a time."""

    def __init__(
        self, pels: Pels, maxval: int, scheme: Scheme, options: Options, meter: Meter
    ) -> None:
        self.scheme = scheme
        self.grids = scheme.grids(*pels.shape[:2])
        planes = scheme.axes.reader(pels, maxval, scheme.lossless)
        self.pyramid = Pyramid(planes, self.grids, scheme.lifted, options.threads)
        self._maxval = maxval
        self._options = options
        self._meter = meter

    def encode(self, step: float | None) -> Layer:
        if step is not None:
            step = tuning.usable_step(step, self.scheme, self._maxval)
        uses_parent = self.scheme.coder in coder.USES_PARENT
        parents = Parents(self.grids, uses_parent)
        order = self.grids if uses_parent else self.grids[::-1]  # the pyramid likes fine first
        tiers = {grid: self._tier(grid, step, parents) for grid in order}
        return Layer(self.scheme, step, [tiers[grid] for grid in self.grids])

    def quantiser(self, grid: Grid, step: float | None) -> tuple[bytes, Quantiser]:
        """A tier's step codes, and the quantiser designed for it."""
        if step is None:
            return b"", Exact()
        codes = tuning.step_codes(step, grid, self.scheme, self._options, self._maxval)
        source = Source(
            steps_for(step, codes, grid.bands),
            self._options,
            lambda: self.pyramid.groups(grid),
            None if grid.level else tuning.full_scale(self.scheme, self._maxval),
        )
        return codes, quantiser.design(self.scheme.quantiser_of(grid), source)

    def _tier(self, grid: Grid, step: float | None, parents: Parents) -> Tier:
        codes, tier_quantiser = self.quantiser(grid, step)

        def encode(group: Window, coefficients: NDArray[Any]) -> bytes:
            indices = tier_quantiser.quantise(coefficients)
            parents.remember(grid, group, indices)
            context = self.scheme.context(grid, parents.of(grid, group))
            self._meter.advance(indices.size)
            return coder.encode(self.scheme.coder, indices, context)

        groups = self.pyramid.map(grid, encode)
        reconstruction = tier_quantiser.reconstruction()
        if codes and not any(groups):
            zeros = np.zeros((self.scheme.channels, grid.bands, 1, 1), np.int32)
            if not reconstruction.restore(zeros).any():
                return Tier(b"", Blank(), groups)
        return Tier(codes, reconstruction, groups)


def _wavelet_layers(pels: Pels) -> list[Pels]:
    """The transform takes three channels together, or one."""
    first = 3 if pels.shape[2] >= 3 else 1
    return [part for part in (pels[:, :, :first], pels[:, :, first:]) if part.size]


def _size(layer: Layer) -> int:
    """Roughly what a layer adds to a file."""
    return sum(
        len(tier.groups[number]) + framing.CHECKSUM_BYTES
        for tier in layer.tiers
        for number in range(len(tier.groups))
    )
