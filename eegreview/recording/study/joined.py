"""Placed files as one recording. Each is opened only while its samples are read."""

import bisect
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError, listed
from eegreview.recording.channels import MICROVOLTS_PER
from eegreview.recording.limits import MAX_ANNOTATIONS, MAX_CHANNELS
from eegreview.recording.person import Person
from eegreview.recording.recording import Annotation, Member, Recording, Segment
from eegreview.recording.study.ordering import started
from eegreview.recording.study.wiring import Layout, Wiring, united_channels, wiring_of

_SAME_PLACE_MM = 3
_ELSEWHERE = "The head lay elsewhere in the MEG helmet, which sources and averages do not allow for"


@dataclass(frozen=True)
class _Piece:
    """What one segment of one file gives to a segment of the study."""

    member: int
    own: Segment
    skipped_s: float  # of its own segment
    offset_s: float  # in the study's


@dataclass(eq=False)
class _Notes:
    members: Sequence[Member]
    _found: tuple[Annotation, ...] | None = None

    def read(self, picks: Sequence[int], first: int, stop: int) -> Array:
        raise TypeError("A study's samples are read by segment, since its files may differ in rate")

    def annotations(self) -> tuple[Annotation, ...]:
        if self._found is None:
            found: list[Annotation] = []
            for member in self.members:
                known = set(found) if member.repeated_s else set()
                notes = member.recording.source.annotations()
                moved = (replace(note, onset_s=round(note.onset_s + member.start_s, 6)) for note in notes)
                found += [note for note in moved if note not in known]
                if len(found) > MAX_ANNOTATIONS:
                    raise InputError(f"The study has over {MAX_ANNOTATIONS:,} annotations, the limit")
            self._found = tuple(sorted(found, key=lambda note: note.onset_s))
        return self._found


@dataclass(frozen=True, eq=False, kw_only=True)
class _Study(Recording):
    pieces: Mapping[Segment, Sequence[_Piece]]
    wirings: Sequence[Wiring]  # of each member

    def read(self, segment: Segment, first: int, stop: int, picks: Sequence[int], rate_hz: float) -> Array:
        pieces, parts = self.pieces[segment], []

        def begin(piece: _Piece) -> int:
            return round(piece.offset_s * rate_hz)

        index = bisect.bisect_right(pieces, first, key=begin) - 1
        while first < stop:
            end = min(stop, begin(pieces[index + 1])) if index + 1 < len(pieces) else stop
            if first < end:
                skipped = round(pieces[index].skipped_s * rate_hz) - begin(pieces[index])
                parts.append(self._read_piece(pieces[index], first + skipped, end + skipped, list(picks), rate_hz))
            first, index = end, index + 1
        return parts[0] if len(parts) == 1 else np.hstack([np.empty((len(picks), 0)), *parts])

    def _read_piece(self, piece: _Piece, first: int, stop: int, picks: list[int], rate_hz: float) -> Array:
        member, weights = self.members[piece.member], self.wirings[piece.member].matrix[picks]
        if not (needed := np.flatnonzero(weights.any(axis=0)).tolist()):
            return np.zeros((len(picks), stop - first))
        # At a rate that is not the file's own, its last sample may fall just short.
        high = min(stop, piece.own.count(rate_hz))
        data = member.recording.read(piece.own, min(first, high - 1), high, needed, rate_hz)
        if data.shape[1] < stop - first:
            data = np.pad(data, [(0, 0), (0, stop - first - data.shape[1])], mode="edge")
        weights = weights[:, needed] * self._corrections(member, picks, needed)
        if np.count_nonzero(weights, axis=1).max() > 1:
            return np.asarray(weights @ data)
        data = data[np.abs(weights).argmax(axis=1)]
        data *= weights.sum(axis=1, keepdims=True)
        return np.asarray(data)

    def _corrections(self, member: Member, picks: list[int], needed: list[int]) -> Array:
        """Of unit and sign. The study's and the file's own both say what is wrong with the file, so they do not add."""
        unit, sign = self.unit or member.unit, -1 if self.inverted or member.inverted else 1
        stated = [member.recording.channels[row].stated_unit for row in needed]
        factors = np.array([sign * MICROVOLTS_PER[unit or own] / MICROVOLTS_PER[own] for own in stated])
        return np.where(np.array([[self.channels[pick].is_voltage] for pick in picks]), factors, 1.0)


def _wired(member: Member) -> set[object]:
    return {
        channel.inputs or channel.name for channel in member.recording.channels if channel.inputs or channel.contact
    }


