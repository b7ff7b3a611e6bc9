import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_no_class_name_has_two_meanings():
    sources = [path.read_text() for top in ("edgeeeg", "hw") for path in (ROOT / top).rglob("*.py")]
    names = Counter(re.findall(r"^class (\w+)", "\n".join(sources), re.MULTILINE))
    assert names["Pipeline"] == 1
    assert not [name for name, count in names.items() if count > 1]
