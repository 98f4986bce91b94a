import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parent.parent / "sample_images"


@pytest.fixture(scope="session")
def corpus():
    folder = os.environ.get("HAARCODEC_CORPUS")
    if not folder:
        pytest.skip("HAARCODEC_CORPUS does not name the folder of public test images")
    return Path(folder).resolve()
