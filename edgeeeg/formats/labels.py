"""From the labels that devices write to electrode names, kinds and units. Free of NumPy."""

import re
from collections import Counter
from collections.abc import Sequence

_ROWS = "N Fp AFp AF AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I A M"
_SPELLING = {row.lower(): row for row in _ROWS.split()}
_ELECTRODE = re.compile(rf"({'|'.join(_SPELLING)})(z|[1-9]h?|10h?)")
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}  # from 10-20 to 10-10

LANDMARKS = {
    "nasion": ("nasion", "nas", "nz", "fidnz"),
    "lpa": ("lpa", "fidt9", "leftear", "left periauricular point"),
    "rpa": ("rpa", "fidt10", "rightear", "right periauricular point"),
}

_PREFIX = re.compile(r"eeg[ _:.-]+(?=[a-z])", re.I)
_REFERENCE = re.compile(
    r" ?[-_:] ?(ref\w*|le|ar|avg?|ave|average|car|cms|org|g2|gnd|[am]1[+/]?[am]?2)$", re.I
)
_KINDS = {
    "status": r"^(status|(trig(ger)?|stim?|marker)s?([ _]?\d+)?)$",
    "ecg": r"e[ck]g",
    "eog": r"eog|^[lr]oc\b|^eye",
    "emg": r"emg|^chin",
    "sensor": r"^(resp|temp|s[ap]o2|acc|gyro|mag|pleth|ppg|pulse|hr\b|gsr|eda|light|event|mark"
    r"|batt|photic|flow|airflow|thor|abd|snore|body|counter|time ?stamp)"
    r"|^(delta|theta|alpha|beta|gamma|cq|eq|pow)[ _.]",
    "other": r"^(exg ?\d|(left |right )?aux|misc|pol |dc ?\d|erg\d|bip ?\d|none$|unused|-?$)",
}
_LONGEST = 80  # of a prefix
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


def is_pair(name: str) -> bool:
    """Whether a tidied name is the difference of two electrodes."""
    first, _, second = name.partition("-")
    return bool(standard_name(first) and standard_name(second))


def landmark(label: str) -> str | None:
    """The landmark that a label stands for, if any."""
    return next((name for name, aliases in LANDMARKS.items() if label.lower() in aliases), None)


def tidy_all(labels: Sequence[str]) -> list[tuple[str, str]]:
    """Tidy a recording's labels together: what all share goes, and a repeat becomes "F1#2"."""
    tidied = [tidy(label) for label in without_prefix(labels)]
    reference = _shared_reference([name for name, kind in tidied if kind == "eeg"])
    seen: Counter[str] = Counter()
    unique = []
    for number, (name, kind) in enumerate(tidied, 1):
        electrode, suffix = _split_reference(name)
        if kind == "eeg" and reference and suffix == reference:
            name = standard_name(electrode) or electrode
        name = name or numbered(number)
        while seen[name]:
            seen[name] += 1
            name = f"{name}#{seen[name]}"
        seen[name] += 1
        unique.append((name, kind))
    return unique


def without_prefix(labels: Sequence[str]) -> list[str]:
    """Without what a stream or an amplifier puts before most electrodes: "RDA_F3", "Ch 1: F3"."""
    # Each label's ends by what precedes them, whose numbers may count the channels.
    ends = [
        {re.sub(r"\d+", "#", label[:cut]): label[cut:] for cut in _cuts(label)} for label in labels
    ]
    found = {
        (prefix, electrode)
        for label, by_prefix in zip(labels, ends, strict=True)
        for prefix, end in by_prefix.items()
        if (electrode := _electrode_in(end)) and not re.match(_KINDS["sensor"], label, re.I)
    }
    electrodes = Counter(prefix for prefix, _ in sorted(found))
    prefix, count = max(electrodes.items(), key=lambda x: (x[1], -len(x[0])), default=("", 0))
    if count < max(len(labels) / 4, 2):
        return list(labels)
    return [by_prefix.get(prefix, by_prefix[""]) for by_prefix in ends]


def _cuts(label: str) -> list[int]:
    return [0, *(found.end() for found in re.finditer(r"[\W_]+|^eeg", label[:_LONGEST], re.I))]


def _electrode_in(label: str) -> str | None:
    """Its name, if the label starts with an electrode's."""
    name = tidy(label)[0]
    return name if is_pair(name) else standard_name(_split_reference(name)[0])


def _split_reference(name: str) -> tuple[str, str]:
    electrode, *suffix = re.split(r" ?[-_:] ?", name, maxsplit=1)
    return electrode, "".join(suffix).lower()


def _shared_reference(names: list[str]) -> str:
    """What follows every electrode's name, whatever it is called, or "" if they differ."""
    pairs = [_split_reference(name) for name in names]
    standard = [suffix for electrode, suffix in pairs if standard_name(electrode)]
    suffixes = standard if len(standard) > 1 else [suffix for _, suffix in pairs]
    commonest, count = (Counter(suffixes).most_common(1) or [("", 0)])[0]
    # An electrode that only most channels are referred to leaves them pairs.
    needed = len(suffixes) if standard_name(commonest) else len(suffixes) // 2 + 1
    return commonest if count >= max(needed, 2) else ""


def numbered(number: int) -> str:
    """The name of a channel or an electrode that has none, counting from 1."""
    return f"ch{number}"


def volts_per(unit: str) -> float | None:
    """The size of a unit in volts, or None if it is not a voltage."""
    match = re.fullmatch(r"(\w*?) ?v(olts?)?", unit.strip().lower())
    return _PREFIXES_V.get(match[1]) if match else None
