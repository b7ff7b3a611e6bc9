import pytest

from tests.pages.viewer.made_up import EVENTS, write_noise


@pytest.fixture
def folder(results):
    folder = results(EVENTS, poor_from_s=17)
    write_noise(folder / "eeg.bdf", EVENTS[:1])
    return folder
