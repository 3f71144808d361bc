"""Early candidates, and the full list that takes their place."""

import numpy as np
import pytest
from helpers import TEN_TWENTY, noise, write_edf

from eegreview.common.errors import InputError
from eegreview.marks.found import Cluster, Detection, Run
from eegreview.marks.mark import Mark
from eegreview.review.review import Review
from eegreview.workspace.candidates import Candidates


@pytest.fixture
def review(tmp_path):
    return Review.open(write_edf(tmp_path / "a.edf", noise(19, 60), TEN_TWENTY))


def cluster(label, *times_s):
    return Cluster(label, np.array(times_s, float), 20 - np.array(times_s) / 10)


def periodic(start_s, stop_s, side="left"):
    return Run(start_s, stop_s - start_s, 1.0, "periodic discharges", side)


def test_a_rejection_outlasts_a_restart_and_another_name(review):
    (first := Candidates(review)).add_early(cluster("Left temporal", 1, 2).candidates())
    first.judge([first.current], accept=False)
    again = Candidates(Review.open(review.recording.path))
    again.take_detection(Detection([cluster("Left anterior temporal", 1.01, 2, 3)]))
    assert again.shown.onsets_s.tolist() == [2, 3]


def test_early_ones_do_not_double_those_that_the_threshold_hides(review):
    (candidates := Candidates(review)).take_detection(Detection([cluster("a", 1, 50)]))
    candidates.slide(18)
    candidates.settle()
    candidates.add_early(cluster("a", 1, 20, 50).candidates())
    assert [candidate.onset_s for candidate in candidates.groups["a"]] == [1, 20, 50]
    with pytest.raises(InputError, match="whole recording"):
        candidates.merge(["a"], "b")


def test_undo_takes_back_the_readers_verdict_and_not_the_list_that_came_after(review):
    (candidates := Candidates(review)).add_early(cluster("a", 1, 2).candidates())
    candidates.judge([candidates.current], accept=True)
    candidates.take_detection(Detection([cluster("a", 1, 2, 3)]))
    review.undo()
    assert (len(review.marks), candidates.shown.onsets_s.tolist(), candidates.has_early) == (0, [1, 2, 3], False)


def test_a_run_is_proposed_again_only_if_much_of_it_is_new(review):
    (candidates := Candidates(review)).add_early([periodic(5, 20).candidate(), periodic(30, 34).candidate()])
    candidates.judge(candidates.waiting(), accept=True)
    candidates.take_detection(Detection(runs=[periodic(9, 20), periodic(30, 55)]))
    assert candidates.runs.onsets_s.tolist() == [30]


def test_undo_brings_back_one_that_was_accepted_before_the_pass_was_started_again(review):
    (candidates := Candidates(review)).add_early(cluster("a", 1, 2).candidates())
    candidates.judge([candidates.current], accept=True)
    candidates.drop_early()
    candidates.add_early(cluster("a", 1, 2).candidates())
    candidates.take_detection(Detection([cluster("a", 1, 2, 3)]))
    review.undo()
    review.undo()
    assert (len(review.marks), candidates.shown.onsets_s.tolist()) == (0, [1])


def test_only_a_name_with_a_side_can_be_contradicted(review):
    review.put_marks("mark", [Mark(t, label=label) for t, label in enumerate(["spike", "left F7", "right F8"], 1)])
    (candidates := Candidates(review)).take_detection(Detection([cluster("Right temporal", 1, 2.01, 3)]))
    assert candidates.regrouped == {("left F7", "Right temporal"): 1}
    candidates.take_detection(Detection([cluster("Spikes", 1, 2, 3)]))
    assert not candidates.regrouped


@pytest.mark.parametrize("pause", ["none", "stopped", "closed"])
def test_the_reader_is_told_when_the_whole_recording_gives_another_side(review, pause):
    candidates, run = Candidates(review), periodic(30, 50)
    candidates.add_early([*cluster("Left temporal", 1, 2, 3).candidates(), run.candidate()])
    candidates.judge([*candidates.shown, *candidates.runs], accept=True)
    if pause == "stopped":
        candidates.drop_early()
    elif pause == "closed":
        candidates = Candidates(Review.open(review.recording.path))
    final = periodic(25, 50, "generalised")
    candidates.take_detection(Detection([cluster("Left frontal", 1), cluster("Generalised", 2, 3)], [final]))
    assert candidates.regrouped == {("Left temporal", "Generalised"): 2, (run.label, final.label): 1}
    assert review.spike_types() == {"Left temporal": 3}
