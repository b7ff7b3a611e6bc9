import json

from edgeeeg.cli._demo_helmet import DIPOLES


def test_the_demo_finds_its_sources_and_raises_its_alert(edgeeeg, tmp_path):
    status, out, _ = edgeeeg("demo", "--out", tmp_path)
    assert status == 0
    for name in DIPOLES:
        (line,) = [line for line in out.splitlines() if line.startswith(name)]
        assert float(line.split()[8]) < 8
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [(alert["type"], alert["side"]) for alert in summary["alerts"]] == [("slowing", "left")]
    assert [round(impact["t"]) for impact in summary["impacts"]] == [33]
    assert len({path.read_bytes() for path in tmp_path.glob("screen-*.png")}) == 4
    assert edgeeeg("demo", "--out", tmp_path)[0] == 2
    assert edgeeeg("replay", tmp_path / "eeg.bdf", "--out", tmp_path / "again")[0] == 0
    for folder in (tmp_path, tmp_path / "again"):
        assert "Simulated" in (folder / "report.html").read_text()
