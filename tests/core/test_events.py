import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edgeeeg.core.errors import InputError
from edgeeeg.core.events import KINDS, Impact, Motion, typed
from edgeeeg.core.results import Event
from edgeeeg.formats.result_files import event_row

# In the forms that 0.1.0 wrote, and then the newer ones.
ROWS = """\
{"t":1.5,"kind":"alert","id":1,"type":"slowing","side":"bilateral","region":"generalised",\
"pos_mm":null,"radius95_mm":null,"figures":{"ratio":3.2}}
{"t":1.5,"kind":"alert-end","id":1,"last_seen_t":null}
{"t":1.5,"kind":"alerts-off","text":"alerts need 5 s of clean baseline"}
{"t":1.5,"kind":"quality","poor":true,"bad":{"C3":"flat"},"why":"artefacts"}
{"t":1.5,"kind":"quality","poor":false,"bad":{},"poor_s":2.5}
{"t":1.5,"kind":"power","on":["C3","C4"]}
{"t":1.5,"kind":"command","command":"left"}
{"t":1.5,"kind":"marker","text":"cue"}
{"t":1.5,"kind":"marker","text":"cue","duration_s":4.1}
{"t":1.5,"kind":"impact","peak_g":63.0,"clipped":false}
{"t":1.5,"kind":"ack","of":"impact"}
{"t":1.5,"kind":"battery","percent":80.0,"volts":3.9}
{"t":1.5,"kind":"overload","particles":16,"stride":1}
{"t":1.5,"kind":"gap","seconds":0.5,"samples":125}
{"t":1.5,"kind":"gap","seconds":0.5,"samples":125,"estimated":false}
{"t":1.5,"kind":"fault","text":"display: no answer"}
{"t":1.5,"kind":"fault","source":"board","text":"no answer"}
{"t":1.5,"kind":"fault-end","source":"board","seconds":3.1}
{"t":1.5,"kind":"board","identity":"Cyton"}
{"t":1.5,"kind":"clock","unix_s":1700000000.5,"trusted":false}
{"t":1.5,"kind":"channels","off":[],"loose":["C3"]}
{"t":1.5,"kind":"slip","chip":2,"samples":-1}
{"t":1.5,"kind":"analysis-start","first_id":1,"decode":false,"baseline":null,"model":null,\
"alerts":2,"open_alerts":[2]}
{"t":1.5,"kind":"analysis-end","finished":true,"samples":500}
{"t":1.5,"kind":"stop","reason":"SIGTERM"}
{"t":1.5,"kind":"alert","id":2,"type":"rhythmic","side":"left","region":"left temporal",\
"pos_mm":[-50.0,1.0,20.0],"radius95_mm":20.0,"figures":{},"onset_t":0.5,"source":3,"reason":"So."}
{"t":1.5,"kind":"impact","peak_g":12.0,"clipped":false,"blow":true}
{"t":0.0,"kind":"marker","text":"cue","early_s":5.0}
{"t":1.5,"kind":"motion","rms_g":0.2}
{"t":1.5,"kind":"baseline-doubt","text":"it holds a rhythm"}
{"t":1.5,"kind":"press","times":2,"long":false}
{"t":1.5,"kind":"logging-only","text":"too few electrodes"}
{"t":0.0,"kind":"wearer","wearer":null}
{"t":1.5,"kind":"baseline","wearer":"p07","age_s":null}
{"t":1.5,"kind":"card","hours":31.5}
{"t":1.5,"kind":"alert","id":2,"type":"slowing","side":"left","region":"left temporal",\
"pos_mm":[-50.0,1.0,20.0],"radius95_mm":20.0,"against":"population","mni_mm":[-52.0,-20.0,-9.0],\
"area":"middle temporal","band_hz":[1.0,4.0]}
{"t":1.5,"kind":"gain-doubt","text":"check the gain"}
{"t":1.5,"kind":"confidence","command":"left","confidence":0.6}
{"t":1.5,"kind":"reference","against":"own"}
{"t":1.5,"kind":"accept","alert":2,"finding":"slowing, left temporal"}
{"t":1.5,"kind":"ack","of":"alert","recording":"5f0c2a","raised_t":80.5,"alert":2}
{"t":1.5,"kind":"clock","unix_s":1700000000.5,"trusted":true,"source":"page"}
{"t":1.5,"kind":"command","command":"left","confidence":0.8}
{"t":1.5,"kind":"baseline","wearer":"p07","age_s":null,"stored":true}
""".splitlines()


@pytest.mark.parametrize("row", ROWS)
def test_a_row_comes_back_from_its_struct_byte_for_byte(row):
    event = Event.from_row(json.loads(row))
    assert event_row(typed(event).at(event.t)).decode() == row + "\n"


def test_every_kind_has_an_example():
    assert {json.loads(row)["kind"] for row in ROWS} == set(KINDS)


def test_kinds_and_keys_of_a_newer_version_are_skipped():
    assert typed(Event(0, "weather", {"rain": True})) is None
    assert typed(Event(0, "motion", {"rms_g": 1, "axis": "z"})) == Motion(rms_g=1.0)


def test_numpy_numbers_become_plain_ones():
    assert type(Motion(rms_g=np.float32(0.5)).at(0).details["rms_g"]) is float
    assert typed(Event(0, "motion", {"rms_g": np.float64(0.5)})) == Motion(rms_g=0.5)


def test_a_damaged_event_is_named():
    with pytest.raises(InputError, match=r"the motion event at 2 s is damaged.*rms_g"):
        typed(Event(2, "motion", {}))


@settings(derandomize=True)
@given(st.integers(0, 4000), st.booleans(), st.sampled_from([True, False, None]))
def test_an_impact_comes_back_from_its_annotation(tenths_g, clipped, blow):
    impact = Impact(peak_g=tenths_g / 10, clipped=clipped, blow=blow)
    assert Impact.from_annotation(impact.annotation) == impact
    assert Impact.from_annotation(f"no {impact.annotation}") is None
