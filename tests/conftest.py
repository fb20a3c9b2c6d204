import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder that holds field/ and formats/, which are not ours to distribute."""
    folder = os.environ.get("GRAVLIB_FIELD_DATA")
    if not folder:
        pytest.skip("set GRAVLIB_FIELD_DATA to the folder that holds field/ and formats/")
    return Path(folder).resolve()
