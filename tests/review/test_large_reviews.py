from dataclasses import replace

import numpy as np
import pytest
from helpers import TEN_TWENTY, noise, write_edf
from studies import cut_into

from eegreview.marks.mark import Candidate, Mark
from eegreview.review import document, journal
from eegreview.review.review import Review
from eegreview.review.store import Store
from eegreview.review.study_store import StudyStore
from eegreview.workspace.viewport import Display
from eegreview.workspace.workspace import Workspace


@pytest.fixture
def large(tmp_path):
    path = write_edf(tmp_path / "a.edf", noise(19, 60), TEN_TWENTY)
    Review.open(path).put_marks("fill", [Mark(time_s) for time_s in np.linspace(1, 59, 3000).tolist()])
    return path


def test_a_mark_is_appended_and_two_writers_lose_nothing(large):
    first, second = Review.open(large), Review.open(large)
    before = first.store.path.read_bytes()
    first.put_marks("add", [Mark(0.5, label="a\n}\n")])
    second.put_marks("add", [Mark(0.6)])
    first.delete_marks([first.marks[5]])
    assert first.store.path.read_bytes().startswith(before)
    second.toggle_bad("C3")
    assert len(Review.open(large).marks) == 3001
    first.put_marks("add", [Mark(0.7)])
    assert list(Review.open(large).marks) == list(first.marks)
    assert ([mark.onset_s for mark in first.marks][:3], first.document.bad) == ([0.5, 0.6, 0.7], {"C3": True})


@pytest.mark.parametrize(
    "relaid", [None, lambda text: text.replace("\n", "\r\n"), lambda text: text.replace("\n ", "\n  ")]
)
def test_any_other_change_leaves_the_marks_text_alone(large, monkeypatch, relaid):
    path, encoded, entry = Review.open(large).store.path, [], document._entry
    if relaid:
        path.write_bytes(relaid(path.read_text()).encode())
    review, other, found = Review.open(large), Review.open(large), Candidate(3, '\n "thresholds": ä', 5)
    monkeypatch.setattr(document, "_entry", lambda item: encoded.append(item) or entry(item))
    review.put_marks("add", [Mark(0.5)])
    review.toggle_bad("C3")
    other.edit("search", candidates={found.id: found}, thresholds={found.label: 4.0})
    review.delete_marks([review.marks[5]])
    review.toggle_polarity()
    review.undo()
    stored = Review.open(large).document
    assert stored == review.document
    assert (len(stored.marks), stored.bad, stored.candidates) == (3000, {"C3": True}, {found.id: found})
    assert len(encoded) == 2 or relaid


def test_the_lines_of_a_version_2_journal_are_read(large):
    review = Review.open(large)
    with review.store.path.open("a") as file:
        file.write(
            '{"marks": {"m": {"onset_s": 0.25, "duration_s": 0.0, "label": "left", "kind": "spike", "id": "m", '
            f'"averaged": true}}, "{review.marks[0].id}": null}}, "read": [[0, 10]]}}\n'
        )
    opened = Review.open(large)
    assert (len(opened.marks), opened.marks[0], opened.document.read) == (
        3000,
        Mark(0.25, 0, "left", id="m"),
        ((0, 10),),
    )


def test_a_line_cut_short_costs_only_itself(large):
    review = Review.open(large)
    for time_s in (0.5, 0.6):
        review.put_marks("add", [Mark(time_s)])
    whole = review.store.path.read_bytes()
    for missing in (1, 20):
        review.store.path.write_bytes(whole[:-missing])
        Review.open(large).put_marks("add", [Mark(0.7)])
        assert Review.open(large).marks.onsets_s[:3].tolist() == [0.5, 0.7, 1]


def test_the_journal_is_folded_in_before_it_grows_long(large, monkeypatch):
    monkeypatch.setattr(journal, "_MOST_SHARE", 0.002)
    review = Review.open(large)
    for number in range(20):
        review.put_marks("add", [Mark(number / 100)])
    assert 0 < len(journal.parted(review.store.path.read_bytes())[1]) < 7
    assert len(Review.open(large).marks) == 3020


