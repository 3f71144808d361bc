"""The report while it is being written and signed."""

from dataclasses import replace
from datetime import datetime

from eegreview.common.errors import InputError
from eegreview.marks.mark import new_id
from eegreview.recording.person import Person, day_of, day_text
from eegreview.review.review import Review
from eegreview.review.written import PERSON, Figure, Signature, digest_of
from eegreview.workspace.viewport import Display, Viewport

FIGURE_S = 10.0


class Writing:
    def __init__(self, review: Review) -> None:
        self._review = review

    def __getitem__(self, field: str) -> str:
        return self._review.document.report.get(field, "")

    @property
    def figures(self) -> list[tuple[str, Figure]]:
        return sorted(self._review.document.figures.items(), key=lambda item: (item[1].start_s, item[0]))

    @property
    def is_begun(self) -> bool:
        return bool(self._review.document.report.keys() - PERSON.keys() or self.figures)

    def _digest(self) -> str:
        """A study that has gained or lost files is no longer the one that was signed for."""
        document, recording = self._review.document, self._review.recording
        return digest_of(document.report, document.figures, *[round(recording.recorded_s)] * bool(recording.members))

    @property
    def signature(self) -> Signature | None:
        """None too if the words or figures are no longer those that were signed."""
        document = self._review.document
        is_true = document.signature and document.signature.digest == self._digest()
        return document.signature if is_true else None

    def _require_draft(self) -> None:
        if signature := self.signature:
            raise InputError(f"The report is signed by {signature.name}: reopen it in the Report stage to change it")

    def type(self, field: str, text: str) -> None:
        """Stored with the next `save`. A text has its own undo, apart from that of the marks."""
        if text != self[field]:
            self._require_draft()
            self._review.note(report={field: text if text.strip() else None})

    def pin(self, viewport: Viewport, caption: str) -> None:
        """Ten seconds that hold the page, or of a longer page the part around the cursor."""
        self._require_draft()
        middle_s = viewport.start_s + viewport.width_s / 2
        if viewport.width_s > FIGURE_S + 1 and viewport.is_held:
            middle_s = viewport.cursor_s or middle_s
        start_s = viewport.start_s if viewport.width_s > FIGURE_S and not viewport.is_held else middle_s - FIGURE_S / 2
        start_s = max(0, min(round(start_s), int(viewport.duration_s - FIGURE_S + 0.999)))
        display = replace(viewport.display, second_montage=None, page_s=FIGURE_S)
        self._review.edit(
            "pin a page", figures={new_id(): Figure(float(start_s), display.to_json(whole=True), caption)}
        )

    def change_figure(self, key: str, caption: str | None) -> None:
        """With no caption, it is removed."""
        self._require_draft()
        figure = None if caption is None else replace(self._review.document.figures[key], caption=caption)
        self._review.edit("change a caption" if figure else "remove a figure", figures={key: figure})

    def sign(self, name: str) -> None:
        if not self["impression"].strip():
            raise InputError("Write the impression before you sign")
        if not name.strip():
            raise InputError("Type your name to sign")
        now = datetime.now().isoformat(timespec="minutes")
        self._store(Signature(name.strip(), now, self._digest()))

    def reopen(self) -> None:
        self._store(None)

    def _store(self, signature: Signature | None) -> None:
        self._review.note(signature=signature)
        self._review.save()
        self._review.report_changed.emit()

    def person_facts(self, person: Person | None = None) -> dict[str, str]:
        """The file's, or what the reader typed in their place. Those that are not known are empty."""
        recording = self._review.recording
        person, day = person or recording.person, day_of(recording.started)
        return {
            "name": self["name"] or person.name,
            "number": self["number"] or person.number,
            "born": self["born"] or (day_text(person.born) if person.born else ""),
            "age": "" if self["born"] else person.age_text(day),
            "sex": person.sex_text,
            "day": day_text(day) if day else "",
        }


def display_of(figure: Figure) -> Display:
    return Display.from_json(figure.display)
