import pytest

from tests.orchestrator.web.serving import serving


@pytest.fixture
def server():
    with serving() as started:
        yield started
