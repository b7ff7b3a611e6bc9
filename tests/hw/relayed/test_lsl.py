"""Real pylsl outlets."""

import math
import time
from contextlib import closing

import pytest

from hw.boards import describe_source, open_board
from hw.errors import HardwareError
from hw.linux import LinuxBuses
from hw.setup import BoardSetup
from tests.hw.bench import rows, samples
from tests.hw.relayed.isolation import isolated
from tests.hw.relayed.test_brainflow import take


def outlet(name, labels, units="microvolts", types="EEG", rate_hz=250):
    import pylsl

    info = pylsl.StreamInfo(name, "EEG", len(labels), rate_hz, "double64", name)
    info.set_channel_labels(labels)
    info.set_channel_units(units)
    info.set_channel_types(types)
    return pylsl.StreamOutlet(info)


def marker_outlet(name):
    import pylsl

    return pylsl.StreamOutlet(pylsl.StreamInfo(name, "Markers", 1, 0, "string", name))


def patiently(attempt):
    """A busy machine may miss a stream in one look."""
    for _ in range(20):
        try:
            return attempt()
        except HardwareError as error:
            if "no LSL stream" not in str(error):
                raise
    return attempt()


def opened(name, inputs, rate_hz=250):
    setup = BoardSetup("lsl", len(inputs), rate_hz, name=name, inputs=inputs)
    return closing(patiently(lambda: open_board(setup, LinuxBuses())))


@isolated
def test_units_order_gaps_and_values_that_do_not_fit():
    labels = ["Trig", "Cz", "Pz", "Oz"]
    sender = outlet("it's", labels, ["none", "V", "-3", "µV"], ["Trigger", "EEG", "eeg", "EEG"])
    source = patiently(lambda: describe_source("lsl", "it's"))
    assert (source.rate_hz, source.labels, source.others) == (250, ("Cz", "Pz", "Oz"), ("Trig",))
    with opened("it's", ("Oz", "Cz", "Pz")) as board:
        board.start()
        began_s = time.monotonic() - 3
        sent = [*range(400), *range(403, 700)]
        for at in sent:
            sender.push_sample([9, at * 1e-6, -at * 1e-3, 0.5 * at], began_s + at / 250)
        batches = take(board, len(sent))
        assert list(rows(batches)) == sent and not any(batch.warning for batch in batches)
        count_uv = board.volts_per_count * 1e6
        for at, row in rows(batches).items():
            microvolts = [count * count_uv for count in row]
            assert microvolts == pytest.approx([0.5 * at, at, -at], abs=0.51 * count_uv)
        assert batches[-1].monotonic_s == pytest.approx(began_s + 699 / 250, abs=0.002)
        for at, (volts, said) in enumerate([(-0.8, "beyond ±750 mV"), (math.nan, "not a number")]):
            sender.push_sample([0, volts, 0, 0], began_s + (700 + at) / 250)
            (batch,) = take(board, 1)
            assert f"Cz is {said}" in batch.warning and batch.lead_off == (False, True, False)
        del sender
        with pytest.raises(HardwareError, match="has gone"):
            take(board, 1)


@isolated
def test_a_stream_that_is_absent_changed_or_there_twice_is_named():
    senders = [outlet("cap", ["Cz", "Pz"], "counts")]
    for inputs, rate_hz, said in [
        (("Cz",), 500, "now has 250 samples a second"),
        (("Fz",), 250, "no longer has Fz"),
        (("Cz",), 250, "'counts', which is no voltage"),
    ]:
        with pytest.raises(HardwareError, match=said):
            opened("cap", inputs, rate_hz)
    with pytest.raises(HardwareError, match=r"named hat \(seen: "):
        describe_source("lsl", "hat")
    senders.append(outlet("cap", ["Cz", "Pz"]))
    with pytest.raises(HardwareError, match="2 LSL streams are named cap"):
        for _ in range(20):
            patiently(lambda: describe_source("lsl", "cap"))


@isolated
def test_markers_come_from_a_stream_that_starts_later_but_not_from_a_helmet():
    sender = outlet("cap", ["Cz"])
    own = marker_outlet("edgeeeg-events")
    with opened("cap", ("Cz",)) as board:
        board.start()
        stimuli = marker_outlet("stimuli")
        heard = []
        for _ in range(600):
            sender.push_sample([0])
            own.push_sample(["echo"])
            if stimuli.have_consumers():
                stimuli.push_sample(["größer"], stamp_s := time.monotonic())
                break
            board.read(0.05)
        for _ in range(600):
            sender.push_sample([0])
            if heard := [marker for batch in board.read(0.05) for marker in batch.markers]:
                break
        assert not own.have_consumers()
    assert [marker.text for marker in heard] == ["größer"]
    assert heard[0].monotonic_s == pytest.approx(stamp_s, abs=0.05)


@isolated
def test_raw_counts_are_multiplied_by_their_scaling_factor():
    import pylsl

    factors = {"Cz": "0.100000", "Pz": "0,5", "Oz": "", "Fz": "none"}
    info = pylsl.StreamInfo("amp", "EEG", len(factors), 250, "int16", "amp")
    channels = info.desc().append_child("channels")
    for label, factor in factors.items():
        channel = channels.append_child("channel").append_child_value("label", label)
        channel.append_child_value("unit", "microvolts")
        channel.append_child_value("scaling_factor", factor)
    sender = pylsl.StreamOutlet(info)
    with opened("amp", ("Cz", "Pz", "Oz")) as board:
        board.start()
        sender.push_sample([500] * 4)
        (row,) = rows(take(board, 1)).values()
    microvolts = [count * board.volts_per_count * 1e6 for count in row]
    assert microvolts == pytest.approx([50, 250, 500], abs=0.05)
    with pytest.raises(HardwareError, match="Fz has scaling_factor 'none'"):
        opened("amp", ("Fz",))


@isolated
def test_a_marker_that_outlives_the_eeg_and_is_its_outlets_last_is_kept():
    import pylsl

    sender = outlet("cap", ["Cz"])
    stimuli = pylsl.StreamOutlet(pylsl.StreamInfo("stimuli", "Markers", 1, 0, "string", ""))
    with opened("cap", ("Cz",)) as board:
        board.start()
        batches = []
        while not stimuli.have_consumers() or samples(batches) < 40:
            sender.push_sample([0])
            batches += board.read(0.05)
        del sender
        for _ in range(4):
            batches += board.read(0.05)
        stimuli.push_sample(["end"], stamp_s := time.monotonic())
        time.sleep(1)  # with no read, which is where a marker would wait in liblsl's queue
        del stimuli
        time.sleep(0.2)
        with pytest.raises(HardwareError):
            while True:
                batches += board.read(0.05)
    (marker,) = [marker for batch in batches for marker in batch.markers]
    assert (marker.text, marker.monotonic_s) == ("end", pytest.approx(stamp_s, abs=0.05))
