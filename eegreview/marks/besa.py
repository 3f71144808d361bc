"""Marks as BESA event files."""

import re
from pathlib import Path

from eegreview.common.errors import InputError, listed
from eegreview.common.files import replacing
from eegreview.common.tables import parse_number, read_text
from eegreview.marks.imported import Row
from eegreview.marks.kinds import kind_of
from eegreview.marks.mark import Mark, MarkKind
from eegreview.marks.other_clocks import Read
from eegreview.recording.recording import Recording

_TRIGGER, _COMMENT, _ARTIFACT_ON, _EPOCH_ON = 1, 2, 21, 31  # the code after an "on" is its "off"
_PATTERNS, _SEGMENTS = range(11, 16), (41, 42)
_SECONDS_PER = {"tmu": 1e-6, "tms": 1e-3, "tsec": 1.0}
_LONGEST_COMMENT = 39


def write_evt(path: Path, marks: list[Mark]) -> list[str]:
    types = sorted({mark.label for mark in marks if mark.kind == "spike"})
    patterns, events = dict(zip(types, _PATTERNS, strict=False)), []
    for mark in marks:
        text, on = (
            " ".join(mark.label.split())[:_LONGEST_COMMENT],
            _ARTIFACT_ON if mark.kind == "artifact" else _EPOCH_ON,
        )
        if mark.duration_s or mark.kind == "artifact":
            events += [(mark.onset_s, on, text), (mark.stop_s, on + 1, text)]
        else:
            events.append(
                (mark.onset_s, patterns.get(mark.label, _TRIGGER) if mark.kind == "spike" else _COMMENT, text)
            )
    text = "Tmu\tCode\tTriNo\tComnt\n" + "".join(
        f"{round(t * 1e6)}\t{code}\t0\t{words}\n" for t, code, words in sorted(events)
    )
    with replacing(path) as scratch:
        scratch.write_text(text, "utf-8", newline="\r\n")
    cut = sorted({mark.label for mark in marks if len(mark.label) > _LONGEST_COMMENT})
    warnings = [f"BESA keeps {_LONGEST_COMMENT} characters of a text, so these are cut: {listed(cut, 3)}."] * bool(cut)
    return warnings + [
        f"BESA has five patterns; written as triggers, which come back as comments: {listed(types[5:])}."
    ] * (len(types) > 5)


def _events(path: Path, encoding: str | None) -> list[tuple[float, int, str]]:
    lines = [
        (number, line.strip()) for number, line in enumerate(read_text(path, encoding).splitlines(), 1) if line.strip()
    ]
    header = re.split(r"[\s,]+", lines[0][1].casefold()) if lines else []
    if "code" not in header or (time := next((name for name in header if name in _SECONDS_PER), None)) is None:
        raise InputError(f"{path.name} is not a BESA event file: its first line must name Code, and Tmu, Tms or Tsec")
    parting = (
        r" *\t *" if header[-1] != "comnt" and "\t" in lines[0][1] else r"\s*,\s*|\s+" if "," in lines[0][1] else r"\s+"
    )
    events = []
    for number, line in lines[1:]:
        row = dict(zip(header, re.split(parting, line, maxsplit=len(header) - 1), strict=False))
        value, code = parse_number(row.get(time, "")), parse_number(row.get("code", ""))
        if value is None or code is None:
            raise InputError(f"{path.name}, line {number}: its time or code is not a number")
        default = (
            f"Pattern {code - 10:g}" if code in _PATTERNS else f"Trigger {row.get('trino', '')}" * (code == _TRIGGER)
        )
        events.append(
            (round(value * _SECONDS_PER[time], 9), int(code), row.get("comnt", "").strip() or default.strip())
        )
    return sorted(events)


def read_evt(path: Path, recording: Recording) -> Read:
    rows: list[Row] = []
    begun: dict[int, list[tuple[float, str]]] = {_ARTIFACT_ON: [], _EPOCH_ON: []}

    def add_span(on: int, start_s: float, length_s: float, text: str) -> None:
        kind: MarkKind | None = "artifact" if on == _ARTIFACT_ON else None if text else "comment"
        rows.append(Row(start_s, round(length_s, 9), text or str(kind), kind))

    for time_s, code, text in _events(path, recording.encoding):
        if code in begun:
            begun[code].append((time_s, text))
        elif waiting := begun.get(code - 1):
            start_s, words = waiting.pop(next((i for i, (_, words) in enumerate(waiting[:100]) if words == text), 0))
            add_span(code - 1, start_s, time_s - start_s, words)
        elif code not in _SEGMENTS:  # a pattern is BESA's way to tag a spike, unless its text says otherwise
            kind = kind_of(text, 0, "spike" if code in _PATTERNS else "comment") if code != _COMMENT else "comment"
            rows.append(Row(time_s, 0.0, text or f"Code {code}", kind))
    for on, waiting in begun.items():
        for start_s, text in waiting:
            add_span(on, start_s, 0.0, text)
    return rows, []
