"""The written report as lines, which both the PDF and the plain text are made from."""

from collections.abc import Callable
from datetime import datetime

from eegreview.common.errors import counted
from eegreview.recording.clock import duration_text
from eegreview.recording.person import day_text
from eegreview.review import anonymous
from eegreview.review.written import SECTIONS
from eegreview.workspace.workspace import Workspace

DRAFT = "Draft: not signed."


def redaction(workspace: Workspace) -> Callable[[str], str]:
    return anonymous.redaction(workspace.review, workspace.sources.head.path)


def patient_facts(workspace: Workspace, identified: bool) -> dict[str, str]:
    recording, facts = workspace.review.recording, workspace.writing.person_facts()
    start = f"{recording.started:%H:%M}" if recording.started and facts["day"] else ""
    if (end := recording.clock.moment(recording.duration_s)) and recording.clock.counts_days and start:
        start += f" to {day_text(end)}, {end:%H:%M}"
    about = [facts["sex"], facts["age"], f"born {facts['born']}" * bool(identified and facts["born"])]
    when = [facts["day"], start] * identified
    return {
        "Patient": ", ".join(
            filter(None, [(facts["name"] or "Name not given") if identified else "Anonymous", *about])
        ),
        "Number": facts["number"] * identified,
        "Recorded": ", ".join(filter(None, [*when, duration_text(recording.recorded_s)])),
        "File": (recording.path.name + f", {counted(len(recording.members), 'file')}" * bool(recording.members))
        * identified,
    }


def sections(workspace: Workspace) -> dict[str, dict[str, str]]:
    """Only what is written: an empty part must not read as a normal one. The conclusion comes first."""
    writing, order = workspace.writing, sorted(SECTIONS, key=lambda title: title != "Conclusion")
    parts = {t: {name: writing[key].strip() for key, name in SECTIONS[t].items() if writing[key]} for t in order}
    return {title: fields for title, fields in parts.items() if fields}


def captions(workspace: Workspace) -> list[str]:
    clock = workspace.review.recording.clock
    return [
        f"Figure {number}, at {clock.text(figure.start_s)}. {figure.caption}".strip()
        for number, (_, figure) in enumerate(workspace.writing.figures, 1)
    ]


def signed_text(workspace: Workspace, identified: bool = True) -> str:
    if not (signature := workspace.writing.signature):
        return DRAFT
    time = datetime.fromisoformat(signature.time)
    return f"Signed by {signature.name}" + f" on {day_text(time)} at {time:%H:%M}" * identified + "."


def plain_text(workspace: Workspace, identified: bool) -> str:
    """For the hospital's record."""
    blocks = [
        workspace.preferences.heading.strip(),
        "EEG REPORT" + f"\n{DRAFT}" * (not workspace.writing.signature),
        "\n".join(f"{name}: {text}" for name, text in patient_facts(workspace, identified).items() if text),
        *(
            "\n".join([title.upper(), *(f"{name}: {text}" for name, text in fields.items())])
            for title, fields in sections(workspace).items()
        ),
        "\n".join(["FIGURES, IN THE PDF", *captions(workspace)]) * bool(workspace.writing.figures),
        signed_text(workspace, identified) * bool(workspace.writing.signature),
    ]
    text = "\n\n".join(filter(None, blocks)) + "\n"
    return text if identified else redaction(workspace)(text)
