import json
import shutil

import numpy as np
import pytest
from helpers import write_edf

from eegreview.common.errors import InputError
from eegreview.marks.mark import Mark
from eegreview.montage.custom import Definition, Row
from eegreview.review.overrides import Overrides
from eegreview.review.review import Review
from eegreview.simulate.demo import spike_times
from eegreview.workspace.montages import Montages
from eegreview.workspace.ruler import measure
from eegreview.workspace.viewport import Display
from eegreview.workspace.workspace import Workspace


def stored(path):
    return [(mark.onset_s, mark.label) for mark in Review.open(path).marks]


def test_every_change_is_stored_at_once_and_can_be_undone(demo, demo_bytes):
    review, mark = Review.open(demo), Mark(12.5, label="левый <b>")
    review.put_marks("add", [mark])
    assert stored(demo) == [(12.5, "левый <b>")]
    review.rename_marks([mark], "right")
    review.delete_marks([mark])
    assert stored(demo) == []
    review.undo()
    review.undo()
    assert stored(demo) == [(12.5, "левый <b>")]
    review.redo()
    assert stored(demo) == [(12.5, "right")]
    assert json.loads(review.store.path.read_text())["version"] == 2
    assert review.store.path.parent == demo.parent
    assert demo.read_bytes() == demo_bytes


def test_opening_writes_nothing_and_options_are_not_stored(demo):
    review = Review.open(demo, Overrides(["t3"], invert=True))
    assert (review.sensors.bad, review.recording.inverted) == ({"T7"}, True)
    assert list(demo.parent.iterdir()) == [demo]
    review.put_marks("add", [Mark(1)])
    assert Review.open(demo).corrections() == []


def test_a_bad_electrode_rebuilds_the_montages_and_is_kept(demo):
    review = Review.open(demo)
    montages, column = Montages(review), [c.name for c in review.recording.channels].index("T7")
    assert montages["source25"].matrix[:, column].any()
    review.toggle_bad("T7")
    assert not montages["source25"].matrix[:, column].any()
    assert Review.open(demo).sensors.bad == {"T7"}


def test_own_montages_are_kept_for_other_recordings(demo, tmp_path):
    Montages(Review.open(demo)).keep(Definition("mine", (Row("x", {"T7": 0.25, "T8": -0.25}),)))
    other = shutil.copy(demo, tmp_path / "other.edf")
    assert sorted(Montages(Review.open(other))["mine"].matrix[0])[-1] == 0.25


def test_a_click_snaps_to_the_peak_and_marks_it_once(demo):
    workspace, peak_s = Workspace(Review.open(demo), Display(montage="average")), spike_times()["temporal"][0]
    for off_s, row in ((-0.03, 0), (0.02, 20)):
        assert workspace.mark_spike(peak_s + off_s, row=row).onset_s == pytest.approx(peak_s, abs=0.006)
    assert len(workspace.review.marks) == 1


def test_a_mark_outside_the_recording_is_refused(demo):
    with pytest.raises(InputError, match="outside"):
        Review.open(demo).put_marks("add", [Mark(301)])


def test_the_ruler_measures_a_sine(tmp_path):
    wave = 40 * np.sin(2 * np.pi * 9.5 * np.arange(2560) / 256)
    workspace = Workspace(Review.open(write_edf(tmp_path / "a.edf", [wave], ["O1"])), Display())
    measured = measure(workspace.traces("recorded", Display()), 0, 5, 4)
    assert np.ptp(measured.extremes) == pytest.approx(80, abs=0.5)
    assert measured.frequency_hz == pytest.approx(9.5, abs=0.1)
