"""A page and a table for each wearer of a batch."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from edgeeeg.core.errors import InputError
from edgeeeg.formats.atomic import make_private_folder
from edgeeeg.formats.named_columns import read_columns, write_table
from edgeeeg.lab.comparison.changes import CAUTION, FEWEST_EARLIER
from edgeeeg.lab.comparison.measures import scale_of, value_of
from edgeeeg.lab.season import Outing, is_rehearsal, seasons, unix_s
from edgeeeg.pages.charts import Axis, Chart, DateAxis, axis_around
from edgeeeg.pages.rendering import save_page
from edgeeeg.pages.wording import brief, date
from edgeeeg.replay.outcome import TABLE, WEARERS, Outcome

_UNKNOWN = "_unknown"  # no pseudonym begins so
_COLUMNS = (
    *("started", "clock_trusted", "recording", "folder", "result", "why", "baseline_doubt"),
    *("seconds", "judged_s", "alerts", "impacts", "peak_g", "error", "emulated"),
    *("impacts_measured", "peak_clipped", "recording_id", "helmet_name", "release"),
)
_DAY_S = 86_400


def page_of(wearer: str | None) -> str:
    """The path of a wearer's page, from the batch's folder."""
    return f"{WEARERS}/{wearer or _UNKNOWN}.html"


def write_seasons(out: Path, outcomes: Sequence[Outcome], names: Mapping[str, str]) -> None:
    """Write them all. `names` are the recordings' short ones."""
    make_private_folder(out / WEARERS)
    for wearer, outings in seasons(outcomes).items():
        page = out / page_of(wearer)
        table = page.with_suffix(".csv")
        _write_table(table, outings)
        counted = [outing for outing in outings if outing.impacts_so_far is not None]
        dated = [outing for outing in counted if unix_s(outing.outcome) is not None]
        save_page(
            page,
            "season.html",
            wearer=wearer,
            outings=outings,
            rehearsal=is_rehearsal(outing.outcome for outing in outings),
            names=names,
            table_name=table.name,
            dated_charts=_charts(dated),
            undated_charts=_charts([outing for outing in counted if outing not in dated]),
            fewest_earlier=FEWEST_EARLIER,
            comparison_caution=CAUTION,
        )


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


def _charts(outings: Sequence[Outing]) -> list[Chart]:
    """Either all of these have a date, or none has."""
    charts = [_chart(name, outings) for name in _measure_names(outings)]
    if any(outing.outcome.impacts for outing in outings):
        charts.insert(0, _impacts_chart(outings))
    return charts


def _x(outing: Outing) -> float:
    moment_s = unix_s(outing.outcome)
    return outing.number if moment_s is None else moment_s


def _x_axis(outings: Sequence[Outing]) -> Axis:
    first, last = _x(outings[0]), _x(outings[-1])
    if unix_s(outings[0].outcome) is None:
        return Axis("number in the table", first - 0.5, last + 0.5, whole=True)
    room_s = max(0.04 * (last - first), _DAY_S)
    return DateAxis("date", first - room_s, last + room_s)


def _impacts_chart(outings: Sequence[Outing]) -> Chart:
    totals = [outing.impacts_so_far or 0 for outing in outings]
    chart = Chart("Impacts so far", _x_axis(outings), Axis("", 0, totals[-1], whole=True))
    chart.line("after", [_x(outing) for outing in outings], totals, name="impacts")
    for outing, total in zip(outings, totals, strict=True):
        text = f"{date(outing.outcome.started)}: {total}"
        chart.dot("after", _x(outing), total, text, name="impacts")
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
    chart = Chart(name.capitalize(), _x_axis(outings), axis)
    reach = (chart.x.high - chart.x.low) / 50
    for outing, value in measured:
        x = _x(outing)
        change = next((change for change in outing.changes if change.name == name), None)
        if change and change.usual and change.can_tell:
            chart.box("range", (x - reach, x + reach), change.usual)
        style = "beyond" if change and change.beyond_usual else "after"
        chart.dot(style, x, value, f"{date(outing.outcome.started)}: {brief(value)}", name=name)
    chart.line("after", [_x(outing) for outing, _ in measured], values, name=name)
    return chart
