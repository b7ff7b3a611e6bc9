"""From the labels that devices write to electrode names, kinds and units. Free of NumPy."""

import re
from collections import Counter
from collections.abc import Sequence

_ROWS = "N Fp AFp AF AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I A M"
_SPELLING = {row.lower(): row for row in _ROWS.split()}
_ELECTRODE = re.compile(rf"({'|'.join(_SPELLING)})(z|[1-9]h?|10h?)")
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}  # from 10-20 to 10-10

_PREFIX = re.compile(r"eeg[ _:.-]+(?=[a-z])", re.I)
_REFERENCE = re.compile(
    r" ?[-_:] ?(ref\w*|le|ar|avg?|ave|average|car|cms|org|g2|gnd|[am]1[+/]?[am]?2)$", re.I
)
_KINDS = {
    "status": r"^(status|trig(ger)?s?|stim?( ?\d+)?)$",
    "ecg": r"e[ck]g",
    "eog": r"eog|^[lr]oc\b|^eye",
    "emg": r"emg|^chin",
    "sensor": r"^(resp|temp|s[ap]o2|acc|gyro|mag|pleth|ppg|pulse|hr\b|gsr|eda|light|event|mark"
    r"|batt|photic|flow|airflow|thor|abd|snore|body|counter)",
    "other": r"^(exg ?\d|aux|misc|pol |dc ?\d|erg\d|bip ?\d|none$|unused|-?$)",
}
_PREFIXES_V = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}
_PREFIXES_V |= dict.fromkeys(("u", "µ", "\N{GREEK SMALL LETTER MU}", "micro", "mc"), 1e-6)


def tidy(label: str) -> tuple[str, str]:
    """A label's name and kind: "EEG T3-Ref" is ("T7", "eeg"), and "FP1-F7" ("Fp1-F7", "eeg").

    A label that names nothing else counts as EEG, since an electrode file may place it.
    """
    if not label.strip():
        return "", "eeg"
    label = " ".join("".join(c if c.isprintable() else " " for c in label).split()).rstrip(".")
    bare = _REFERENCE.sub("", _PREFIX.sub("", label, count=1)).rstrip(". ")
    ends = [standard_name(end) for end in bare.split("-")]
    if len(ends) <= 2 and all(ends):
        return "-".join(filter(None, ends)), "eeg"
    if counted := re.fullmatch(r"ch(?:an|annel)?[ _]?0*(\d{1,4})", bare, re.I):
        return numbered(int(counted[1])), "eeg"
    for kind, pattern in _KINDS.items():
        if re.search(pattern, bare, re.I):
            return label, kind
    return bare, "eeg"


def standard_name(text: str) -> str | None:
    """The 10-05 system's spelling of an electrode, or None if it has no such electrode."""
    if not (match := _ELECTRODE.fullmatch(text.strip(". ").lower())):
        return None
    name = _SPELLING[match[1]] + match[2]
    return _RENAMED.get(name, name)


def tidy_all(labels: Sequence[str]) -> list[tuple[str, str]]:
    """Tidy a recording's labels together: a shared reference goes, and a repeat becomes "F1#2"."""
    tidied = [tidy(label) for label in labels]
    references = [name.partition("-")[2] for name, kind in tidied if kind == "eeg"]
    shared = len(references) > 1 and len(set(references)) == 1
    seen: Counter[str] = Counter()
    unique = []
    for number, (name, kind) in enumerate(tidied, 1):
        if shared and kind == "eeg" and standard_name(references[0]):
            name = name.partition("-")[0]
        name = name or numbered(number)
        while seen[name]:
            seen[name] += 1
            name = f"{name}#{seen[name]}"
        seen[name] += 1
        unique.append((name, kind))
    return unique


def numbered(number: int) -> str:
    """The name of a channel or an electrode that has none, counting from 1."""
    return f"ch{number}"


def volts_per(unit: str) -> float | None:
    """The size of a unit in volts, or None if it is not a voltage."""
    match = re.fullmatch(r"(\w*?) ?v(olts?)?", unit.strip().lower())
    return _PREFIXES_V.get(match[1]) if match else None
