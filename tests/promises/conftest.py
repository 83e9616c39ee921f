import pytest

from promises.record import RELEASES


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    """The folder of each recorded release."""
    return request.param
