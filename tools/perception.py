"""SSIMULACRA2: a score of how alike two pictures look, on which 100 is identical."""

import io

import numpy as np
from PIL import Image
from ssimulacra2 import compute_ssimulacra2

from haarcodec.picture import Pels


def score(original: Pels, decoded: Pels) -> float:
    files = io.BytesIO(), io.BytesIO()
    for pels, file in zip((original, decoded), files, strict=True):
        Image.fromarray(np.broadcast_to(pels, (*pels.shape[:2], 3))).save(file, "BMP")
    return float(compute_ssimulacra2(*files))
