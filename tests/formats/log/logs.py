"""Making logs, and opening them with other people's readers."""

import edfio
import mne
import numpy as np
import pyedflib

from edgeeeg.formats.log.card import Card
from edgeeeg.formats.log.layout import Manifest, raw_files
from edgeeeg.formats.log.reader import open_log
from edgeeeg.formats.log.writer import LogWriter

RATE = 250
VOLTS_PER_COUNT = 4.5 / 24 / 2**23
MANIFEST = Manifest(rate_hz=RATE, volts_per_count=VOLTS_PER_COUNT, channels=("Fp1", "Cz", "O2"))


class QuickCard(Card):
    """Skips the syncs, which only a real power cut could miss."""

    def write(self, path, offset, data):
        with path.open("r+b") as file:
            file.seek(offset)
            file.write(data)


def known_counts(start, stop, channels=3):
    """Counts (channels, samples) that follow from the index, and use all 24 bits."""
    index = np.arange(start, stop) * 64 + np.arange(channels)[:, None]
    return index * 2_654_435_761 % 2**24 - 2**23


def as_bytes(counts):
    return np.ascontiguousarray(counts.T, "<i4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes()


def write_log(folder, stretches, notes=(), file_s=3600):
    folder.mkdir(parents=True, exist_ok=True)
    writer = LogWriter(MANIFEST, file_s)
    for sample, text in notes:
        writer.annotate(sample, text)
    for start, stop in stretches:
        writer.add(start, as_bytes(known_counts(start, stop)))
        writer.flush(QuickCard(), folder)
    writer.finish()
    writer.flush(QuickCard(), folder)
    return writer


def counts_in_all_readers(path, volts_per_count=VOLTS_PER_COUNT):
    """The counts of a BDF file, on which MNE, edfio and pyedflib must agree."""
    counts = np.array([signal.digital for signal in edfio.read_bdf(path).signals])
    with pyedflib.EdfReader(str(path)) as reader:
        theirs = [reader.readSignal(row, digital=True) for row in range(reader.signals_in_file)]
    np.testing.assert_array_equal(theirs, counts)
    volts = mne.io.read_raw_bdf(path, verbose="warning").get_data()
    # BDF's eight-character limits put the range's 2²⁴ - 1 steps over 2²⁴ counts.
    steps = (volts / volts_per_count + 2**23) * (2**24 - 1) / 2**24 - 2**23
    np.testing.assert_allclose(steps, counts, atol=1e-3, rtol=0)
    return counts


def annotations(path):
    """(onset, duration, text) of each annotation, on which the three readers must agree."""
    found = mne.io.read_raw_bdf(path, verbose="warning").annotations
    listed = sorted(
        zip(found.onset.round(3), found.duration.round(3), found.description, strict=True)
    )
    texts = sorted(text for *_, text in listed)
    assert sorted(note.text for note in edfio.read_bdf(path).annotations) == texts
    with pyedflib.EdfReader(str(path)) as reader:
        assert sorted(reader.readAnnotations()[2]) == texts
    return listed


def all_counts(folder):
    return np.hstack([counts_in_all_readers(path) for path in raw_files(folder)])


def stretches_read(folder):
    """The gap-free stretches that our reader finds, each checked against the known counts."""
    stretches = []
    for block in open_log(folder).blocks():
        expected = known_counts(block.start, block.stop) * VOLTS_PER_COUNT
        np.testing.assert_array_equal(block.volts, expected)
        joined = stretches and stretches[-1][1] == block.start
        stretches.append((stretches.pop()[0] if joined else block.start, block.stop))
    return stretches
