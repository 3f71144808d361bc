"""What a channel's label means: its kind, its electrode and its reference."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from eegreview.common.errors import InputError, listed
from eegreview.head.electrodes import EARS, directions, electrode_named, side_of
from eegreview.recording.channels import MICROVOLT, Channel, Kind, voltage_unit
from eegreview.recording.series import contact_of, numbered

COMMON_REFERENCE = "ref"

_KINDS: dict[Kind, re.Pattern[str]] = {
    "ecg": re.compile(r".*(ECG|EKG).*|HEART"),
    "eog": re.compile(r".*EOG.*|(LOC|ROC|VEO|HEO|LEO|REO|EYE)[ULR]?\d*"),
    "emg": re.compile(r".*EMG.*|(CHIN|SUBMENT[A-Z]*|[LR]?LEG|[LR]?DELT[A-Z]*)\d*"),
    "resp": re.compile(r"(RESP|THOR|ABD|CHEST|AIRFLOW|FLOW|NASAL|SNORE).*"),
    "trigger": re.compile(r"(STATUS|TRIG|STI\b|STIM|MARK|MKR|EVENT|PHOTIC).*"),
}
_PREFIX = re.compile(r"^(\d+\s*[:.]\s*(?=[A-Z]))?((EEG|POL|EXG|ELEC|CHAN|CH\b|E(?=[\s:]))[\s:_.\-]*)?")
_SEPARATORS = re.compile(r"[\s\-–—−_:;.,/\\()\[\]<>|+*]+")
_REFERENCE_WORDS = re.compile(r"REF\d?|REFERENCE|RF|ORG|G\d+|GND|CMS|COM|0V?|EEG|\d+")
_LINKED = re.compile(r"LE|AA|A12|A1A2|M12|M1M2|LM|AR|AVG?|AVR|AVE|AVERAGE|CAR")
_EAR_REFERENCES = ("A1", "A2", "M1", "M2")
_LOOKALIKES = str.maketrans("АСОРТ", "ACOPT")  # typed on a Cyrillic keyboard
_ZERO_FOR_O = re.compile(r"(?<![\w.])0([12Z])(?!\w)", re.IGNORECASE)
_IN_WORDS = {"LEFT MASTOID": "M1", "RIGHT MASTOID": "M2", "LEFT EAR": "A1", "RIGHT EAR": "A2", "VERTEX": "CZ"}
_LONG_STEM = re.compile(r"([A-Z']+(?:\d[_ ]|(?:[_ -][A-Z']+)+[_ ]?))(\d{1,2})(?:-(?:REF|G\d))?")
_DEPTH_WORDS = re.compile(r"SEEG|ECOG|IEEG|DEPTH|INTRACRANIAL")


@dataclass(frozen=True)
class _Label:
    kind: Kind
    first: str | None = None  # an electrode
    second: str = ""  # an electrode, the name of another reference, or nothing
    word: str = ""  # the label's first word, less any prefix


def _split_joined(word: str) -> list[str]:
    """`C3A2` and `FP1REF` as two words."""
    if not electrode_named(word):
        for cut in range(2, len(word) - 1):
            head, tail = word[:cut], word[cut:]
            is_reference = electrode_named(tail) or tail == "REF" or _LINKED.fullmatch(tail)
            if electrode_named(head) and is_reference:
                return [head, tail]
    return [word]


def _words(label: str) -> list[str]:
    words = [word for word in _SEPARATORS.split(_PREFIX.sub("", label.strip().upper())) if word] or [""]
    is_numbered = len(words) > 1 and words[0].isalpha() and words[1].isdigit() and not electrode_named(words[0])
    if is_numbered and (words[2:3] == words[:1] or all(map(_REFERENCE_WORDS.fullmatch, words[2:]))):
        words[:2] = [words[0] + words[1]]  # "LH 1"
    return [plain if electrode_named(plain := word.translate(_LOOKALIKES)) else word for word in words]


def _second(words: Iterable[str]) -> str:
    second = "".join(word for word in words if not _REFERENCE_WORDS.fullmatch(word))
    return electrode_named(second) or second


def _parse(label: str) -> _Label:
    words, text = _words(label), label.upper()
    for kind, pattern in _KINDS.items():
        if any(pattern.fullmatch(word) for word in words):
            return _Label(kind)
    if _DEPTH_WORDS.fullmatch(words[0].rstrip("0123456789")):
        _, *rest = words if words[0].isalpha() and words[1:] else ["", *words]
        rest = _words(" ".join(rest))
        return _Label("intracranial", None, _second(rest[1:]), rest[0])
    word, *rest = _split_joined(words[0]) + words[1:]
    first = electrode_named(word)
    return _Label("eeg" if first or "EEG" in text else "other", first, _second(rest), word)


def _stated_reference(text: str, electrode: str | None) -> str:
    """From a header's field, or from a sentence such as "placed on Cz". Empty if it names nothing."""
    text = re.split(r"\b(?:GROUND|GND)\b(?=.)", text.upper().strip())[0]
    if "IPSILATERAL" in text and electrode:  # the midline's may be either
        ears = ("M1", "M2") if "MASTOID" in text else EARS
        return {"left": ears[0], "right": ears[1], "midline": "EITHER EAR"}[side_of(directions([electrode]))]
    for words, name in _IN_WORDS.items():
        text = text.replace(words, f"{name} ")
    named = set(filter(None, map(electrode_named, _words(text))))
    if len(named) == 1 and not re.search(r"\b(BETWEEN|NEAR|NEXT|ANTERIOR|POSTERIOR|AVERAGE|LINKED)\b", text):
        return named.pop()
    return "" if text in ("N/A", "NONE", "UNKNOWN", "REF", "REFERENCE", "COMMON") else "".join(_words(text))


