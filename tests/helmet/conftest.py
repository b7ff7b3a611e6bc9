import pytest

from tests.helmet.helmets import config
from tools.simulated_helmet import SimulatedHelmet


@pytest.fixture
def helmet(tmp_path):
    """Switch a simulated helmet on. All that one test makes share a card."""

    made = []

    def switch_on(*args, frames=None, rig=(), **sections):
        made.append(
            SimulatedHelmet(config(tmp_path / "log", *args, **sections), frames, **dict(rig))
        )
        return made[-1]

    yield switch_on
    for worn in made:
        for child in worn.children.values():
            child.close()
