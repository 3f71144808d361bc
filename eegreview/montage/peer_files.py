"""Montages in the formats of Brainstorm (.mon) and EDFbrowser (.mtg). Writers return what the format cannot hold."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError, listed
from eegreview.common.files import write_text
from eegreview.common.tables import parse_number, read_text
from eegreview.montage.custom import Definition, Row
from eegreview.montage.montage import Montage, Trace, per_microvolt
from eegreview.recording.channels import MICROVOLT, MICROVOLTS_PER, Channel, plain_ascii
from eegreview.recording.recording import Recording

_UNITS = "# Units:"
_SMALLEST, _LARGEST = 0.001, 128  # EDFbrowser turns a smaller factor into 1, and clamps a larger one
_NEGLIGIBLE = 0.002  # of a row's length
_COLOURS = {"left": 9, "right": 7, "midline": 2}
_UV_PER_CM = 70


def _used_labels(montage: Montage, recording: Recording) -> list[str]:
    labels = [channel.label for channel in recording.channels]
    used = np.flatnonzero(montage.matrix.any(axis=0))
    if hidden := [labels[i] for i in used if labels.index(labels[i]) != i]:
        raise InputError(f"This format names channels by label, and the file has more than one {listed(hidden)}")
    return [labels[i] for i in used]


def write_mon(path: Path, montage: Montage, recording: Recording, method: str) -> list[str]:
    used = _used_labels(montage, recording)
    if impossible := [label for label in used if re.search(r"[:,*|]", label)]:
        raise InputError(f"A .mon file cannot name {listed(impossible)}, because of the characters : , * |")

    def name(text: str) -> str:
        return re.sub(r"[:,*|\r\n]|^[#%]", "_", text.strip()) or "_"

    lines = [
        f"# {' '.join(method.split())}",
        f"{_UNITS} {', '.join(t.unit for t in montage.traces)}",
        name(montage.title),
    ]
    for number, (trace, weights) in enumerate(zip(montage.traces, montage.matrix.tolist(), strict=True)):
        terms = [f"{w!r}*{c.label}" for w, c in zip(weights, recording.channels, strict=True) if w]
        lines += [":"] * (number > 0 and trace.group != montage.traces[number - 1].group)
        lines.append(f"{name(trace.label)} : {', '.join(terms or [f'0*{used[0]}'])}")
    write_text(path, "\n".join(lines) + "\n")
    counts = np.count_nonzero(montage.matrix, axis=0)
    common = [c.label for c, n in zip(recording.channels, counts, strict=True) if n > 0.7 * len(montage.traces)]
    warnings = {
        "Use it with this recording only, and mark no channel bad in Brainstorm, which would draw the traces "
        "without that channel and without warning.": np.count_nonzero(montage.matrix, axis=1).max() > 4,
        "Brainstorm may not offer this montage, because the labels hold spaces.": any(" " in label for label in common),
        f"Brainstorm will show {montage.unit} as if they were voltages.": montage.unit != MICROVOLT,
    }
    return [text for text, applies in warnings.items() if applies]


def read_mon(path: Path, _recorded: Sequence[Channel]) -> Definition:
    lines = [(number, line.strip()) for number, line in enumerate(read_text(path).splitlines(), 1) if line.strip()]
    units = next((line.removeprefix(_UNITS).split(",") for _, line in lines if line.startswith(_UNITS)), [])
    lines = [(number, line) for number, line in lines if line[0] not in "#%"]
    rows: list[Row] = []
    spellings: dict[str, str] = {}  # Brainstorm matches names without regard to case or spaces
    group = 0
    for number, line in lines[1:]:
        label, colon, terms = line.partition(":")
        if not label and not terms.strip():
            group += 1
            continue
        weights = {}
        for term in terms.split(","):
            factor, times, name = (part.strip() for part in term.rpartition("*"))
            weight = parse_number(factor) if times else -1.0 if name.startswith("-") else 1.0
            if not colon or weight is None or not name.lstrip("+- "):
                raise InputError(f"{path.name}, line {number}: expected a row such as TL : 0.5*T7, -F7")
            name = name if times else name.lstrip("+- ")
            weights[spellings.setdefault(name.casefold().replace(" ", ""), name)] = weight  # the last one counts
        unit = units[len(rows)].strip() if len(rows) < len(units) else MICROVOLT
        rows.append(Row(label.partition("|")[0].strip(), weights, unit, str(group)))
    if not rows:
        raise InputError(f"{path.name} holds no traces")
    return Definition(lines[0][1], tuple(rows))


def _lost(weights: Array) -> float:
    return float(np.linalg.norm(weights[np.abs(weights) < _SMALLEST]) / (np.linalg.norm(weights) or 1))


def _scale_for(weights: Array) -> float:
    """One if that will do; otherwise the largest power of ten that keeps the factors within bounds."""
    largest = np.abs(weights).max()
    return (
        1.0
        if largest <= _LARGEST and _lost(weights) <= _NEGLIGIBLE
        else 10.0 ** math.floor(math.log10(_LARGEST / largest))
    )


def _element(parent: ElementTree.Element, tag: str, **children: object) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag)
    for name, value in children.items():
        ElementTree.SubElement(element, name).text = str(value)
    return element


def _add_trace(root: ElementTree.Element, trace: Trace, weights: Array, scale: float, recording: Recording) -> None:
    terms = [(c, w) for c, w in zip(recording.channels, (weights * scale).tolist(), strict=True) if abs(w) >= _SMALLEST]
    stored_uv = MICROVOLTS_PER[recording.unit or terms[0][0].stated_unit]
    composition = _element(
        root,
        "signalcomposition",
        num_of_signals=len(terms),
        voltpercm=f"{_UV_PER_CM * per_microvolt(trace.unit) * scale / stored_uv:.10g}",
        screen_offset=0,
        polarity=-trace.up if recording.inverted else trace.up,
        color=_COLOURS[trace.side],
        alias=plain_ascii(trace.label)[:16],
        eegreview_unit=trace.unit,
        eegreview_scale=scale,
    )
    for channel, weight in terms:
        _element(composition, "signal", label=channel.label, factor=repr(weight))


def write_mtg(path: Path, montage: Montage, recording: Recording, method: str) -> list[str]:
    _used_labels(montage, recording)
    root = ElementTree.Element("EDFbrowser_montage")
    faults: dict[str, list[str]] = {}
    for trace, weights in zip(montage.traces, montage.matrix, strict=True):
        scale = _scale_for(weights)
        kept = [c for c, w in zip(recording.channels, weights * scale, strict=True) if abs(w) >= _SMALLEST]
        if kept:
            _add_trace(root, trace, weights, scale, recording)
        for text, applies in {
            "Left out, having no weights": not kept,
            "Rescaled to fit EDFbrowser's range of factors, so the page is right but its read-outs are not": scale != 1,
            "Weights under 0.001 are left out (under 0.2% of the row)": _lost(weights * scale) > 1e-9,
            "EDFbrowser skips traces whose channels differ in rate, unit or range; export the traces as EDF+ instead":
                len({(c.rate_hz, c.stated_unit, c.step) for c in kept}) > 1,
            "Names are cut to 16 plain characters": plain_ascii(trace.label)[:16] != trace.label,
        }.items():  # fmt: skip
            if applies:
                faults.setdefault(text, []).append(trace.label)
    ElementTree.SubElement(root, "pagetime").text = str(10 * 10**7)
    ElementTree.SubElement(root, "eegreview_method").text = method
    ElementTree.indent(root)
    write_text(path, f'<?xml version="1.0"?>\n{ElementTree.tostring(root, "us-ascii").decode()}\n')
    not_edf = ["EDFbrowser opens only EDF and BDF, which this recording is not."] * (recording.channels[0].step is None)
    return [f"{text}: {listed(labels, 4)}." for text, labels in faults.items()] + not_edf


def _mtg_row(composition: ElementTree.Element, recorded: Sequence[Channel]) -> Row:
    weights: Counter[str] = Counter()
    scale = parse_number(composition.findtext("eegreview_scale", "1")) or 1.0
    for signal in composition.iter("signal"):
        label = (signal.findtext("label") or recorded[int(signal.findtext("edfindex", ""))].label).strip()
        if (factor := parse_number(signal.findtext("factor", "1"))) is None:
            raise ValueError(f"the factor of {label} is not a number")
        weights.update({label: factor / scale})
    name = (composition.findtext("alias") or "").strip() or "-".join(weights)
    return Row(name, dict(weights), composition.findtext("eegreview_unit", MICROVOLT))


def read_mtg(path: Path, recorded: Sequence[Channel]) -> Definition:
    text = read_text(path)
    if "<EDFbrowser_montage" not in text or "<!ENTITY" in text:
        raise InputError(f"{path.name} is not an EDFbrowser montage; the .mtg files of BESA and AnyWave cannot be read")
    try:
        rows = [
            _mtg_row(composition, recorded)
            for composition in ElementTree.fromstring(text.strip()).iter("signalcomposition")
        ]
    except (ElementTree.ParseError, ValueError, IndexError) as error:
        raise InputError(f"{path.name} is damaged ({error})") from error
    if not rows or not all(row.weights for row in rows):
        raise InputError(f"{path.name} has no traces, or one with no signals")
    return Definition(path.stem, tuple(rows))