def _runs(members: Sequence[Member], rate_hz: float) -> Iterator[tuple[float, float, list[_Piece]]]:
    """Files that follow on make one run, which filters and averages cross. Other electrodes would make a step."""
    start_s, length_s, pieces = 0.0, 0.0, list[_Piece]()
    for number, member in enumerate(members):
        for own in (own for own in member.recording.segments if own.stop_s > member.repeated_s + 1e-6):
            skipped_s = max(0.0, member.repeated_s - own.start_s)
            from_s = round(member.start_s + own.start_s + skipped_s, 9)
            if pieces and not (
                member.follows_on
                and pieces[-1].member != number
                and abs(start_s + length_s - from_s) < 1e-6
                and abs(length_s * rate_hz - round(length_s * rate_hz)) < 1e-3
                and _wired(member) == _wired(members[pieces[-1].member])
            ):
                yield start_s, length_s, pieces
                length_s, pieces = 0.0, []
            start_s = start_s if pieces else from_s
            pieces.append(_Piece(number, own, skipped_s, length_s))
            length_s = round(length_s + own.duration_s - skipped_s, 9)
    yield start_s, length_s, pieces


def _is_elsewhere(member: Member, study: Recording) -> bool:
    own, used = (next((c.helmet for c in r.channels if c.helmet), None) for r in (member.recording, study))
    if not (own and used) or own.places_mm.shape != used.places_mm.shape:
        return own is not None
    return bool(np.linalg.norm(own.places_mm - used.places_mm, axis=1).mean() > _SAME_PLACE_MM)


def _notices(study: _Study) -> Iterator[str]:
    groups: dict[str, list[str]] = {}
    for member, wiring in zip(study.members, study.wirings, strict=True):
        rate = f"Sampled at {member.recording.rate_hz:g} Hz, and shown at {study.rate_hz:g} Hz"
        lacking = f"Without {listed(sorted(member.lacks))}"
        for text in (
            *[lacking] * bool(member.lacks),
            *[rate] * (member.recording.rate_hz != study.rate_hz),
            *[_ELSEWHERE] * _is_elsewhere(member, study),
            *["Recorded against another reference"] * wiring.is_rereferenced,
            *(warning.rstrip(".") for warning in member.recording.warnings),
        ):
            groups.setdefault(text, []).append(member.recording.path.name)
    for text, files in groups.items():
        yield f"{text}." if len(files) == len(study.members) else f"{text} ({listed(files, 3)})."


def _patient_of(members: Sequence[Member]) -> str:
    """One file may give the name, and another the number."""
    fields = sorted({member.recording.stored_patient for member in members}, key=len, reverse=True)
    people = [vars(Person.from_field(field)) for field in fields]
    whole = Person(**{key: next((p[key] for p in people if p[key]), value) for key, value in people[0].items()})
    return fields[0] if vars(whole) == people[0] else whole.field


def rejoined(study: Recording, members: Sequence[Member]) -> Recording:
    """With files whose channels have other names."""
    assert isinstance(study, _Study)
    new, outdated = join(study.path, members), set(_notices(study))
    kept = (warning for warning in study.warnings if warning not in outdated)
    return replace(new, chosen=study.chosen, found=study.found, warnings=(*kept, *new.warnings))


def join(folder: Path, members: Sequence[Member]) -> Recording:
    layouts = [member.recording.channels for member in members]
    seconds: Counter[Layout] = Counter()
    for layout, member in zip(layouts, members, strict=True):
        seconds[layout] += max(0, round(member.recording.recorded_s - member.repeated_s))
    channels = united_channels(seconds)
    if len(channels) > MAX_CHANNELS:
        raise InputError(f"These files have {len(channels)} different channels; at most {MAX_CHANNELS} can be read")
    made = {layout: wiring_of(layout, channels) for layout in seconds}
    wirings = [made[layout] for layout in layouts]
    members = tuple(replace(member, lacks=wiring.lacks) for member, wiring in zip(members, wirings, strict=True))
    first, notes = members[0].recording, _Notes(members)
    pieces, stored_s = {}, 0.0
    for start_s, length_s, own in _runs(members, replace(first, channels=channels).rate_hz):
        pieces[Segment(start_s, length_s, stored_s)], stored_s = own, round(stored_s + length_s, 9)
    lags_s = ((m, m.start_s - (started(m.recording) - started(first)).total_seconds()) for m in members)
    study = _Study(
        folder,
        notes,
        channels,
        tuple(pieces),
        first.started,
        stored_patient=_patient_of(members),
        details=first.details,
        members=members,
        lags=tuple((m.span[0], round(lag_s, 6)) for m, lag_s in lags_s if m.span[0] < m.span[1]),
        pieces=pieces,
        wirings=wirings,
    )
    return replace(study, warnings=tuple(_notices(study)))