def _with_long_stems(labels: Sequence[str], parsed: Sequence[_Label]) -> list[_Label]:
    """Contacts such as L_AMY_1 and T1_1, whose shaft's name is more than one word."""
    matches = [_LONG_STEM.fullmatch(_PREFIX.sub("", label.strip().upper())) for label in labels]
    stems = Counter(match[1] for match in matches if match)
    return [
        _Label("other", word=re.sub("[ -]", "_", match[1]) + match[2])
        if match and stems[match[1]] > 2 and label.kind in ("eeg", "other")
        else label
        for match, label in zip(matches, parsed, strict=True)
    ]


def _with_letter_o(labels: Sequence[str]) -> Sequence[str]:
    """O1 and O2 typed with a zero, unless the channels are simply numbered."""
    words = {word for label in labels for word in _SEPARATORS.split(label.upper())}
    if words & {"O1", "O2", "03"} or sum(bool(electrode_named(word)) for word in words) < 2:
        return labels
    return [_ZERO_FOR_O.sub(r"O\1", label) for label in labels]


def _with_references(parsed: Sequence[_Label], references: Sequence[str]) -> list[_Label]:
    """An electrode that is said to be its own reference is the common one, or the data were referenced anew."""
    seconds = [
        label.second or _stated_reference(text, label.first) for label, text in zip(parsed, references, strict=True)
    ]
    own = {second for label, second in zip(parsed, seconds, strict=True) if second == label.first}
    return [
        replace(label, second="" if second in own else second) for label, second in zip(parsed, seconds, strict=True)
    ]


def _with_junctions(parsed: Sequence[_Label]) -> dict[int, tuple[str, str]]:
    """The inputs of pairs such as F7-Zy1 and Zy1-T3, which pass through an electrode that has no standard name."""
    unnamed = {
        label.word
        for label in parsed
        if label.kind in ("eeg", "other") and not label.first and electrode_named(label.second)
    }
    junctions = unnamed & {label.second for label in parsed if label.first}
    return {
        index: (label.first or label.word, label.second)
        for index, label in enumerate(parsed)
        if (label.first and label.second in junctions) or (label.word in junctions and label.second)
    }


