import errno
from datetime import UTC, datetime

import edfio
import mne
import msgspec
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgeeeg.formats.log.layout import raw_files
from edgeeeg.formats.log.reader import open_log
from edgeeeg.formats.log.writer import MOST_WAITING_S, LogWriter
from tests.formats.log.logs import (
    MANIFEST,
    RATE,
    VOLTS_PER_COUNT,
    QuickCard,
    all_counts,
    annotations,
    as_bytes,
    counts_in_all_readers,
    known_counts,
    stretches_read,
    write_log,
)

SKIP = "BAD_ACQ_SKIP"


def test_flat_channels_and_both_rails_return_within_a_count(tmp_path):
    counts = np.array([[0] * RATE, [2**23 - 1] * RATE, np.linspace(-(2**23), 5523, RATE)], int)
    writer = LogWriter(MANIFEST)
    writer.add(0, as_bytes(counts))
    writer.flush(QuickCard(), tmp_path)
    np.testing.assert_array_equal(all_counts(tmp_path), counts)
    volts = mne.io.read_raw_bdf(tmp_path / "00001.bdf", verbose="warning").get_data()
    assert np.abs(volts / VOLTS_PER_COUNT - counts).max() < 1.001


def test_dense_annotations_all_arrive_on_time(tmp_path):
    write_log(tmp_path, [(0, 1250)], [(25 * n, f"e{n:02d}") for n in range(50)])
    assert annotations(tmp_path / "00001.bdf") == [(n / 10, 0, f"e{n:02d}") for n in range(50)]


def test_a_burst_of_annotations_at_the_very_end_gets_records_of_its_own(tmp_path):
    write_log(tmp_path, [(0, 250)], [(249 + n, f"marker {n:03d}") for n in range(100)])
    marks = [mark for mark in annotations(tmp_path / "00001.bdf") if mark[2] != SKIP]
    assert marks == [(0.996, 0, f"marker {n:03d}") for n in range(100)]
    assert stretches_read(tmp_path) == [(0, 250)]


def test_any_text_fits(tmp_path):
    write_log(tmp_path, [(0, 750)], [(1, "a\x14b\x00c\n"), (2, "é" * 999)])
    first, second = (text for *_, text in annotations(tmp_path / "00001.bdf"))
    assert first == "a b c " and set(second) == {"é"} and len(second) > 100


def test_the_last_part_of_a_record_is_held_and_marked(tmp_path):
    write_log(tmp_path, [(0, 625)])
    assert (all_counts(tmp_path)[:, 624:] == known_counts(624, 625)).all()
    assert annotations(tmp_path / "00001.bdf") == [(2.5, 0.5, SKIP)]
    assert open_log(tmp_path).samples == 625


def test_a_gap_is_held_and_a_long_one_starts_a_new_file(tmp_path):
    stretches = [(0, 300), (2800, 3000), (5501, 5751)]
    write_log(tmp_path, stretches)
    first, second = raw_files(tmp_path)
    assert annotations(first) == [(1.2, 10, SKIP)] and annotations(second) == []
    assert (counts_in_all_readers(first)[:, 299:2800] == known_counts(299, 300)).all()
    assert stretches_read(tmp_path) == stretches


def test_files_rotate_even_within_a_gap(tmp_path):
    write_log(tmp_path, [(0, 700), (1600, 2000)], file_s=3)
    found = [annotations(path) for path in raw_files(tmp_path)]
    assert found == [[(2.8, 0.2, SKIP)], [(0, 3, SKIP)], [(0, 0.4, SKIP)]]


def test_a_second_with_more_gaps_than_room_is_marked_as_one(tmp_path):
    stretches = [(start, start + 3) for start in range(0, 245, 5)] + [(245, 500)]
    write_log(tmp_path, stretches, [(10, "kept")])
    assert annotations(tmp_path / "00001.bdf") == [(0.012, 0.968, SKIP), (0.04, 0, "kept")]
    assert stretches_read(tmp_path) == stretches


