"""The marks and the file's notes as one list, narrowed by a kind and by words, which N and P step through."""

from itertools import chain

from eegreview.common.events import Event
from eegreview.marks.mark import KINDS, Mark
from eegreview.marks.timeline import Timeline
from eegreview.recording.recording import Annotation
from eegreview.review.review import Review

Entry = Mark | Annotation
FILE_NOTES = "file"
FILTERS: dict[str, str] = {
    "": "Everything",
    **{str(kind): f"{kind.capitalize()}s" for kind in KINDS},
    FILE_NOTES: "The file's notes",
}


def text_of(entry: Entry) -> str:
    return entry.label if isinstance(entry, Mark) else entry.text


class MarkList:
    def __init__(self, review: Review) -> None:
        self._review = review
        self.changed = Event()
        self.kind, self.words = "", ""
        self.notes: Timeline[Annotation] = Timeline()
        self.current: Entry | None = None
        self._entries: Timeline[Entry] | None = None
        review.marks_changed.chain(self._follow_marks)

    def _follow_marks(self) -> None:
        if self._entries is None or (change := self._review.last_changes["marks"]) is None:
            return self._outdate()
        self._entries = self._entries.changed(*(list(filter(self._is_wanted, marks)) for marks in change))
        return self.changed.emit()

    def _is_wanted(self, entry: Entry) -> bool:
        kind, text = entry.kind if isinstance(entry, Mark) else FILE_NOTES, text_of(entry).casefold()
        return self.kind in ("", kind) and all(word in text for word in self.words.casefold().split())

    def _outdate(self) -> None:
        self._entries = None
        self.changed.emit()

    def set_notes(self, notes: Timeline[Annotation]) -> None:
        self.notes = notes
        self._outdate()

    def narrow(self, *, kind: str | None = None, words: str | None = None) -> None:
        self.kind, self.words = self.kind if kind is None else kind, self.words if words is None else words
        self._outdate()

    @property
    def kinds(self) -> list[str]:
        """Those of `FILTERS` that there is anything of."""
        present = {"", self.kind, FILE_NOTES * bool(self.notes), *(kind for kind, _ in self._review.marks.by_type)}
        return [kind for kind in FILTERS if kind in present]

    @property
    def entries(self) -> Timeline[Entry]:
        if self._entries is None:
            by_type = self._review.marks.by_type
            # A type's spikes, which are the many, are all wanted or none.
            spikes = [own for (kind, _), own in by_type.items() if kind == "spike" and self._is_wanted(own[0])]
            others = chain(*(own for (kind, _), own in by_type.items() if kind != "spike"), self.notes)
            self._entries = Timeline.joined([*spikes, Timeline(filter(self._is_wanted, others))])
        return self._entries

    @property
    def described(self) -> str:
        return FILTERS[self.kind].lower() + f" with “{self.words}”" * bool(self.words.strip())

    def next(self, page_s: tuple[float, float], *, forward: bool) -> Entry | None:
        """Counted from the current one if that is on the page, and otherwise from the page's edge."""
        entries, now = self.entries, self.current
        if now and page_s[0] <= now.onset_s <= page_s[1] and now in entries.between(now.onset_s, now.onset_s):
            index = entries.index(now) + (1 if forward else -1)
        else:
            index = entries.first_from(page_s[0]) if forward else entries.first_from(page_s[1]) - 1
        return entries[index] if 0 <= index < len(entries) else None
