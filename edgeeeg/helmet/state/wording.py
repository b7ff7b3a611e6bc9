"""The small phrases that the screen, `status` and the pages have in common."""

from edgeeeg.helmet.state.notice import Notice

_UNITS = (("d", 86400, 172800), ("h", 3600, 7200), ("min", 60, 60))  # each's size, and from when


def duration(seconds: float) -> str:
    """In one unit, rounded down."""
    for unit, size_s, from_s in _UNITS:
        if seconds >= from_s:
            return f"{int(seconds // size_s)} {unit}"
    return f"{max(int(seconds), 0)} s"


def capital(text: str) -> str:
    """With its first letter as a capital, and the others as they are."""
    return text[:1].upper() + text[1:]


def sentences(*texts: str | None) -> str:
    """Those that there are, each with a capital and a full stop."""
    return " ".join(f"{capital(text).removesuffix('.')}." for text in texts if text)


def finding(notice: Notice) -> str:
    """Such as "rhythmic, left temporal" or "at least 201 g"."""
    if notice.kind == "impact":
        return notice.what.lower().replace(">", "at least ")
    return f"{notice.what.lower()}, {notice.where}"


def when(notice: Notice) -> str:
    """Such as "3 min ago"."""
    return "before restart" if notice.age_s is None else f"{duration(notice.age_s)} ago"
