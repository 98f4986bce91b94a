"""From a picture to a `.hc` file."""

from __future__ import annotations

from dataclasses import replace

from haarcodec import limits
from haarcodec.container import framing
from haarcodec.encoding.candidates import Candidates
from haarcodec.encoding.options import Options
from haarcodec.native.threads import Meter, Progress
from haarcodec.picture import Picture
from haarcodec.stages.samples.sparseness import looks_sparse

_WORTH_PACKING = 0.98  # of the plain file's size: that one can be read by every release


def encode_picture(
    picture: Picture, options: Options, *, measure: bool = False, progress: Progress | None = None
) -> bytes:
    """`measure` decodes the result, and stores its error in the header at no change in size."""
    limits.check_size(picture.width, picture.height, picture.width * picture.height)
    if options.max_error is not None and options.max_error < 1 and picture.pels.dtype.kind != "f":
        options = replace(options, lossless=True, max_error=None)
    meter = Meter(progress, picture.pels.size)
    if picture.is_measurement or options.max_error is not None:
        from haarcodec.encoding.measurements import MeasurementEncoder

        return MeasurementEncoder(picture, options, meter).encode(measure)

    packed = None
    if options.lossless and not options.fixes_methods and looks_sparse(picture.pels):
        from haarcodec.encoding.measurements import MeasurementEncoder, find_packing

        if packing := find_packing(picture):
            packed = MeasurementEncoder(picture, options, meter).encode(measure, packing.mapping)
            if packing.is_sure:
                return packed
    data = Candidates(picture, options, meter).best()
    if packed and len(packed) < _WORTH_PACKING * len(data):
        return packed
    # The first candidates have gone by now, and their planes have made room for the decoded pels.
    return (
        framing.with_mse(data, Candidates(picture, options, meter).mse(data)) if measure else data
    )
