import json
import os
import re
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from functools import partial

import edfio
import numpy as np
import pytest
import vendor_files
from helpers import TEN_TWENTY, noise

from eegreview.common import parallel, shelf
from eegreview.common.progress import Cancelled, unwatched
from eegreview.marks.found import is_near
from eegreview.marks.mark import Mark
from eegreview.montage import bipolar
from eegreview.quality.check import check_signal
from eegreview.quality.choices import Ruling
from eegreview.recording import identity
from eegreview.recording.edf import EdfSource
from eegreview.recording.formats import open_recording
from eegreview.review.check_cache import check_of
from eegreview.review.review import Review
from eegreview.review.trend_cache import make_trends
from eegreview.rhythms.trends import trends
from eegreview.spikes import matching, watching
from eegreview.spikes.detect import detect
from eegreview.spikes.detector import events, listening
from eegreview.spikes.detector.reading import Reading
from eegreview.spikes.watching import Watcher


def test_forked_workers_find_what_one_core_finds(demo, cli, tmp_path, monkeypatch):
    edf = edfio.read_edf(demo)
    longer = [
        edfio.EdfSignal(np.tile(s.data, 2), s.sampling_frequency, label=s.label, physical_dimension="uV")
        for s in edf.signals
    ]
    edfio.Edf(longer).write(path := tmp_path / "long.edf")
    forked = subprocess.run(
        [sys.executable, "-m", "eegreview", "detect", path, "--json"], capture_output=True, check=True
    )
    monkeypatch.setattr(parallel, "_MOST_WORKERS", 1)
    monkeypatch.setattr(identity, "WORTH_KEEPING_S", 1e9)
    assert json.loads(forked.stdout) == cli("detect", path) != {}


@pytest.fixture
def heard(monkeypatch):
    """The starts of the blocks that the network is run on; and every recording counts as long."""
    starts, piece = [], Reading.piece
    monkeypatch.setattr(identity, "WORTH_KEEPING_S", 0)
    monkeypatch.setattr(parallel, "_MOST_WORKERS", 1)
    monkeypatch.setattr(Reading, "piece", lambda reading, block: starts.append(block.start_s) or piece(reading, block))
    return starts


def stopping_at(stop):
    def progress(share):
        if share >= stop:
            raise Cancelled

    return progress


def listed(detection):
    return [(c.label, c.times_s.tolist(), c.scores.tolist()) for c in detection.clusters + detection.second_tier]


def test_a_stopped_detection_goes_on_and_a_finished_one_is_not_repeated(demo, heard, monkeypatch):
    with pytest.raises(Cancelled):
        detect(Review.open(demo).eeg, stopping_at(0.3))
    assert heard == [0, 60]
    resumed = listed(detect(Review.open(demo).eeg))
    assert heard == [0, 60, 120, 180, 240]
    with monkeypatch.context() as patch:
        patch.setattr(matching, "_matches_in", None)
        assert listed(detect(Review.open(demo).eeg)) == resumed
    assert len(heard) == 5
    monkeypatch.setattr(identity, "WORTH_KEEPING_S", 1e9)
    assert listed(detect(Review.open(demo).eeg)) == resumed != []


def test_only_what_a_change_touches_is_heard_again(demo, heard, monkeypatch):
    review = Review.open(demo)
    detect(review.eeg)
    changes = [
        (lambda: review.put_marks("mark", [Mark(140, 20, "chewing", "artifact")]), [120]),
        (lambda: review.rule(Ruling("F7", 200, 220, use=False)), [180]),
        (lambda: review.toggle_bad("T8"), [0, 60, 120, 180, 240]),
        (review.toggle_polarity, [0, 60, 120, 180, 240]),
        (demo.touch, [0, 60, 120, 180, 240]),
    ]
    for change, expected in changes:
        change()
        heard.clear()
        kept = listed(detect(Review.open(demo).eeg))
        assert heard == expected
        with monkeypatch.context() as patch:
            patch.setattr(identity, "WORTH_KEEPING_S", 1e9)
            assert listed(detect(Review.open(demo).eeg)) == kept


def test_a_stopped_check_and_stopped_trends_go_on(demo, heard, home, monkeypatch):
    review, reads, read = Review.open(demo), [], EdfSource.read
    montage = bipolar.longitudinal(review.sensors)
    whole = check_signal(review.recording), trends(review.recording, montage).decibels
    monkeypatch.setattr(EdfSource, "read", lambda *given: reads.append(given[2] / 256) or read(*given))
    passes = partial(check_of, review.recording), lambda progress: make_trends(review.eeg, montage, progress).decibels
    for run, expected in zip(passes, whole, strict=True):
        with pytest.raises(Cancelled):
            run(stopping_at(0.5))
        reads.clear()
        np.testing.assert_equal(run(unwatched), expected)
        assert min(reads) > 100
    assert not list((home / "passes").iterdir())


def test_the_order_of_a_pass_changes_nothing_and_follows_the_reader(demo, heard, monkeypatch):
    monkeypatch.setattr(identity, "WORTH_KEEPING_S", 1e9)
    plain, early = listed(detect(Review.open(demo).eeg)), []
    monkeypatch.setattr(watching, "_SOON_OVER", 0)
    monkeypatch.setattr(watching, "_FIRST_ROUND", 1)
    monkeypatch.setattr(shelf, "_IN_MEMORY_BYTES", 1)
    monkeypatch.setattr(events, "_AT_ONCE", 7)
    heard.clear()
    watched = listed(detect(Review.open(demo).eeg, watcher=Watcher(lambda: 10 if early else 200, early.append)))
    assert heard == [180, 0, 60, 120, 240]
    assert early[0]
    assert all(180 <= candidate.onset_s < 240 for candidate in early[0])
    for (label, times_s, scores), expected in zip(watched, plain, strict=True):
        assert (label, times_s, scores) == (expected[0], pytest.approx(expected[1]), pytest.approx(expected[2]))
    final_s = np.sort([time_s for _, times_s, _ in plain[:2] for time_s in times_s])
    assert is_near(np.array([c.onset_s for part in early for c in part]), final_s, 0.05).all()


def test_a_day_of_events_takes_little_memory(demo, monkeypatch):
    reading = Reading(Review.open(demo).eeg)
    facts, shapes, beliefs = listening._hear_block(reading, block := reading.blocks[1])

    def shifted(_, own):
        moved = facts.copy()
        moved["times_s"] += own.start_s - block.start_s
        return moved, shapes.copy(), beliefs.copy()

    monkeypatch.setattr(listening, "_hear_block", shifted)
    monkeypatch.setattr(shelf, "_IN_MEMORY_BYTES", 1)
    day = [replace(block, first_s=60 * minute) for minute in range(1440)]
    tracemalloc.start()
    count = len(listening.listen(reading, day).events)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert count > 10_000
    assert held < count * shapes.itemsize / 5


def test_a_corrected_header_in_a_file_of_its_own_makes_all_anew(tmp_path, heard):
    path = vendor_files.brainvision(tmp_path / "a.vhdr", noise(19, 10), TEN_TWENTY, 256)
    name, text, status = identity.cache_name(open_recording(path)), path.read_text("utf-8"), path.stat()
    assert identity.cache_name(open_recording(path)) == name
    path.write_text(re.sub(r"(?m)^(Ch3=[^,]*,[^,]*),[^,]*", r"\1,7", text), "utf-8")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert identity.cache_name(open_recording(path)) != name
