"""The learned exact coder: a network gives each sample's distribution, and learns as it goes.

`docs/format/learned-pels.md` specifies it, and `tools/learn/pels.py` trains its first weights.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from haarcodec.errors import FormatError
from haarcodec.picture import Pels
from haarcodec.stages import network
from haarcodec.stages.coder.pels.scan import FRONT_BYTES, FRONT_PLACES, Scan
from haarcodec.stages.coder.pels.surroundings import Surroundings
from haarcodec.stages.network.learner import Learner

WEIGHTS_FILE = Path(__file__).with_name("weights.bin")
CHANNELS = {1: [0], 3: [1, 0, 2]}  # of each plane: green comes first

# As `Learner` takes it. Fitted to photographs that were held out of a trial training.
PACE = (64, 2.0, 6.0, 200, 32)

Networks = Sequence[Sequence[network.Weights]]  # the layers for each plane
Records = Sequence[NDArray[np.float32]]


def encode(pels: Pels, maxval: int) -> bytes:
    """What the network cannot shorten is stored, and its length says so."""
    scan = Scan(np.empty(pels.nbytes + FRONT_BYTES, np.uint8), False)
    code(scan, _planes(pels), maxval, _networks())
    data = scan.written()
    return data if len(data) < pels.nbytes else pels.tobytes()


def decode(data: memoryview, pels: Pels, maxval: int) -> None:
    if len(data) == pels.nbytes:
        pels[...] = np.frombuffer(data, pels.dtype).reshape(pels.shape)
        sound = pels.max() <= maxval
    else:
        scan, planes = Scan(data, True), _planes(pels)
        code(scan, planes, maxval, _networks())
        pels[..., CHANNELS[len(planes)]] = planes.transpose(1, 2, 0)
        sound = len(data) < pels.nbytes and scan.has_read_all()
    if not sound:
        raise FormatError("damaged file: a group of learned pels does not hold its pels")


def code(
    scan: Scan, planes: NDArray[np.uint16], maxval: int, networks: Networks, records: Records = ()
) -> None:
    """Either direction. Training passes its own networks, and records what they were given."""
    count, height, width = planes.shape
    surroundings = Surroundings(count, height, width)
    for plane, samples in enumerate(planes):
        surroundings.begin(plane)
        learner = Learner(networks[plane], FRONT_PLACES, PACE)
        scan.code(samples, maxval, surroundings, learner, records[plane] if records else None)


def _planes(pels: Pels) -> NDArray[np.uint16]:
    return np.ascontiguousarray(pels.transpose(2, 0, 1)[CHANNELS[pels.shape[2]]], np.uint16)


@cache
def _networks() -> Networks:
    layers = list(network.read(WEIGHTS_FILE))
    depth = len(layers) // 3
    return [layers[first : first + depth] for first in range(0, len(layers), depth)]
