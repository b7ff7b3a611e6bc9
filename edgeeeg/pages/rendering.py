"""Templates into pages. Every value is escaped, so text from a file stays text."""

import base64
import hashlib
import re
from pathlib import Path

import jinja2

from edgeeeg.core.errors import InputError
from edgeeeg.formats.atomic import write_whole
from edgeeeg.head.regions import place_in_words
from edgeeeg.pages import wording
from edgeeeg.pages.brain import VIEWS, area_names

STATIC = Path(__file__).with_name("static")

_IMPORT = re.compile(r'^import (?:.* from )?"(.*)";\n', re.MULTILINE)
_OPENING = b'<!doctype html>\n<html lang="en"><meta name="generator" content="edgeeeg">'


def render(template: str, **values: object) -> str:
    """The text of a page."""
    return _environment.get_template(template).render(values)


def save_page(path: Path, template: str, **values: object) -> None:
    """Write a page that loads nothing. It may replace only another page of edgeeeg's."""
    page = render(template, **values).encode(errors="replace")
    try:
        if path.exists() and not path.read_bytes().startswith(_OPENING):
            raise InputError(f"{path} exists, and edgeeeg did not write it: move it away")
        write_whole(path, page, private=True)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}): choose another --out") from error


def _static(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def _bundle(name: str) -> str:
    """A script after all that it imports, as one module. Their top-level names must differ."""
    modules: dict[Path, str] = {}

    def add(path: Path) -> None:
        text = path.read_text(encoding="utf-8")
        for imported in _IMPORT.findall(text):
            add((path.parent / imported).resolve())
        modules.setdefault(path, _IMPORT.sub("", text))

    add(STATIC / name)
    return "\n".join(modules.values())


def _sha256(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def _png(picture: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(picture).decode()


_environment = jinja2.Environment(
    loader=jinja2.PackageLoader("edgeeeg.pages"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
_environment.globals.update(
    static=_static, bundle=_bundle, BRAIN_VIEWS=VIEWS, area_names=area_names
)
_environment.filters.update(
    sha256=_sha256,
    png=_png,
    band=wording.band,
    brief=wording.brief,
    clock=wording.clock,
    counted=wording.counted,
    date=wording.date,
    details=wording.details,
    duration=wording.duration,
    elapsed=wording.elapsed,
    peak=wording.peak,
    whose=wording.whose,
    when=wording.when,
    place=place_in_words,
    percent=wording.percent,
    sentence=wording.sentence,
)