def test_samples_reach_the_card_although_the_board_stays_silent(tmp_path):
    writer = LogWriter(MANIFEST)
    writer.add(0, as_bytes(known_counts(0, 100)))
    writer.pause(11 * RATE)
    writer.flush(QuickCard(), tmp_path)
    assert stretches_read(tmp_path) == [(0, 100)]


@pytest.mark.parametrize(("unix_s", "year"), [(0, 1985), (1.8e9, 2027), (9e9, 1985)])
def test_the_header_takes_any_clock_and_names_nobody(tmp_path, unix_s, year):
    writer = LogWriter(MANIFEST)
    writer.first_unix_s = unix_s
    writer.add(0, as_bytes(known_counts(0, RATE)))
    writer.flush(QuickCard(), tmp_path)
    path = tmp_path / "00001.bdf"
    counts_in_all_readers(path)
    started = mne.io.read_raw_bdf(path, verbose="warning").info["meas_date"]
    assert started.year == year
    assert (b"Startdate X " in path.read_bytes()) == (year == 1985)
    assert year != 2027 or started == datetime.fromtimestamp(unix_s, UTC)
    assert path.read_bytes()[8:88].split() == [b"X"] * 4


class FailingCard(QuickCard):
    error = None

    def write(self, path, offset, data):
        super().write(path, offset, data[: len(data) // 2] if self.error else data)
        if self.error:
            raise OSError(self.error, "failing")


@pytest.mark.parametrize("error", [errno.ENOSPC, errno.EIO, errno.EROFS])
@pytest.mark.parametrize("failing_s", [5, MOST_WAITING_S + 9])
def test_what_a_failing_card_cannot_take_waits_or_is_counted(tmp_path, error, failing_s):
    writer, card, total_s = LogWriter(MANIFEST), FailingCard(), failing_s + 5
    for second in range(total_s):
        writer.add(second * RATE, as_bytes(known_counts(second * RATE, (second + 1) * RATE)))
        writer.events.add(b'{"t": %d}\n' % second)
        card.error = error if 2 <= second < 2 + failing_s else None
        if card.error:
            with pytest.raises(OSError, match="failing"):
                writer.flush(card, tmp_path)
        else:
            writer.flush(card, tmp_path)
    kept = sum(stop - start for start, stop in stretches_read(tmp_path))
    assert all_counts(tmp_path).shape[1] == kept == writer.written_samples
    assert writer.dropped_samples == total_s * RATE - kept == (0 if failing_s == 5 else 10 * RATE)
    assert len((tmp_path / "events.jsonl").read_text().splitlines()) == total_s


@given(st.lists(st.tuples(st.integers(1, 900), st.integers(1, 3000)), min_size=1, max_size=8))
def test_any_pattern_of_gaps_comes_back(tmp_path_factory, pattern):
    folder, stretches, start = tmp_path_factory.mktemp("log"), [], 0
    for length, gap in pattern:
        stretches.append((start, start + length))
        start += length + gap
    writer = write_log(folder, stretches, file_s=7)
    assert stretches_read(folder) == stretches
    assert writer.written_samples == sum(length for length, _ in pattern)
    skipped_s = sum(length for path in raw_files(folder) for _, length, _ in annotations(path))
    assert all_counts(folder).shape[1] - round(skipped_s * RATE) == writer.written_samples


def test_a_gap_is_annotated_to_the_sample_at_a_rate_that_misses_the_milliseconds(tmp_path):
    writer = LogWriter(msgspec.structs.replace(MANIFEST, rate_hz=2048))
    for start, stop in [(0, 1001), (1004, 2048)]:
        writer.add(start, as_bytes(known_counts(start, stop)))
    writer.flush(QuickCard(), tmp_path)
    (gap,) = edfio.read_bdf(tmp_path / "00001.bdf").annotations
    assert (gap.onset * 2048, gap.duration * 2048) == pytest.approx((1001, 3), abs=0.01)