def electrode_in(label: str) -> str | None:
    """The electrode that a label from some other file stands for."""
    return _wiring(_parse(label), COMMON_REFERENCE)[0]


def _common_reference(labels: Sequence[_Label]) -> str:
    """The second input that most electrodes share."""
    seconds = Counter(label.second for label in labels if label.first)
    second, count = seconds.most_common(1)[0] if seconds else ("", 0)
    return second if second and count >= max(3, seconds.total() / 2) else COMMON_REFERENCE


def _wiring(label: _Label, common: str) -> tuple[str | None, tuple[str, str] | None]:
    """The electrode that a channel stands for (none for a derivation), and its two inputs."""
    if label.first is None:
        return None, None
    second = label.second or (common if not electrode_named(common) else COMMON_REFERENCE)
    to_ear = second in _EAR_REFERENCES and label.first not in _EAR_REFERENCES
    is_derivation = electrode_named(second) and not to_ear and second != common
    return None if is_derivation else label.first, (label.first, second)


def _meanings(
    labels: Sequence[str], units: Sequence[str], kinds: Sequence[Kind], references: Sequence[str]
) -> list[_Label]:
    parsed = _with_long_stems(labels, [_parse(label) for label in _with_letter_o(labels)])
    for index, kind in enumerate(kinds):  # what the file itself says, where the label does not say otherwise
        if parsed[index].kind == "other" or (parsed[index].kind == "eeg" and kind not in ("eeg", "other")):
            parsed[index] = replace(parsed[index], kind=kind, first=None)
    words = [
        one.word if one.kind in ("eeg", "other") and not label.upper().startswith("EXG") else ""
        for label, one in zip(labels, parsed, strict=True)
    ]
    for index, kind in numbered(words, any(label.kind == "intracranial" for label in parsed)).items():
        parsed[index] = replace(parsed[index], kind=kind, first=None)
    for index, unit in enumerate(units):  # an exported source trace is named for an electrode, and is none
        if re.fullmatch(r"n?Am|.?V/c?m\^?[2²]", unit):
            parsed[index] = _Label("other")
    return _with_references(parsed, references)


def identify(
    labels: Sequence[str],
    units: Sequence[str],
    rates_hz: Sequence[float],
    kinds: Sequence[Kind] = (),
    references: Sequence[str] = (),
) -> tuple[tuple[Channel, ...], list[str]]:
    """Channels for a file's labels, units and rates, with a warning for each thing assumed."""
    references = references or [""] * len(labels)
    parsed = _meanings(labels, units, kinds, references)
    junctions = _with_junctions(parsed)
    common = _common_reference(parsed)
    channels, assumed = [], []
    for index, (label, meaning, unit, rate_hz) in enumerate(zip(labels, parsed, units, rates_hz, strict=True)):
        stated = voltage_unit(unit)
        if not stated and (
            meaning.first or (meaning.kind in ("eeg", "intracranial", "ecg", "eog", "emg") and not unit)
        ):
            stated = "uV"
            assumed.append(label)
        is_voltage = stated and meaning.kind != "trigger"
        kind = "other" if meaning.kind == "eeg" and not is_voltage else meaning.kind
        electrode, inputs = _wiring(meaning, common)
        if is_voltage and index in junctions:
            kind, electrode, inputs = "eeg", None, junctions[index]
        name = electrode or ("-".join(inputs) if inputs else label or "unnamed")
        unit, stated = (MICROVOLT, stated) if is_voltage else (unit, None)
        channel = Channel(
            label, name, kind, rate_hz, unit, stated or "uV", electrode, inputs, reference=references[index]
        )
        channels.append(_as_contact(channel, meaning))
    warnings = [f"No voltage unit is given for {listed(assumed, 4)}: µV is assumed."] if assumed else []
    return without_repeats(channels, warnings), warnings


def _as_contact(channel: Channel, meaning: _Label) -> Channel:
    if channel.kind != "intracranial":
        return replace(channel, contact=None)
    return replace(channel, contact=contact_of(meaning.word), reference=meaning.second)


