import json
import tracemalloc

import edfio
import numpy as np
import pytest
from helpers import noise, raw_edf, write_edf

from eegreview.common.errors import InputError
from eegreview.recording.filtered import Filtered
from eegreview.recording.filters import UNFILTERED
from eegreview.recording.formats import open_recording


def samples(recording, start_s=0, stop_s=1e9):
    return Filtered(recording, UNFILTERED).between(start_s, stop_s)


@pytest.mark.parametrize(("file", "signal"), [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)])
def test_samples_are_those_that_edfio_wrote(tmp_path, file, signal):
    signals = [signal(row, 256, label=f"F{n}", physical_dimension="mV") for n, row in enumerate(noise(2, 9), 3)]
    file(signals).write(tmp_path / "a.edf")
    (piece,) = samples(open_recording(tmp_path / "a.edf"), 1.5, 7.25)
    np.testing.assert_allclose(piece.data, [1000 * s.data[384:1856] for s in signals], atol=1e-6)
    assert piece.start_s == 1.5


def test_gaps_count_as_time_whatever_the_header_says(tmp_path):
    data = noise(2, 6, 64)
    recording = open_recording(raw_edf(tmp_path / "a.edf", data, ["F3", "F4"], [0.25, 1.25, 7, 8, 9, 20.5]))
    assert recording.gaps == [(2, 6.75), (9.75, 20.25)]
    assert recording.duration_s == 21.25
    assert recording.started.microsecond == 250_000
    pieces = samples(recording, 1, 21)
    assert [piece.start_s for piece in pieces] == [1, 6.75, 20.25]
    np.testing.assert_allclose(pieces[1].data, data[:, 128:320], atol=0.051)


def test_a_clock_that_is_set_back_loses_no_data_and_keeps_notes_with_their_samples(tmp_path):
    notes = {3: b"+1.5\x14late\x14\0"}
    recording = open_recording(raw_edf(tmp_path / "a.edf", noise(1, 5, 64), ["F3"], [0, 1, 2, 1, 2], notes=notes))
    assert (recording.duration_s, recording.annotations[0].onset_s) == (5, 3.5)
    assert "stamped earlier" in recording.warnings[0]


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        (b"+0.5\x151.25\x14one\x14two\x14\0", [(0.5, 1.25, "one"), (0.5, 1.25, "two")]),
        (b"+0.5\x14one\x14+0.75\x14two\x14\0", [(0.5, 0, "one"), (0.75, 0, "two")]),
        (b"+0.5\x14+5\x14\0", [(0.5, 0, "+5")]),
        ("+0,5\x14ge\xf6ffnet\x14\0".encode("latin-1"), [(0.5, 0, "geöffnet")]),
        ("+0.5\x14発作\x14\0".encode(), [(0.5, 0, "発作")]),
    ],
)
def test_annotations(tmp_path, raw, expected):
    recording = open_recording(raw_edf(tmp_path / "a.edf", noise(1, 2, 64), ["F3"], [0, 1], notes={0: raw}))
    assert [(a.onset_s, a.duration_s, a.text) for a in recording.annotations] == expected


def test_a_channel_at_another_rate_keeps_its_time(tmp_path):
    rates = [200, 200, 500, 50]
    waves = [100 * np.sin(2 * np.pi * 7 * np.arange(20 * rate) / rate) for rate in rates]
    recording = open_recording(write_edf(tmp_path / "a.edf", waves, ["F3", "F4", "ECG", "EOG"], rates=rates))
    (piece,) = samples(recording, 11.3, 15)
    assert recording.rate_hz == 200
    np.testing.assert_allclose(piece.data[2:], piece.data[:2], atol=0.3)


def test_a_page_of_a_long_file_is_read_without_the_rest(tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(2, 7200, 512), ["F3", "F4"], 512)
    tracemalloc.start()
    samples(open_recording(path), 3600, 3610)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 10


@pytest.mark.parametrize(
    ("cut", "cause"),
    [(0, "empty"), (100, "inside its header"), (400, "inside its header"), (800, "no complete record")],
)
def test_an_unreadable_file_is_refused_with_the_cause(tmp_path, cut, cause):
    path = raw_edf(tmp_path / "a.edf", noise(1, 2, 64), ["F3"], [0, 1])
    path.write_bytes(path.read_bytes()[:cut])
    with pytest.raises(InputError, match=f"a.edf.*{cause}"):
        open_recording(path)


def test_every_quirk_reads_as_expected(shared):
    for name, expected in json.loads((shared / "quirks" / "expected.json").read_text("utf-8")).items():
        recording = open_recording(shared / "quirks" / name)
        electrodes = [channel.electrode for channel in recording.channels]
        (piece,) = samples(recording, expected["pulse_s"] - 0.4, expected["pulse_s"] + 0.4)
        f7 = piece.data[electrodes.index("F7")]
        assert list(filter(None, electrodes)) == expected["electrodes"], name
        assert recording.duration_s == expected["duration_s"], name
        assert f7.min() == pytest.approx(expected["pulse_uv"], abs=0.5), name
        assert piece.times_s[f7.argmin()] == pytest.approx(expected["pulse_s"]), name
        assert [(a.onset_s, a.text) for a in recording.annotations] == [(expected["pulse_s"], expected["annotation"])]
