"""Numbered series of channels: shafts and strips in the skull, and nets on the scalp.

Some of their contacts merely look like scalp electrodes, as T3 does on a shaft called T.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from string import ascii_uppercase

from eegreview.head.electrodes import electrode_named
from eegreview.recording.channels import Kind

_NOT_EEG = ("X", "DC", "AUX", "EXG", "BIP", "ERGO", "GSR", "AN", "IN", "DIN", "MISC", "BP", "OSAT", "NR", "POL")
_NETS = ("", "E", "EL", "CH", "CHAN", "EEG")
_LONGEST_SHAFT, _BANKS = 20, (16, 32)  # BioSemi's nets come in banks A, B, C… of one of these sizes
_FEWEST_IN_A_CAP = 8
_DENSE_CAP = re.compile(r"(FC|CP|AF|PO)[1-6]")  # with these, C1 to C6 are on the scalp as well

_Members = list[tuple[int, int]]  # each one's place in the file, and its number


def contact_of(word: str) -> tuple[str, int] | None:
    match = re.fullmatch(r"((?:[^\W\d_]|['′’]){0,12})(\d{1,3})", word)
    return (match[1], int(match[2])) if match else None


def _in_sequence(members: _Members) -> set[int]:
    """Those that stand in the file within three or more consecutive numbers."""
    present = set(members)
    starts = [i for i, n in members if (i + 1, n + 1) in present and (i + 2, n + 2) in present]
    return {start + step for start in starts for step in range(3)}


def _sorted_out(words: Sequence[str]) -> tuple[dict[str, set[int]], dict[str, set[int]]]:
    """By stem: the series that cannot be standard electrodes, and those that could be."""
    series: dict[str, _Members] = defaultdict(list)
    for index, contact in enumerate(map(contact_of, words)):
        if contact:
            series[contact[0]].append((index, contact[1]))
    certain, doubtful = {}, {}
    for stem, members in series.items():
        numbers = {number for _, number in members}
        run = next(n for n in range(1, len(numbers) + 2) if n not in numbers) - 1
        is_long_row = stem + "Z" in words and stem in ("F", "P", "PO") and 10 < run <= 12  # F11 and F12 exist
        if stem in _NOT_EEG or run < 3 or is_long_row:
            continue
        if any(not electrode_named(words[index]) for index, number in members if number <= run):
            certain[stem] = _in_sequence(members) if len(members) > len(numbers) else {i for i, _ in members}
        elif run >= 4 and (rows := _in_sequence(members)):
            doubtful[stem] = rows
    return certain, doubtful


def numbered(words: Sequence[str], has_depth: bool) -> dict[int, Kind]:
    """The kind of each channel that is one of a series, from the first word of every label."""
    found, doubtful = _sorted_out(words)
    taken = set().union(*found.values(), *doubtful.values())
    cap = {name for index, word in enumerate(words) if index not in taken and (name := electrode_named(word))}
    has_cap, has_others = len(cap) >= _FEWEST_IN_A_CAP, has_depth or bool(found.keys() - _NETS)
    counts = Counter(
        electrode_named(word) for index, word in enumerate(words) if not any(index in rows for rows in found.values())
    )
    for stem, rows in doubtful.items():
        repeats = any(counts[name] > 1 for row in rows if (name := electrode_named(words[row])))
        # T1 to T6 are the usual temporal electrodes by their old names.
        fits_the_cap = has_cap and (stem == "T" or any(map(_DENSE_CAP.fullmatch, cap)))
        if repeats or (has_others and not fits_the_cap):
            found[stem] = rows
    banks = [len(found.get(letter, ())) for letter in ascii_uppercase[:2]]
    is_net = (
        not has_cap
        and not has_depth
        and (
            (banks[0] in _BANKS and banks[1] == banks[0] and all(len(stem) == 1 for stem in found))
            or len(found) == 1
            or all(len(rows) > _LONGEST_SHAFT for rows in found.values())
        )
    )
    return {
        row: "eeg"
        if is_net or (stem in _NETS and (stem != "E" or len(rows) > _LONGEST_SHAFT or len(found) == 1))
        else "intracranial"
        for stem, rows in found.items()
        for row in rows
    }
