import warnings

import pytest

from instances.errors import InputWarning


@pytest.fixture(autouse=True)
def quiet_notes():
    """Tests that care about notes collect them with `with_notes`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        yield
