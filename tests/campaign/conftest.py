import pytest

from tests.campaign.trial import Trial


@pytest.fixture
def trial(rigctl, tmp_path):
    return Trial(rigctl, tmp_path)
