"""Whatever is done to a file, our parsers give a result or our own error, within a cap on memory and time."""

import faulthandler
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
import vendor_files
from helpers import SAMPLES, TEN_TWENTY, noise, raw_edf
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from eegreview.common.errors import InputError
from eegreview.head.position_files import read_positions
from eegreview.marks.files import read_marks, write_marks
from eegreview.marks.mark import Mark
from eegreview.montage.matrix_files import read_matrix
from eegreview.recording.formats import open_recording
from eegreview.review.review import Review
from eegreview.sources.model_files import read_model
from eegreview.spikes.average_files import read_averages

WORDS = [
    b"",
    b"0",
    b"-1",
    b"1e308",
    b"99999999",
    b"nan",
    b"inf",
    b"\0",
    b"\n",
    b'"',
    b"\x14",
    b"\xff\xfe",
    b"[]",
    b"null",
    b":",
]
DAMAGE = st.lists(
    st.tuples(st.integers(0, 4000), st.sampled_from(WORDS) | st.binary(max_size=8), st.booleans()),
    min_size=1,
    max_size=4,
)
SIDECARS = {
    "sub-1_channels.tsv": "name\ttype\treference\tstatus\nFp1\tSEEG\tCz\tbad\nFp2\tEEG\tA1\tgood\n",
    "sub-1_events.tsv": "onset\tduration\ttrial_type\tsample\n2.5\t0\tflash\t160\n",
    "sub-1_eeg.json": '{"EEGReference": "placed on Cz"}',
}
MARKS = {
    "k.tse": "version = tse_v1.0.0\n\n0.0 1.5 bckg 1.0\n1.5 2.0 fnsz 1.0\n",
    "k.csv": "Time;End;Channel;Event\n10:00:01;10:00:02;F7;seizure\n2021-03-02 10:00:05;;T3;spike\n",
    "k.txt": "# MNE-Annotations\n# orig_time : 2021-03-02 10:00:00\n# onset, duration, description\n1.0,0.0,spike\n",
}
NICOLET_INDEX = 172_200  # little but zeros lies before it
MOST_BYTES, MOST_SECONDS = 50 << 20, 60


def whole(path):
    review = Review.open(path)
    recording = review.recording
    review.warnings()
    for span in recording.spans(0, 2, recording.rate_hz):
        recording.read(*span, range(len(recording.channels)), recording.rate_hz)
    return recording.annotations, recording.patient, recording.text_warning


def sample(name, cli, folder):
    """A sound file, and how it is read."""
    edf = raw_edf(folder / "a.edf", noise(3, 3, 64), TEN_TWENTY[:3], [0, 1, 5], notes={1: b"+1.5\x152\x14eyes\x14\0"})
    path, recording = folder / name, open_recording(edf)
    if name in ("m.tsv", "m.evt"):
        write_marks(path, [Mark(1), Mark(2, 1, "artifact", "artifact")])
        return path, lambda: read_marks(path, recording)
    if name.startswith("w."):
        cli("montage", edf, "--montage", "recorded", "-o", path)
        return path, lambda: read_matrix(path, recording)
    if name == "a.lay":
        vendor_files.persyst(path, noise(3, 3), TEN_TWENTY[:3], 256, "[SampleTimes]\n0=5\n256=9\n[Comments]\n1,0,0,0,a")
    if name == "a.trc":
        vendor_files.micromed(path, noise(3, 1), TEN_TWENTY[:3], 256, [(0, 0), (900, 99)], [(9, "a")], event=b"A")
    if name == "a.e":
        vendor_files.nicolet(path, noise(3, 2), TEN_TWENTY[:3], 256, [(0, 1), (5, 1)], [(5, 0.5, "a5a95612", "a")])
    if name == "a.bdf":
        vendor_files.biosemi(path, noise(3, 4, 16), TEN_TWENTY[:3], 16, (np.arange(64) // 16 == 2) << 16)
    if name.startswith("a.v"):
        vendor_files.brainvision(folder / "a.vhdr", noise(3, 1), TEN_TWENTY[:3], 256, "Mk1=New Segment,,9,1,0,")
    if name.startswith("sub-"):
        bids = edf.rename(folder / "sub-1_eeg.edf")
        path.write_text(SIDECARS[name])
        return path, lambda: whole(bids)
    if name in MARKS:
        path.write_text(MARKS[name])
        return path, lambda: read_marks(path, recording)
    if name.startswith("a."):
        return path, lambda: whole(path)
    texts = {
        "p.elp": "EEG F7 -92 -36 1\nEEG T7 -92 0 1\nEEG Cz 0 0 1\n",
        "p.csv": "name,x,y,z\nF7,-70,40,-10\nT7,-80,-10,-10\n",
        "p.elc": "NumberPositions= 2\nPositions\n-70 40 -10\n-80 -10 -10\nLabels\nF7\nT7\n",
        "v.avr": "Npts= 3 TSB= -4.0 DI= 4.0 SB= 1.0 SC= 200.0 Nchan= 2\nF7 T7\n1 -40 2\n0.5 -55 1\n",
    }
    path.write_text(texts.get(name) or (SAMPLES / "1" / name).read_text())
    readers = {
        "p": lambda: read_positions(path, ["F7", "T7"]),
        "v": lambda: read_averages(path),
        "m": lambda: read_model(path),
    }
    return path, readers[name[0]]


FILES = "a.edf a.bdf a.lay a.trc a.e a.vhdr a.vmrk m.tsv m.evt w.csv w.mon w.mtg p.elp p.csv p.elc v.avr model.json"


@pytest.mark.parametrize("name", [*FILES.split(), *SIDECARS, *MARKS])
def test_damage_gives_a_result_or_our_own_error(cli, tmp_path, name):
    path, read = sample(name, cli, tmp_path)
    sound = path.read_bytes()
    assert read()

    @settings(max_examples=40, suppress_health_check=list(HealthCheck))
    @given(DAMAGE)
    def check(damage):
        content = bytearray(sound)
        for place, word, overwrite in damage:
            place = (place + (NICOLET_INDEX - 700) * (name == "a.e" and place > 700)) % (len(content) + 1)
            content[place : place + (len(word) or len(content)) * overwrite] = word
        path.write_bytes(content)
        with suppress(InputError):
            read()

    tracemalloc.start()
    faulthandler.dump_traceback_later(MOST_SECONDS, exit=True, file=2)  # against a hang; no measure of speed
    try:
        check()
        assert tracemalloc.get_traced_memory()[1] < MOST_BYTES
    finally:
        faulthandler.cancel_dump_traceback_later()
        tracemalloc.stop()


@pytest.mark.parametrize(("place", "text", "cause"), [(252, b"2000", "1024"), (244, b"0.000001", "100,000 Hz")])
def test_a_file_past_the_limits_is_refused(cli, tmp_path, place, text, cause):
    path = raw_edf(tmp_path / "a.edf", noise(1, 1, 64), ["F3"], [0])
    path.write_bytes(path.read_bytes()[:place] + text + path.read_bytes()[place + len(text) :])
    assert cause in cli("info", path, fails=True)
