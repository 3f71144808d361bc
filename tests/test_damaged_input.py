"""Whatever is done to a file, our parsers give a result or our own error, within a cap on memory and time."""

import faulthandler
import tracemalloc
from contextlib import suppress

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
MOST_BYTES, MOST_SECONDS = 50 << 20, 60


def whole(path):
    review = Review.open(path)
    recording = review.recording
    review.warnings()
    for span in recording.spans(0, 2, recording.rate_hz):
        recording.read(*span, range(len(recording.channels)), recording.rate_hz)
    return recording.annotations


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


@pytest.mark.parametrize("name", "a.edf a.lay m.tsv m.evt w.csv w.mon w.mtg p.elp p.csv p.elc v.avr model.json".split())
def test_damage_gives_a_result_or_our_own_error(cli, tmp_path, name):
    path, read = sample(name, cli, tmp_path)
    sound = path.read_bytes()
    assert read()

    @settings(suppress_health_check=list(HealthCheck))
    @given(DAMAGE)
    def check(damage):
        content = bytearray(sound)
        for place, word, overwrite in damage:
            place %= len(content) + 1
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
