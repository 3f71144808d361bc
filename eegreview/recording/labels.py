"""What a channel's label means: its kind, its electrode and its reference."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from eegreview.common.errors import InputError, listed
from eegreview.head.electrodes import electrode_named
from eegreview.recording.channels import MICROVOLT, Channel, Kind, voltage_unit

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
_NOT_EEG_SERIES = ("X", "DC", "AUX", "EXG", "BIP", "ERGO", "GSR", "AN", "IN", "DIN", "MISC", "BP")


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


def _parse(label: str) -> _Label:
    text = label.strip().upper()
    words = [word for word in _SEPARATORS.split(_PREFIX.sub("", text)) if word] or [""]
    for kind, pattern in _KINDS.items():
        if any(pattern.fullmatch(word) for word in words):
            return _Label(kind)
    word, *rest = _split_joined(words[0]) + words[1:]
    if not (first := electrode_named(word)):
        return _Label("eeg" if "EEG" in text else "other", word=word)
    second = "".join(other for other in rest if not _REFERENCE_WORDS.fullmatch(other))
    return _Label("eeg", first, electrode_named(second) or second, word)


def electrode_in(label: str) -> str | None:
    """The electrode that a label from some other file stands for."""
    return _wiring(_parse(label), COMMON_REFERENCE)[0]


def _numbered(labels: Sequence[_Label]) -> set[int]:
    """Contacts of a depth electrode or numbered net, some of which merely look like scalp electrodes."""
    series: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for index, label in enumerate(labels):
        if match := re.fullmatch(r"([A-Z']{0,5})(\d{1,3})", label.word):
            series[match[1]].append((index, int(match[2])))
    words = {label.word for label in labels}
    certain: set[int] = set()
    doubtful: set[int] = set()
    for stem, members in series.items():
        numbers = {number for _, number in members}
        run = next(n for n in range(1, len(numbers) + 2) if n not in numbers) - 1
        impossible = any(not electrode_named(f"{stem}{n}") for n in range(1, run + 1))
        is_long_row = stem + "Z" in words and stem in ("F", "P", "PO") and run <= 12  # F11 and F12 exist
        if stem in _NOT_EEG_SERIES or run < 3 or is_long_row:
            continue
        if impossible:
            certain |= _in_sequence(members) if len(members) > len(numbers) else {i for i, _ in members}
        elif run >= 4:
            doubtful |= _in_sequence(members)
    # C1 to C6 in a row are a depth electrode only where no scalp cap surrounds them.
    cap = {label.first for i, label in enumerate(labels) if label.first and i not in certain | doubtful}
    return certain | doubtful if len(cap) < 10 and certain else certain


def _in_sequence(members: list[tuple[int, int]]) -> set[int]:
    """Those that stand in the file within three or more consecutive numbers."""
    present = set(members)
    starts = [i for i, n in members if (i + 1, n + 1) in present and (i + 2, n + 2) in present]
    return {start + step for start in starts for step in range(3)}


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


def identify(
    labels: Sequence[str], units: Sequence[str], rates_hz: Sequence[float], kinds: Sequence[Kind] = ()
) -> tuple[tuple[Channel, ...], list[str]]:
    """Channels for a file's labels, units and rates, with a warning for each thing assumed."""
    parsed = [_parse(label) for label in labels]
    for index in _numbered(parsed):
        parsed[index] = _Label("eeg")
    for index, kind in enumerate(kinds):  # what the file itself says, where the label does not say otherwise
        if parsed[index].kind == "other" or (parsed[index].kind == "eeg" and kind not in ("eeg", "other")):
            parsed[index] = _Label(kind)
    for index, unit in enumerate(units):  # an exported source trace is named for an electrode, and is none
        if re.fullmatch(r"n?Am|.?V/c?m\^?[2²]", unit):
            parsed[index] = _Label("other")
    common = _common_reference(parsed)
    channels, assumed = [], []
    for label, meaning, unit, rate_hz in zip(labels, parsed, units, rates_hz, strict=True):
        stated = voltage_unit(unit)
        if not stated and (meaning.first or (meaning.kind in ("eeg", "ecg", "eog", "emg") and not unit)):
            stated = "uV"
            assumed.append(label)
        is_voltage = stated and meaning.kind != "trigger"
        kind = "other" if meaning.kind == "eeg" and not is_voltage else meaning.kind
        electrode, inputs = _wiring(meaning, common)
        name = electrode or ("-".join(inputs) if inputs else label or "unnamed")
        unit, stated = (MICROVOLT, stated) if is_voltage else (unit, None)
        channels.append(Channel(label, name, kind, rate_hz, unit, stated or "uV", electrode, inputs))
    warnings = [f"No voltage unit is given for {listed(assumed, 4)}: µV is assumed."] if assumed else []
    return _without_repeats(channels, warnings), warnings


def usual_reference(channels: Iterable[Channel]) -> str:
    """What most of the electrodes were recorded against."""
    references = Counter(channel.inputs[1] for channel in channels if channel.inputs and channel.electrode)
    return max(references, key=references.__getitem__, default=COMMON_REFERENCE)


def relabelled(channels: Sequence[Channel], meanings: Mapping[str, str]) -> tuple[Channel, ...]:
    """Channels as the reader explained them, by name: an electrode, a pair, a kind such as ECG, or `other`."""
    common, result = usual_reference(channel for channel in channels if channel.name not in meanings), []
    for channel in channels:
        if text := meanings.get(channel.name):
            meaning = _parse(text)
            if not meaning.first and meaning.kind in ("eeg", "other") and text.casefold() != "other":
                raise InputError(f"{text!r} is not an electrode, a pair such as Fp1-F7, ECG, EOG, EMG or other")
            electrode, inputs = _wiring(replace(meaning, second=meaning.second or common), common)
            name = electrode or ("-".join(inputs) if inputs else channel.label)
            unit = MICROVOLT if inputs else channel.unit
            channel = replace(
                channel, name=name, kind=meaning.kind, unit=unit, electrode=electrode, inputs=inputs, direction=None
            )
        result.append(channel)
    if twice := [name for name, count in Counter(c.name for c in result if c.inputs).items() if count > 1]:
        raise InputError(f"Two channels would both be {listed(twice)}")
    return _without_repeats(result, [])


def _without_repeats(channels: Sequence[Channel], warnings: list[str]) -> tuple[Channel, ...]:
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
