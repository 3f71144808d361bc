"""Numbered series of channels: shafts, strips and grids in the skull, and nets on the scalp.

Some of their contacts merely look like scalp electrodes, as T3 does on a shaft called T.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from string import ascii_uppercase

from eegreview.head.electrodes import electrode_named
from eegreview.recording.channels import Kind

_NOT_EEG = re.compile(
    r"X|[AD]C|AUX|BI?P|BIPOLAR|ERGO|GSR|AN|ANA\w*|D?IN|INPUT|EXT\w*|DIFF|MISC|OSAT|NR|POL|ACC\w*|GYRO\w*"
)
_NETS = ("", "E", "EL", "CH", "CHAN", "CHANNEL", "EEG")
_GRID = re.compile(r".*GRID.*|[LR]?GR?")
_LONGEST_SHAFT, _FEWEST_CONTACTS, _LONGEST_STEP = 20, 3, 3  # faulty contacts are often left out of an export
_BANKS = {32: 2, 16: 8}  # BioSemi's nets come in banks A, B, C…: their size, and the fewest that tell them from shafts
_DENSE_CAP = re.compile(r"(FC|CP|AF|PO)[1-6]")
_FEWEST_IN_A_CAP = 8
_LOWEST_ROW = (11, 12)  # some caps have F11 and the like

_Members = list[tuple[int, int]]  # each one's place in the file, and its number


def contact_of(word: str) -> tuple[str, int] | None:
    match = re.fullmatch(r"(|[\w'′’]{0,24}?[^\d])(\d{1,3})", word)
    return (match[1], int(match[2])) if match else None


def _in_sequence(members: _Members) -> set[int]:
    """Those that stand side by side in the file, three or more, with rising numbers."""
    runs = [[members[0][0]]]
    for (place, number), (next_place, next_number) in pairwise(members):
        if next_place != place + 1 or not 0 < next_number - number <= _LONGEST_STEP:
            runs.append([])
        runs[-1].append(next_place)
    return {place for run in runs if len(run) >= _FEWEST_CONTACTS for place in run}


def _series(words: Sequence[str]) -> dict[str, _Members]:
    series: dict[str, _Members] = defaultdict(list)
    for index, contact in enumerate(map(contact_of, words)):
        if contact and not _NOT_EEG.fullmatch(contact[0]):
            series[contact[0]].append((index, contact[1]))
    return {stem: members for stem, members in series.items() if len({n for _, n in members}) >= _FEWEST_CONTACTS}


def _is_net(found: Mapping[str, set[int]]) -> bool:
    """For a file with no named cap."""
    sizes = {stem: len(rows) for stem, rows in found.items() if stem == "E" or stem not in _NETS}
    if len(sizes) == 1:
        ((stem, size),) = sizes.items()
        return not _GRID.fullmatch(stem) and (len(stem) == 1 or size > _LONGEST_SHAFT)
    is_lettered = sorted(sizes) == list(ascii_uppercase[: len(sizes)])
    return is_lettered and any(list(sizes.values()).count(size) >= fewest for size, fewest in _BANKS.items())


def numbered(words: Sequence[str], has_depth: bool) -> dict[int, Kind]:
    """The kind of each channel that is one of a series, from the first word of every label."""
    names, series = list(map(electrode_named, words)), _series(words)
    has_cap = any(name and name.endswith("z") for name in names) or ("FP1" in words and "FP" not in series)
    found = {}
    for stem, members in series.items():
        if any(not names[place] and not (has_cap and number in _LOWEST_ROW) for place, number in members):
            shares_names = has_cap and any(names[place] for place, _ in members)
            found[stem] = _in_sequence(members) if shares_names else {place for place, _ in members}
    taken = set().union(*found.values())
    counts = Counter(name for place, name in enumerate(names) if name and place not in taken)
    has_shafts = has_depth or any(len(rows) > _FEWEST_CONTACTS for stem, rows in found.items() if stem not in _NETS)
    for stem, members in series.items():  # those whose every name could be on the scalp
        rows = _in_sequence(members) if has_cap or not has_shafts else {place for place, _ in members}
        repeats = len(rows) > _FEWEST_CONTACTS and any(counts[name] > 1 for row in rows if (name := names[row]))
        # T1 to T6 are the usual temporal electrodes by their old names.
        is_in_a_cap = has_cap and counts.total() - len(rows) >= _FEWEST_IN_A_CAP
        fits_the_cap = is_in_a_cap and (stem == "T" or f"{stem}Z" in words or any(map(_DENSE_CAP.fullmatch, counts)))
        if stem not in found and (repeats or (has_shafts and not fits_the_cap)):
            found[stem] = rows
    is_net = not has_cap and not has_depth and _is_net(found)
    nets = [
        stem
        for stem in found
        if stem in _NETS and (stem != "E" or len(found[stem]) > _LONGEST_SHAFT or len(found) == 1)
    ]
    return {row: "eeg" if is_net or stem in nets else "intracranial" for stem, rows in found.items() for row in rows}