def test_what_is_kept_up_step_by_step_is_what_a_fresh_opening_gives(large):
    def state(own):
        marks, candidates = own.review.marks, own.candidates
        by_type = {key: list(marks) for key, marks in marks.by_type.items()}
        proposed = list(candidates.groups.items()), list(candidates.shown), list(candidates.runs), candidates.counts
        return list(marks), by_type, list(own.mark_list.entries), own.review.eeg.spoilt_spans, proposed

    workspace, rng = Workspace.open(large, Display()), np.random.default_rng(0)
    review, candidates = workspace.review, workspace.candidates
    proposed = [
        Candidate(rng.uniform(1, 50), "abc"[n % 3], rng.uniform(2, 9), duration_s=n % 3 // 2) for n in range(30)
    ]
    review.edit("search", candidates={one.id: one for one in proposed}, thresholds={"a": 5.0})
    steps = [
        lambda: review.put_marks("add", [Mark(rng.uniform(1, 50), 1.0, "moved", "artifact")]),
        lambda: review.rename_marks([review.marks[rng.integers(3000)]], "other"),
        lambda: review.delete_marks([review.marks[rng.integers(2900)]]),
        lambda: candidates.judge([candidates.shown[0]], accept=rng.random() < 0.5),
        lambda: candidates.judge([candidates.runs[0]], accept=False),
        review.undo,
    ]
    for number in rng.integers(len(steps), size=24):
        state(workspace)
        steps[number]()
    assert state(workspace) == state(Workspace.open(large, Display()))


def test_a_study_keeps_up_step_by_step_and_still_sees_a_colleagues_marks(tmp_path, monkeypatch):
    cut_into(folder := tmp_path / "study", [(100, 130), (125, 160), (200, 230)], names="abc")
    review, rng, joins, join = Review.open(folder), np.random.default_rng(0), [], StudyStore._join
    review.put_marks("fill", [Mark(time_s) for time_s in (1, 27, 40, 110)])
    monkeypatch.setattr(StudyStore, "_join", lambda store, field: joins.append(field) or join(store, field))
    steps = [
        lambda: review.put_marks("add", [Mark(int(rng.integers(1, 125 * 8)) / 8)]),
        lambda: review.put_marks("move", [replace(review.marks[0], onset_s=int(rng.integers(1, 125 * 8)) / 8)]),
        lambda: review.delete_marks([review.marks[-1]]),
        lambda: review.toggle_bad("C3"),
    ]
    for number in rng.choice(4, 40, p=[0.4, 0.3, 0.15, 0.15]):
        steps[number]()
    assert "marks" not in joins
    assert list(review.marks) == list(Review.open(folder).marks)
    Review.open(folder / "c.edf").put_marks("add", [Mark(29, label="theirs")])
    review.put_marks("add", [Mark(128)])
    assert [(mark.onset_s, mark.label) for mark in review.marks][-1] == (129, "theirs")


@pytest.mark.parametrize(("start_s", "moved_s", "failing"), [(31, 29, "b"), (29, 31, "a")])
def test_a_mark_that_moves_to_another_file_is_one_mark_after_a_failed_save(
    tmp_path, monkeypatch, start_s, moved_s, failing
):
    def save(store, edits):
        if store.path.name.startswith(failing):
            raise OSError("not now")
        return working(store, edits)

    cut_into(folder := tmp_path / "study", [(100, 130), (130, 160)], names="ab")
    review, working = Review.open(folder), Store.save
    review.put_marks("add", [mark := Mark(start_s)])
    with monkeypatch.context() as patch:
        patch.setattr(Store, "save", save)
        review.put_marks("move", [replace(mark, onset_s=moved_s)])
    assert review.has_unsaved_edits
    assert review.save()
    assert review.marks.onsets_s.tolist() == Review.open(folder).marks.onsets_s.tolist() == [moved_s]
