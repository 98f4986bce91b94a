"""The ways to store some channels exactly that are worth trying, and the smallest of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from haarcodec.container import framing
from haarcodec.encoding import choices
from haarcodec.encoding.options import Options
from haarcodec.layers.interface import Job, Layer, lengths
from haarcodec.picture import Pels

Layers = Sequence[Layer]

# Shares of a picture's blocks that look like a photograph. From screenshots, drawings and pages.
_WORTH_A_SPLIT, _ALL_PHOTOGRAPH = 0.1, 0.9
_DENSE = 0.1  # bytes a sample. Screenshots and pages take far fewer.


class Exact(NamedTuple):
    maxval: int
    options: Options
    job: Job

    def best(self, pels: Pels) -> Layers:
        layers = min(self._candidates(pels), key=size)
        if size(layers) > pels.nbytes:  # noise is best stored as it is
            return min(layers, [self.dictionary(pels, search=False)], key=size)
        return layers

    def dictionary(self, pels: Pels, search: bool = True) -> Layer:
        from haarcodec.layers.dictionary import Dictionary

        effort = self.options.defaults.dictionary_effort if search else None
        return Dictionary.encode(pels, self.maxval, effort, self.job)

    def dictionary_may_win(self, pels: Pels, found: choices.Survey) -> bool:
        """Few values in a deep picture are often dim noise, on which LZMA is slow and loses."""
        hurried = self.options.defaults.glances and self.options.content != "graphic"
        if not (hurried and found.few_colours) or choices.is_small(pels):
            return found.graphic
        from haarcodec.stages.samples.estimates import excerpt

        part = excerpt(pels)
        return size([self.dictionary(part)]) < size(self._for_photographs(part, found))

    def _candidates(self, pels: Pels) -> Iterator[Layers]:
        found = choices.content(pels, self.options)
        if self.maxval <= 255 and (found.graphic or found.mixed):
            yield from self._for_graphics(pels, found)
            return
        if self.options.content != "graphic":
            yield self._for_photographs(pels, found)
        if self.dictionary_may_win(pels, found):
            yield [self.dictionary(pels)]

    def _for_graphics(self, pels: Pels, found: choices.Survey) -> Iterator[Layers]:
        from haarcodec.layers.graphic import Graphic

        defaults, forced = self.options.defaults, self.options.content == "graphic"
        rival = None if forced else self._rival(pels, found)
        # The graphic coder often beats the wavelet even on photographs, but it is slow there.
        if rival and defaults.glances and not choices.is_small(pels):
            yield rival
            return
        yield (whole := [Graphic.encode(pels, self.maxval, defaults.graphic_level, True, self.job)])
        if is_dithered(pels, found, size(whole)):
            yield [self.dictionary(pels)]
        if rival:
            yield rival
        elif not forced and self._is_learned and size(whole) > _DENSE * pels.size:
            # Few colours may be a photograph's, as after binning, and then the network does better.
            yield self._for_photographs(pels, found)

    def _rival(self, pels: Pels, found: choices.Survey) -> Layers | None:
        """What may beat the graphic coder alone: a photograph's methods, for all or for a part."""
        from haarcodec.encoding import graphics, splitting

        if choices.is_small(pels):
            return self._for_photographs(pels, found)
        if found.few_colours:
            return None
        blocks = splitting.photographic_blocks(pels, slopes=False)
        if blocks.mean() <= _WORTH_A_SPLIT:
            return None
        # A split has one layer behind it. Channels that need two are parted, and each may be split.
        if blocks.mean() > _ALL_PHOTOGRAPH or len(choices.split_layers(pels)) > 1:
            return self._for_photographs(pels, found)
        level = self.options.defaults.graphic_level
        split = graphics.exact_split(pels, self.maxval, level, self.job, blocks, self._photograph)
        return [split] if split else None

    def _for_photographs(self, pels: Pels, found: choices.Survey) -> Layers:
        if len(parts := choices.split_layers(pels)) > 1:
            return [layer for part in parts for layer in self.best(part)]
        return [self._photograph(pels, found)]

    def _photograph(self, pels: Pels, found: choices.Survey = choices.PHOTOGRAPH) -> Layer:
        if not self._is_learned:
            return self._wavelet(pels, found)
        from haarcodec.layers.learned_pels import LearnedPels

        layer = LearnedPels.encode(pels, self.maxval, self.job)
        if self.options.coder:
            return layer
        # The wavelet wins on faint noise and on tiny pictures, and adds only a sixth to the time.
        return min(self._wavelet(pels, found), layer, key=lambda each: size([each]))

    def _wavelet(self, pels: Pels, found: choices.Survey) -> Layer:
        from haarcodec.layers.lossless import Lossless

        scheme = choices.lossless_scheme(pels, self.maxval, self.options, found)
        predicted = self.options.defaults.predicted and not found.graphic
        return Lossless.encode(pels, self.maxval, scheme, predicted, self.job)

    @property
    def _is_learned(self) -> bool:
        return self.options.methods.coder == "learned"


def is_dithered(pels: Pels, found: choices.Survey, graphic_bytes: int) -> bool:
    """Few colours that took over a bit a pel are near random, which the dictionary method suits."""
    return found.few_colours and 8 * graphic_bytes > pels.shape[0] * pels.shape[1]


def size(layers: Layers) -> int:
    """Roughly what some layers add to a file."""
    return sum(
        length + framing.CHECKSUM_BYTES
        for layer in layers
        for groups in layer.parts
        for length in lengths(groups)
    )