def restated(
    channels: Sequence[Channel], kinds: Sequence[Kind | None], references: Sequence[str]
) -> tuple[Channel, ...]:
    """With what a table beside the file says of them, which beats what the labels suggest."""
    stated: list[Kind] = [
        kind or ("other" if c.kind == "eeg" and c.inputs else c.kind) for c, kind in zip(channels, kinds, strict=True)
    ]
    # A channel that is said to be something else must not be read as the electrode that its label names.
    labels = ["" if kind == "other" and c.inputs else c.label for c, kind in zip(channels, kinds, strict=True)]
    units = [c.stated_unit if c.is_voltage else c.unit for c in channels]
    references = [given or c.reference for c, given in zip(channels, references, strict=True)]
    made = identify(labels, units, [c.rate_hz for c in channels], stated, references)[0]
    renamed = [
        replace(new, label=old.label, step=old.step, name=new.name if label else old.label)
        for old, new, label in zip(channels, made, labels, strict=True)
    ]
    kept = [
        replace(c, kind="eeg", contact=None) if (kind, c.kind) == ("eeg", "intracranial") else c
        for c, kind in zip(renamed, kinds, strict=True)
    ]
    return without_repeats(kept, [])


def usual_reference(channels: Iterable[Channel]) -> str:
    """What most of the electrodes were recorded against."""
    references = Counter(channel.inputs[1] for channel in channels if channel.inputs and channel.electrode)
    return max(references, key=references.__getitem__, default=COMMON_REFERENCE)


def relabelled(channels: Sequence[Channel], meanings: Mapping[str, str]) -> tuple[Channel, ...]:
    """Channels as the reader explained them, by name: an electrode, a pair, a kind such as ECG, or `other`."""
    names = {channel.name for channel in channels}
    # A channel whose reference is now understood has another name than it had when it was explained.
    meanings = {
        c.name: text
        for c in channels
        if (text := meanings.get(c.name) or (c.label not in names and meanings.get(c.label)))
    }
    common, result = usual_reference(channel for channel in channels if channel.name not in meanings), []
    for channel in channels:
        if text := meanings.get(channel.name):
            meaning = _parse(text)
            if meaning.kind == "intracranial" and not contact_of(meaning.word):
                meaning = replace(_parse(channel.label), kind="intracranial", first=None)
            if not meaning.first and meaning.kind in ("eeg", "other") and text.casefold() not in ("other", "eeg"):
                raise InputError(
                    f"{text!r} is not an electrode, a pair such as Fp1-F7, EEG, depth, ECG, EOG, EMG or other"
                )
            electrode, inputs = _wiring(replace(meaning, second=meaning.second or common), common)
            name = electrode or ("-".join(inputs) if inputs else channel.label)
            unit = MICROVOLT if inputs else channel.unit
            channel = replace(
                channel,
                name=name,
                kind=meaning.kind,
                unit=unit,
                electrode=electrode,
                inputs=inputs,
                direction=None,
                digitised=None,
            )
            channel = _as_contact(channel, meaning)
        result.append(channel)
    if twice := [name for name, count in Counter(c.name for c in result if c.inputs).items() if count > 1]:
        raise InputError(f"Two channels would both be {listed(twice)}")
    return without_repeats(result, [])


def without_repeats(channels: Sequence[Channel], warnings: list[str]) -> tuple[Channel, ...]:
    taken = {channel.electrode for channel in channels}
    unique: dict[str, Channel] = {}
    repeated = []
    for channel in channels:
        name, number = channel.name, 1
        while name in unique or (name in taken and name != channel.electrode):
            number += 1
            name = f"{channel.name} #{number}"
        if number > 1 and channel.inputs:
            repeated.append(channel.name)
        unique[name] = replace(channel, name=name, electrode=None, inputs=None) if number > 1 else channel
    if repeated:
        warnings.append(f"Recorded more than once: {listed(repeated)}. Montages use the first of each.")
    return tuple(unique.values())
