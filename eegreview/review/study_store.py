"""A study's review. Whatever has a time is kept in the review of its own file, so it is the same there and here."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

from eegreview.common.errors import listed
from eegreview.marks.spans import Span, united
from eegreview.quality.choices import Ruling
from eegreview.recording.identity import samples_of
from eegreview.recording.labels import relabelled
from eegreview.recording.recording import Member, Recording
from eegreview.recording.study.joined import rejoined
from eegreview.review.document import Document, Edit, with_entries
from eegreview.review.settings import remembered_meanings
from eegreview.review.store import ENDING, Store, sizes_of_strays
from eegreview.review.study_file import StudyFile

_TIMES = {"marks": ["onset_s"], "candidates": ["onset_s"], "rulings": ["start_s", "stop_s"], "videos": ["start_s"]}
_NUMEROUS = ("marks", "candidates")
_Home = tuple[int, str, str]  # the file, the field of its review, and the key there
_Changes = dict[int, dict[str, Any]]  # by file
_AT_ONCE = 8  # reviews that are opened or stored together, since most of the time is spent waiting for a drive


def _moved(field: str, entry: Any, seconds: float, from_folder: Path, to_folder: Path) -> Any:
    changes = {name: round(getattr(entry, name) + seconds, 9) for name in _TIMES[field]}
    return replace(entry.seen_from(to_folder, from_folder) if field == "videos" else entry, **changes)


def _entries(field: str, member: Member, document: Document) -> Iterator[tuple[str, str, Any]]:
    """Field, key and entry. What is said of an electrode for a whole file holds for that stretch of the study."""
    yield from ((field, key, entry) for key, entry in getattr(document, field).items())
    for own, use in (("bad", False), ("kept", True)) if field == "rulings" else ():
        for name in getattr(document, own):
            yield own, name, Ruling(name, member.repeated_s, member.recording.duration_s, use)


def _named(member: Member, meanings: Mapping[str, str]) -> Member:
    channels = relabelled(member.recording.channels, meanings or remembered_meanings(member.recording.channels))
    return replace(member, recording=replace(member.recording, channels=channels))


def _is_same(one: Any, other: Any) -> bool:
    """The same event, marked in two files that overlap."""
    return bool(
        abs(one.onset_s - other.onset_s) < 0.01
        and abs(one.duration_s - other.duration_s) < 0.01
        and (one.label, getattr(one, "kind", "")) == (other.label, getattr(other, "kind", ""))
    )


class StudyStore(Store):
    def __init__(self, study: Recording) -> None:
        self._study, self._members, self._file = study, study.members, StudyFile(study)
        self._ends_s = [member.span[1] for member in study.members]
        self._stores: dict[int, Store] = {}
        self._homes: dict[str, dict[str, list[_Home]]] = {}
        self._shifted: dict[tuple[int, str], tuple[object, list[tuple[_Home, Any]]]] = {}
        self._tables: dict[str, Any] = {}
        self._owed: _Changes = {}  # removals that failed, of marks that had moved to another file
        self._is_stale = True  # whether a file may hold marks or candidates that the tables lack
        self.path = self._file.path
        self._may_have_review = self._reviewed()
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            list(pool.map(self._store_of, self._may_have_review))
        self._gather()

    @property
    def fingerprint(self) -> str:
        return self._file.fingerprint

    def _reviewed(self) -> list[int]:
        """The files that may have a review. Finding out for certain takes a megabyte of each."""
        paths = [member.recording.path for member in self._members]
        reviews = {review for folder in {path.parent for path in paths} for review in folder.glob(f"*{ENDING}")}
        own = [path.with_name(path.name + ENDING) for path in paths]
        sizes = sizes_of_strays(reviews.difference(own))
        return [
            number
            for number, member in enumerate(self._members)
            if own[number] in reviews or (sizes and samples_of(member.recording).stat().st_size in sizes)
        ]

    def _store_of(self, number: int) -> Store:
        if number not in self._stores:
            self._stores[number] = Store(
                self._members[number].recording, may_be_renamed=number in self._may_have_review
            )
            self._is_stale |= self._stores[number].document != Document()
        return self._stores[number]

    def corrected(self, recording: Recording) -> Recording:
        own = [self._stores[n].document if n in self._stores else Document() for n in range(len(self._members))]
        members = [replace(m, unit=d.unit, inverted=d.inverted) for m, d in zip(recording.members, own, strict=True)]
        self.names_channels = any(document.meanings for document in own)
        if self.names_channels:
            recording = rejoined(recording, [_named(m, d.meanings) for m, d in zip(members, own, strict=True)])
        texts: dict[str, Callable[[Document], object]] = {
            "The polarity is inverted in {}, as when reviewed alone.": lambda d: d.inverted,
            "The unit is corrected in {}, as when reviewed alone.": lambda d: d.unit,
            "Channels are named in {} as when reviewed alone.": lambda d: d.meanings,
            "What else was stored with {} (a report, models, positions or an artifact correction) stays there.": (
                lambda d: d.report or d.models or d.findings or d.positions or d.artifacts
            ),
        }
        files = {
            t: [m.recording.path.name for m, d in zip(members, own, strict=True) if has(d)] for t, has in texts.items()
        }
        notes = (text.format(listed(names, 4)) for text, names in files.items() if names)
        members = list(recording.members) if self.names_channels else members
        return replace(recording, members=tuple(members), warnings=(*recording.warnings, *notes))

    def _shift(self, number: int, field: str) -> bool:
        """Puts a file's entries on the study's axis, and tells whether they have changed."""
        member, document = self._members[number], self._stores[number].document
        source = getattr(document, field), *(document.bad, document.kept) * (field == "rulings")
        if (number, field) in self._shifted and self._shifted[number, field][0] == source:
            return False
        folders = member.recording.path.parent, self._study.path
        self._shifted[number, field] = (
            source,
            [
                ((number, own, key), _moved(field, entry, member.start_s, *folders))
                for own, key, entry in _entries(field, member, document)
            ],
        )
        return True

    def _join(self, field: str) -> None:
        table: dict[str, Any] = {}
        homes: dict[str, list[_Home]] = {}
        for number in sorted(self._stores):
            member = self._members[number]
            is_shared = member.repeated_s and field in _NUMEROUS
            shared = [(k, e) for k, e in table.items() if e.onset_s >= member.start_s] if is_shared else []
            for home, entry in self._shifted[number, field][1]:
                twins = (key for key, other in shared if _is_same(entry, other))
                if twin := home[2] if field == "videos" and home[2] in table else next(twins, None):
                    homes[twin].append(home)
                    continue
                key = home[2] if home[1] == field and home[2] not in table else f"{home[1]} {home[2]} of {number}"
                table[key] = entry if getattr(entry, "id", key) == key else replace(entry, id=key)
                homes[key] = [home]
        self._tables[field], self._homes[field] = table, homes

    def _gather(self) -> None:
        for field in _TIMES:
            if field in _NUMEROUS and not self._is_stale:
                continue
            if sum(self._shift(number, field) for number in self._stores) or self._is_stale:
                self._join(field)
        self.met_no_others, self._is_stale = not self._is_stale, False
        stores = [self._stores[number] for number in sorted(self._stores)]
        read = united(
            (round(start_s + self._members[number].start_s, 2), round(stop_s + self._members[number].start_s, 2))
            for number, store in self._stores.items()
            for start_s, stop_s in store.document.read
        )
        self.document = replace(self._file.document, **self._tables, read=read)
        self.reports_of_files = [store.document.report for store in stores]
        self.notices = list(dict.fromkeys([*self._file.notices, *(text for s in stores for text in s.notices)]))
        self.unreadable = next((store.unreadable for store in stores if store.unreadable), "")
        self.strayed = next((store.strayed for store in stores if store.strayed is not None), None)

    def _numbers_for(self, start_s: float, length_s: float) -> list[int]:
        """Every file that holds that time, so that removing a copy of one takes nothing away."""
        holding = [
            number
            for number, member in enumerate(self._members)
            if member.start_s <= start_s + length_s and start_s < self._ends_s[number]
        ]
        return holding or [self._members.index(self._study.file_at(start_s))]

    def _share_out(
        self, field: str, change: Mapping[str, Any], added: _Changes, removed: _Changes
    ) -> dict[str, list[_Home]]:
        """Returns each entry's new homes."""
        homes: dict[str, list[_Home]] = {key: [] for key in change}
        for key, entry in change.items():
            known = self._homes[field].get(key, [])
            span = (getattr(entry, _TIMES[field][0]), getattr(entry, "length_s", 0)) if entry else None
            for number in self._numbers_for(*span) if span else ():
                member, own_key = self._members[number], next((h[2] for h in known if h[:2] == (number, field)), key)
                own = _moved(field, entry, -member.start_s, self._study.path, member.recording.path.parent)
                added[number].setdefault(field, {})[own_key] = replace(own, id=own_key) if hasattr(own, "id") else own
                homes[key].append((number, field, own_key))
            for number, own_field, own_key in set(known).difference(homes[key]):
                removed[number].setdefault(own_field, {})[own_key] = None
        return homes

    def _share_out_read(self, spans: Sequence[Span], added: _Changes) -> None:
        for number, member in enumerate(self._members):
            clipped = ((max(a, member.span[0]), min(b, member.span[1])) for a, b in spans)
            if own := tuple((round(a - member.start_s, 2), round(b - member.start_s, 2)) for a, b in clipped if a < b):
                added[number]["read"] = added[number].get("read", ()) + own

    def _save_files(self, changes: _Changes) -> None:
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            saves = [pool.submit(self._save_file, number, own) for number, own in changes.items()]
        self._is_stale |= not all(save.exception() is None and save.result() for save in saves)
        for save in saves:  # only now, so that one file that fails does not keep the others from being stored
            save.result()

    def _save_file(self, number: int, changes: dict[str, Any]) -> bool:
        (store := self._store_of(number)).save([Edit("in the study", changes)])
        return store.met_no_others

    def save(self, edits: Sequence[Edit]) -> Document:
        added: _Changes = defaultdict(dict, {n: {} for n, store in self._stores.items() if store.strayed is not None})
        removed: _Changes = defaultdict(dict)
        changes = {f: {key: new for edit in edits for key, new in edit.changes.get(f, {}).items()} for f in _TIMES}
        homes = {field: self._share_out(field, change, added, removed) for field, change in changes.items()}
        self._share_out_read([span for edit in edits for span in edit.changes.get("read", ())], added)
        rest = [{k: v for k, v in edit.changes.items() if k not in (*_TIMES, "read")} for edit in edits]
        try:
            self._is_stale |= bool(self._owed)
            self._save_files(self._owed)
            self._owed = {}
            # A mark that moves to another file is stored there before it is taken from here.
            self._save_files(added)
            self._owed = removed
            self._save_files(removed)
            self._owed = {}
            for field in (field for field in _NUMEROUS if changes[field]):  # without going through them all
                self._tables[field] = with_entries(self._tables[field], changes[field])
                self._homes[field] |= homes[field]
            if any(rest):
                self._file.save([Edit("in the study", own) for own in rest])
        finally:
            self._gather()
        return self.document
