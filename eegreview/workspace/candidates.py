"""Proposed spikes, and the reader's way through them."""

import math
from bisect import bisect_left, bisect_right, insort
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

from eegreview.common.errors import InputError, counted
from eegreview.common.events import Event
from eegreview.marks.found import Detection, Found
from eegreview.marks.mark import Candidate, Mark
from eegreview.marks.timeline import Timeline
from eegreview.review.review import Review
from eegreview.workspace import proposals


def _rank(candidate: Candidate) -> tuple[int, float]:
    return candidate.tier, candidate.onset_s if candidate.duration_s else -candidate.score


class Candidates:
    def __init__(self, review: Review) -> None:
        self._review = review
        self.changed = Event()
        self.groups: dict[str, list[Candidate]] = {}  # undecided, at any score, best first
        self.shown: Timeline[Candidate] = Timeline()  # the spikes above their group's threshold
        self._shown_by_label: dict[str, Timeline[Candidate]] = {}
        self.runs: Timeline[Candidate] = Timeline()
        self.with_second_tier, self.second_tier_count = False, 0
        self._label, self._place = "", 0
        self._is_overtaken = False  # the outlined one was the best, until better ones were found
        self._sliding: dict[str, float] = {}
        self._early: dict[str, Candidate] = {}  # from a pass that has not ended; stored only once they are judged
        self.has_early = False
        self._steps_before = 0  # in Undo, when the first of them came
        self.regrouped: Counter[tuple[str, str]] = Counter()  # marks to which the last detection gave another side
        self._listed: dict[str, Candidate] = {}  # all that are undecided
        review.candidates_changed.chain(self._follow)
        self._gather()

    def _gather(self) -> None:
        self.groups, self._sliding = {}, {}
        document = self._review.document
        early = {key: candidate for key, candidate in self._early.items() if key not in document.marks}
        self._listed = {key: one for key, one in (early | document.candidates).items() if not one.rejected}
        self.second_tier_count = sum(candidate.tier > 1 for candidate in self._listed.values())
        for candidate in sorted(self._listed.values(), key=_rank):
            if candidate.tier == 1 or self.with_second_tier:
                self.groups.setdefault(candidate.label, []).append(candidate)
        self._order_groups()
        self._apply_thresholds()

    def _order_groups(self) -> None:
        groups = ((label, group) for label, group in self.groups.items() if group)
        self.groups = dict(sorted(groups, key=lambda item: (item[1][0].tier, bool(item[1][0].duration_s), item[0])))

    def _follow(self) -> None:
        """One accepted among thousands must not cost a look at them all."""
        marks, candidates = (self._review.last_changes[table] for table in ("marks", "candidates"))
        if self._sliding or marks is None or candidates is None:
            return self._gather()
        document = self._review.document
        for key in {entry.id for entry in chain(*marks, *candidates)}:
            now = document.candidates.get(key, None if key in document.marks else self._early.get(key))
            if old := self._listed.pop(key, None):
                self._count(old, is_added=False)
            if now and not now.rejected:
                self._listed[key] = now
                self._count(now, is_added=True)
        self._order_groups()
        return self.changed.emit()

    def _count(self, candidate: Candidate, *, is_added: bool) -> None:
        self.second_tier_count += (1 if is_added else -1) * (candidate.tier > 1)
        if candidate.tier > 1 and not self.with_second_tier:
            return
        label, group = candidate.label, self.groups.setdefault(candidate.label, [])
        if is_added:
            insort(group, candidate, key=_rank)
        else:
            del group[group.index(candidate, bisect_left(group, _rank(candidate), key=_rank))]
        change = [candidate] * (not is_added), [candidate] * is_added
        if candidate.score >= self.threshold(label) and candidate.duration_s:
            self.runs = self.runs.changed(*change)
        elif candidate.score >= self.threshold(label):
            self.shown, self._shown_by_label[label] = self.shown.changed(*change), self.shown_of(label).changed(*change)

    def _apply_thresholds(self) -> None:
        waiting = {label: self.waiting(label) for label in self.groups}
        self._shown_by_label = {label: Timeline(c for c in own if not c.duration_s) for label, own in waiting.items()}
        self.shown = Timeline.joined(list(self._shown_by_label.values()))
        self.runs = Timeline(candidate for candidate in chain(*waiting.values()) if candidate.duration_s)
        self.changed.emit()

    def shown_of(self, label: str) -> Timeline[Candidate]:
        return self._shown_by_label.get(label) or Timeline()

    @property
    def counts(self) -> Counter[str]:
        """Of those that are shown."""
        return +Counter({label: len(own) for label, own in self._shown_by_label.items()})

    def toggle_second_tier(self) -> None:
        self.with_second_tier = not self.with_second_tier
        self._gather()

    @property
    def label(self) -> str:
        """The chosen group."""
        return self._label if self._label in self.groups else next(iter(self.groups), "")

    def threshold(self, label: str) -> float:
        return self._sliding.get(label, self._review.document.thresholds.get(label, 0.0))

    def waiting(self, label: str | None = None) -> list[Candidate]:
        label = self.label if label is None else label
        group, threshold = self.groups.get(label, []), self.threshold(label)
        second = bisect_left(group, (2, -math.inf), key=_rank)
        if not group or group[second - 1].duration_s or group[-1].duration_s:  # runs come last in a tier, by time
            return [candidate for candidate in group if candidate.score >= threshold]
        stops = [bisect_right(group, (tier, -threshold), key=_rank) for tier in (1, 2)]
        return group[: stops[0]] + group[second : stops[1]]

    def place_of(self, candidate: Candidate) -> int:
        """Among those of its group that are waiting."""
        waiting = self.waiting(candidate.label)
        return waiting.index(candidate, bisect_left(waiting, _rank(candidate), key=_rank))

    @property
    def current(self) -> Candidate | None:
        waiting = self.waiting()
        return waiting[min(self._place, len(waiting) - 1)] if waiting else None

    def choose(self, label: str, place: int = 0) -> None:
        self._is_overtaken = False
        self._label, self._place = label, max(0, min(place, len(self.waiting(label)) - 1))
        self.changed.emit()

    def step(self, count: int) -> None:
        if count:
            self.choose(self.label, min(self._place, len(self.waiting()) - 1) + count)

    def slide(self, threshold: float) -> None:
        """Takes effect at once; `settle` stores it."""
        self._sliding[self.label] = threshold
        self._apply_thresholds()

    def settle(self) -> None:
        if self._sliding:
            self._review.edit("change the threshold", thresholds=self._sliding)

    def _stay_at(self, before: Candidate) -> None:
        """On the same event, if that is still proposed."""
        for label in self.groups:
            for place, candidate in enumerate(self.waiting(label)):
                if proposals.are_alike(candidate, before):
                    self._label, self._place = label, place
                    return

    def _forget_unjudged(self) -> None:
        """Early ones that were judged are kept, for Undo to bring back."""
        stored, marks = self._review.document.candidates, self._review.document.marks
        self._early = {key: one for key, one in self._early.items() if key in stored or key in marks}
        self.has_early = False

    def drop_early(self) -> None:
        if self._early:
            self._forget_unjudged()
            self._gather()

    def require_whole(self) -> None:
        if self.has_early:
            raise InputError("Groups can be changed once the search has gone through the whole recording")

    def add_early(self, proposed: Sequence[Candidate]) -> None:
        """The reader may be judging, so the candidate that is outlined stays the same."""
        review = self._review
        marks = proposals.repeatable(review.marks.between(*proposals.reach(proposed)))
        stored = (one for one in review.document.candidates.values() if one.rejected or one.tier == 1)
        if not (new := proposals.unsettled(proposed, [*stored, *marks])):
            return
        if not self.has_early:
            self.has_early, self._steps_before = True, len(review.undos)
        current = self.current
        self._early |= new
        self._listed |= new
        for label in {candidate.label for candidate in new.values()}:
            own, group = [c for c in new.values() if c.label == label], self.groups.setdefault(label, [])
            for candidate in own:
                insort(group, candidate, key=_rank)
            seen = [candidate for candidate in own if candidate.score >= self.threshold(label)]
            spikes, runs = ([c for c in seen if bool(c.duration_s) == is_run] for is_run in (False, True))
            self._shown_by_label[label] = self.shown_of(label).changed([], spikes)
            self.shown, self.runs = self.shown.changed([], spikes), self.runs.changed([], runs)
        self._order_groups()
        if current:
            self._is_overtaken |= self._place == 0
            self._label, self._place = current.label, self.place_of(current)
        self.changed.emit()

    def _propose(self, what: str, proposed: Sequence[Candidate], thresholds: dict[str, float]) -> int:
        """Replace these groups' undecided candidates. What is marked, rejected or in another group is left out."""
        document, current, had_early, was_first = self._review.document, self.current, self.has_early, self._place == 0
        stored = document.candidates
        stale = [c for c in stored.values() if c.label in thresholds and not c.rejected]
        # A group with no threshold was an early one, whose name may not last.
        others = document.thresholds.keys() - thresholds
        settled: list[Candidate | Mark] = [
            c for c in stored.values() if c.rejected and (c.label not in others or c.duration_s or c.id in self._early)
        ]
        settled += [
            c for c in chain(self.shown, self.runs) if c.label not in thresholds and c.tier == 1 and c.id in stored
        ]
        settled += proposals.repeatable(self._review.marks)
        self._forget_unjudged()
        self._label, self._place = next(iter(thresholds), ""), 0
        if thresholds:
            changes = dict.fromkeys(c.id for c in stale) | proposals.unsettled(proposed, settled)
            self._review.edit(what, candidates=changes, thresholds=thresholds)
        if had_early and thresholds:
            self._review.sink_last_step(self._steps_before)
        if had_early:
            self._gather()
        if had_early and current:
            self._is_overtaken |= was_first
            self._stay_at(current)
            self.changed.emit()
        return sum(candidate.tier == 1 for label in thresholds for candidate in self.waiting(label))

    def take_search(self, label: str, found: Found) -> int:
        """Returns how many new candidates lie above the threshold."""
        self.regrouped = Counter()
        return self._propose("search", proposals.of_search(label, found), {label: round(found.threshold, 2)})

    def take_detection(self, detection: Detection) -> int:
        """Returns how many new candidates of the first tier there are."""
        proposed = proposals.of_detection(detection)
        self.regrouped = proposals.other_sides(self._review.marks, detection)
        return self._propose("detect", proposed, dict.fromkeys((c.label for c in proposed), 0.0))

    def judge(self, candidates: Sequence[Candidate], *, accept: bool) -> None:
        if not candidates:
            raise InputError("There is no candidate to accept or reject; find some first")
        what = f"{'accept' if accept else 'reject'} {counted(len(candidates), 'candidate')}"
        if self._is_overtaken:
            self._place, self._is_overtaken = 0, False
        if accept:
            marks = {c.id: c.accepted() for c in candidates}
            self._review.edit(what, marks=marks, candidates=dict.fromkeys(marks))
        else:
            self._review.edit(what, candidates={c.id: replace(c, rejected=True) for c in candidates})

    def regroup(self, what: str, moved: Iterable[Candidate], label: str, threshold: float) -> None:
        self.require_whole()
        self._label = label
        self._review.edit(
            what, candidates={c.id: replace(c, label=label) for c in moved}, thresholds={label: threshold}
        )

    def merge(self, labels: Sequence[str], into: str) -> None:
        """Also renames. Thresholds differ between groups, so only what is shown of each is kept."""
        self.require_whole()
        labels = list(dict.fromkeys([*labels, into]))
        kept = {c.id: replace(c, label=into) for label in labels for c in self.waiting(label)}
        dropped = dict.fromkeys(c.id for label in labels for c in self.groups.get(label, ()))
        self._label = into
        self._review.edit("merge groups", candidates=dropped | kept, thresholds={into: 0.0})
