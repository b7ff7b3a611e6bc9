"""A page and a table for each wearer of a batch."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.formats.named_columns import read_columns, write_table
from edgeeeg.lab.comparison.changes import CAUTION, FEWEST_EARLIER
from edgeeeg.lab.comparison.measures import scale_of, value_of
from edgeeeg.lab.season import Outing, seasons
from edgeeeg.pages.charts import Axis, Chart, axis_around
from edgeeeg.pages.rendering import save_page
from edgeeeg.pages.wording import brief, date
from edgeeeg.replay.outcome import TABLE, WEARERS, Outcome

_UNKNOWN = "_unknown"  # no pseudonym begins so
_COLUMNS = (
    *("started", "clock_trusted", "recording", "folder", "result", "why", "baseline_doubt"),
    *("seconds", "judged_s", "alerts", "impacts", "peak_g", "error", "emulated"),
)


def write_seasons(
    out: Path, outcomes: Sequence[Outcome], names: Mapping[str, str]
) -> dict[str, str]:
    """Write them, and give each page's path from `out`. `names` are the recordings' short ones."""
    folder = out / WEARERS
    folder.mkdir(exist_ok=True)
    pages = {}
    for wearer, outings in seasons(outcomes).items():
        page = folder / f"{wearer or _UNKNOWN}.html"
        table = page.with_suffix(".csv")
        _write_table(table, outings)
        save_page(
            page,
            "season.html",
            wearer=wearer,
            outings=outings,
            names=names,
            table_name=table.name,
            impacts=_impacts_chart(outings),
            charts=[_chart(name, outings) for name in _measure_names(outings)] if wearer else [],
            fewest_earlier=FEWEST_EARLIER,
            comparison_caution=CAUTION,
        )
        pages[wearer or "wearer unknown"] = f"{WEARERS}/{page.name}"
    return pages


def remove_seasons(out: Path) -> None:
    """Those of the batch's last table, since a corrected roster may leave a wearer with none."""
    with suppress(InputError):  # there is no table yet
        columns = {name: (name,) for name in ("recording", "wearer")}
        wearers = {
            row.cells["wearer"] or _UNKNOWN for row in read_columns(out / TABLE, columns, columns)
        }
        for path in (out / WEARERS).glob("*"):
            if path.stem in wearers and path.suffix in (".html", ".csv"):
                path.unlink()


def _measure_names(outings: Sequence[Outing]) -> list[str]:
    return list(dict.fromkeys(name for outing in outings for name in outing.outcome.measures))


def _value(name: str, outing: Outing) -> float | None:
    measures = outing.outcome.measures
    return value_of(name, measures) if measures else None


def _write_table(path: Path, outings: Sequence[Outing]) -> None:
    names = _measure_names(outings)
    headings = [f"{name} ({unit})" if (unit := scale_of(name).unit) else name for name in names]
    rows = (
        (
            *(getattr(outing.outcome, column) for column in ("wearer", *_COLUMNS)),
            outing.impacts_so_far,
            ", ".join(change.name for change in outing.beyond),
            *(_value(name, outing) for name in names),
        )
        for outing in outings
    )
    write_table(path, ["wearer", *_COLUMNS, "impacts_so_far", "beyond_usual", *headings], rows)


def _recordings_axis(outings: Sequence[Outing]) -> Axis:
    return Axis("recording", 0.5, len(outings) + 0.5, whole=True)


def _impacts_chart(outings: Sequence[Outing]) -> Chart | None:
    totals = [outing.impacts_so_far or 0 for outing in outings]
    if not totals[-1]:
        return None
    count = Axis("", 0, totals[-1], whole=True)
    chart = Chart("Impacts so far", _recordings_axis(outings), count)
    chart.line("after", [outing.number for outing in outings], totals)
    for outing, total in zip(outings, totals, strict=True):
        chart.dot("after", outing.number, total, f"{date(outing.outcome.started)}: {total}")
    return chart


def _chart(name: str, outings: Sequence[Outing]) -> Chart:
    """A measure over the season, with the range that was usual before each recording."""
    scale = scale_of(name)
    measured = [
        (outing, value) for outing in outings if (value := _value(name, outing)) is not None
    ]
    values = [value for _, value in measured]
    room = 2 if scale.by_ratio else 4 * scale.least_spread
    axis = axis_around(scale.unit, values, log=scale.by_ratio, room=room)
    axis = axis._replace(
        low=max(axis.low, scale.possible[0]), high=min(axis.high, scale.possible[1])
    )
    chart = Chart(name.capitalize(), _recordings_axis(outings), axis)
    for outing, value in measured:
        change = next((change for change in outing.changes if change.name == name), None)
        if change and change.usual:
            chart.box("range", (outing.number - 0.5, outing.number + 0.5), change.usual)
        style = "beyond" if change and change.beyond_usual else "after"
        chart.dot(style, outing.number, value, f"{date(outing.outcome.started)}: {brief(value)}")
    chart.line("after", [outing.number for outing, _ in measured], values)
    return chart
