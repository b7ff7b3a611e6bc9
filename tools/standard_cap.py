"""Derive the package's table of 10-05 positions: `python -m tools.standard_cap`."""

import mne

from edgeeeg.head.cap import STANDARD_FILE

CREDIT = """\
# The 10-05 electrode positions of Oostenveld and Praamstra (2001) on the Colin27 head
# (Holmes et al. 1998), from MNE-Python's montage colin27_1005 (BSD-3-Clause).
# Head frame, millimetres. Written by tools/standard_cap.py.
"""


def main() -> None:
    """Write the table, moved from MNI space to the head frame."""
    montage = mne.channels.make_standard_montage("colin27_1005")
    info = mne.create_info(montage.ch_names, 100.0, "eeg").set_montage(montage)
    rows = [
        "\t".join([channel["ch_name"], *(f"{1e3 * value:.2f}" for value in channel["loc"][:3])])
        for channel in info["chs"]
    ]
    STANDARD_FILE.write_text(CREDIT + "\n".join(rows) + "\n")


if __name__ == "__main__":
    main()
