"""Finds a study's files and opens them, leaving out by name those that cannot be part of it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from eegreview.common.errors import InputError, counted, describe, listed
from eegreview.recording.formats import is_plain_folder, is_searched_for, main_file, open_recording
from eegreview.recording.limits import MAX_DURATION_S
from eegreview.recording.person import day_of
from eegreview.recording.recording import Recording
from eegreview.recording.study.joined import join
from eegreview.recording.study.ordering import placed, started
from eegreview.recording.study.patients import require_one_patient

Paths = Path | Sequence[Path]
_DEEPEST = 3  # folders down, as from a BIDS subject to its sessions' EEG
_MOST_NAMED = 5


def _files_in(folder: Path) -> list[Path]:
    """Its own or, if it has none, those of the nearest folders below it: some makers give each file a folder."""
    folders = [folder]
    for _ in range(_DEEPEST + 1):
        inside = sorted(path for one in folders for path in one.iterdir() if not path.name.startswith("."))
        if found := [path for path in inside if is_searched_for(path) and not is_plain_folder(path)]:
            return found
        folders = list(filter(is_plain_folder, inside))
    return []


def _why_apart(recording: Recording) -> str:
    if not recording.channels:
        return "it holds no signals"
    return "it has no start time" if recording.started is None else ""


def _readable(files: Iterable[Path], problems: list[str]) -> Iterator[Recording]:
    for path in files:
        try:
            recording = open_recording(path)
        except InputError as error:
            problems.append(f"{describe(error)}.")
        else:
            if why := _why_apart(recording):
                problems.append(f"{path.name} cannot be joined: {why}.")
            else:
                yield recording


def _without_exports(recordings: list[Recording], problems: list[str]) -> list[Recording]:
    """Traces and clips are saved beside their recording unless the reader says otherwise."""
    exports = [recording for recording in recordings if ("Equipment", "eegreview") in recording.details]
    if not 0 < len(exports) < len(recordings):
        return recordings
    problems.append(f"Exported by this program: {listed(export.path.name for export in exports)}.")
    return [recording for recording in recordings if recording not in exports]


def _near_in_time(recordings: list[Recording], problems: list[str]) -> list[Recording]:
    """A clock that was reset, or a date that was removed, puts a file years from the rest."""
    middle = sorted(map(started, recordings))[len(recordings) // 2]
    far = [r for r in recordings if abs((started(r) - middle).total_seconds()) > MAX_DURATION_S / 2]
    problems += [f"Dated over half a year from the rest: {listed(r.path.name for r in far)}."] * bool(far)
    return [recording for recording in recordings if recording not in far]


def _of_one_amplifier(recordings: list[Recording], problems: list[str]) -> list[Recording]:
    usual = {c.name for c in sorted(recordings, key=lambda r: len(r.channels))[len(recordings) // 2].channels}
    apart = [r for r in recordings if not any(c.name in usual or c.inputs for c in r.channels)]
    problems += [f"With no channel of the rest: {listed(r.path.name for r in apart)}."] * bool(apart)
    return [recording for recording in recordings if recording not in apart]


def _common_folder(paths: Sequence[Path]) -> Path:
    first = paths[0] if is_plain_folder(paths[0]) else paths[0].parent
    return next((f for f in (first, *first.parents) if all(path.is_relative_to(f) for path in paths)), first)


def _open_study(paths: Sequence[Path]) -> Recording:
    named = [file for path in paths for file in (_files_in(path) if is_plain_folder(path) else [path])]
    if not named:
        return open_recording(paths[0])  # which says what it is
    problems: list[str] = []
    files = dict.fromkeys(main_file(path) if path.exists() else path for path in named)
    if not (recordings := list(_readable(files, problems))):
        raise InputError(f"None of these {counted(len(files), 'file')} can be used. {problems[0]}")
    recordings = _without_exports(recordings, problems)
    notices = require_one_patient(recordings)
    members, of_times = placed(_of_one_amplifier(_near_in_time(recordings, problems), problems))
    if len(members) > 1 and not day_of(members[0].recording.started):
        of_times.append("The files' dates were removed, so they are in the order of their times of day.")
    more = [f"And {len(problems) - _MOST_NAMED} more."] * (len(problems) > _MOST_NAMED)
    left_out = [" ".join(["Left out of the study:", *problems[:_MOST_NAMED], *more])] * bool(problems)
    study = join(_common_folder(paths), members)
    return replace(
        study, chosen=tuple(paths), found=tuple(named), warnings=(*left_out, *of_times, *notices, *study.warnings)
    )


def open_files(paths: Paths) -> Recording:
    """One file as it is; a folder, or several files, as a study."""
    given = [paths] if isinstance(paths, Path) else list(paths)
    if not given:
        raise InputError("No recording is named")
    if len(given) == 1 and not is_plain_folder(given[0]):
        return open_recording(given[0])
    if missing := [str(path) for path in given if not path.exists()]:
        raise InputError(f"There is no {listed(missing)}")
    return _open_study(
        [path.resolve() if is_plain_folder(path) else path.parent.resolve() / path.name for path in given]
    )
