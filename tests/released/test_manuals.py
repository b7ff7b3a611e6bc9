"""What the released manuals show keeps working."""

from pathlib import Path

import pytest

from edgeeeg.settings.config import load_config

HERE = Path(__file__).parent


@pytest.mark.parametrize("path", sorted(HERE.glob("*/configurations/*")), ids=lambda p: p.stem)
def test_the_released_example_configurations_load(path):
    assert load_config(path).board.kind == path.stem
