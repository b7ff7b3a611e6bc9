from dataclasses import replace

import pytest

from edgeeeg.core.results import Source
from edgeeeg.helmet.state.view import View
from edgeeeg.helmet.supervisor.status import waiting_status

SOURCE = Source(7, (-50, 0, 40), 20, 12, (0, 0, 1), (0, 0, 0), "left temporal")
TRACKING = View(stage="monitoring", state="tracking", sources=(SOURCE,))


def test_a_stopped_helmet_is_not_said_to_be_tracking():
    status = waiting_status(replace(TRACKING, stage="stopped"), [])
    assert status["headline"] == "STOPPED"
    assert (status["state"], status["sources"]) == ("poor", [])


@pytest.mark.parametrize(
    ("changes", "headline"),
    [
        ({}, "NO ALERT"),
        ({"stage": "poor", "state": "poor", "why": "movement"}, "POOR SIGNAL"),
        ({"alerts_off": "they are disabled"}, "ALERTS OFF"),
    ],
)
def test_a_decoded_command_does_not_hide_what_is_judged(changes, headline):
    view = replace(TRACKING, command="stop", **changes)
    assert waiting_status(view, [])["headline"] == headline
