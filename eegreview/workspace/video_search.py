"""Finds the videos that belong to a recording by their names, as EDFbrowser and BIDS give them."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from eegreview.common.errors import InputError
from eegreview.common.files import finite
from eegreview.common.tables import read_table
from eegreview.recording.clock import DAY_S
from eegreview.recording.formats import is_searched_for, main_file
from eegreview.recording.person import MONTHS
from eegreview.recording.recording import Member, Recording

ENDINGS = (".mp4", ".m4v", ".mov", ".mkv", ".avi", ".webm", ".ogv", ".wmv", ".asf", ".mpg", ".mpeg", ".m2ts", ".mts")
_STAMP = re.compile(r"(.*?)_?(\d\d)-([A-Z]{3})-(\d{4})_(\d\d)h(\d\d)m(\d\d(?:\.\d+)?)s(.*)", re.IGNORECASE)
_AFTER_THE_STEM = re.compile(r"([_ .-](video|vid|cam|camera)[_ -]?\w*)?", re.IGNORECASE)
_FOLDERS = ("video", "videos", "beh")
_OF_THE_CAMERA = ("recording", "acq")  # BIDS entities that may differ from the EEG's


@dataclass(frozen=True)
class Placed:
    file: Path
    start_s: float
    how: str  # what its start is known from, for the reader
    camera: str = ""  # a camera's files follow each other, and other cameras run beside them


def stamped(file: Path, recording: Recording) -> Placed | None:
    """By a name such as NL_0123_03-MAY-2013_14h45m49.013s_Video.ogv (edfplus.info), if that is near the recording."""
    if not ((match := _STAMP.fullmatch(file.stem)) and recording.started):
        return None
    try:
        minute = datetime(
            int(match[4]), MONTHS.index(match[3].upper()) + 1, int(match[2]), int(match[5]), int(match[6])
        )
    except ValueError:
        return None
    seconds = (minute + timedelta(seconds=float(match[7])) - recording.started).total_seconds()
    # Where the clock showed that twice, it is the time that is nearer to the start of a file.
    starts_s = recording.clock.times_after(seconds)
    start_s = round(min(starts_s, key=lambda time_s: round(time_s - recording.file_at(time_s + 1).start_s)), 6)
    camera = match[8].strip("_ -").casefold()
    return Placed(file, start_s, "Timed by its name", camera) if -DAY_S < start_s < recording.duration_s else None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _patient_in(file: Path) -> list[str]:
    match = _STAMP.fullmatch(file.stem)
    return [word for word in _words(match[1] if match else "") if word != "video"]


def _of_this_patient(videos: Sequence[Placed], recording: Recording, beside: Sequence[Path]) -> list[Placed]:
    """On a ward, the next bed's video has the same times."""
    own, person = {member.recording.path for member in recording.files}, recording.person
    names = [_words(path.stem) for path in own] + [_words(person.number), _words(person.name)]
    patients = {tuple(_patient_in(video.file)) for video in videos}
    named = {words for words in patients if words and any(tuple(name[: len(words)]) == words for name in names)}
    if not named and len(patients) == 1 and all(main_file(path) in own for path in beside if is_searched_for(path)):
        named = patients
    return [video for video in videos if tuple(_patient_in(video.file)) in named]


def _entities(path: Path) -> dict[str, str]:
    return dict(part.split("-", 1) for part in path.stem.split("_") if "-" in part)


def _acquired(file: Path) -> datetime | None:
    for table_path in file.parent.parent.glob("sub-*_scans.tsv"):
        table = read_table(table_path, lambda header: "acq_time" in header, "a column acq_time")
        for _, cells in table.rows:
            if Path((row := dict(zip(table.header, cells, strict=False)))["filename"]).name == file.name:
                return datetime.fromisoformat(row["acq_time"])
    return None


def _bids_offset(file: Path, eeg: Path) -> tuple[float, str] | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        return finite(json.loads(file.with_suffix(".json").read_bytes())["StartTime"]), "Timed by its StartTime"
    with suppress(OSError, ValueError, LookupError, TypeError, InputError):
        if (own := _acquired(file)) and (other := _acquired(eeg)):
            return (own - other).total_seconds(), "Timed by the table of scans"
    return None


def _named_for(member: Member, files: Sequence[Path]) -> Iterator[Placed]:
    eeg = member.recording.path
    wanted = {key: value for key, value in _entities(eeg).items() if key not in _OF_THE_CAMERA}
    for file in files:
        rest = file.stem.casefold().removeprefix(eeg.stem.casefold())
        entities = _entities(file) if "sub" in wanted and file.stem.startswith("sub-") else {}
        camera = " ".join(entities.pop(key) for key in _OF_THE_CAMERA if key in entities)
        is_beside = eeg.parent in (file.parent, file.parent.parent)
        if (entities and entities == wanted) or (
            is_beside and len(rest) < len(file.stem) and _AFTER_THE_STEM.fullmatch(rest)
        ):
            offset_s, how = _bids_offset(file, eeg) or (0.0, "Assumed to start with its EEG file")
            yield Placed(file, round(member.start_s + offset_s, 6), how, camera if entities else rest.strip("_ .-"))


def _listing(folder: Path) -> list[Path]:
    with suppress(OSError):
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    return []


def find_videos(recording: Recording) -> list[Placed]:
    folders = {recording.folder, *(member.recording.path.parent for member in recording.members)}
    beside = [path for folder in folders for path in _listing(folder)]
    around = beside + [path for folder in folders if folder.name in ("eeg", "ieeg") for path in _listing(folder.parent)]
    inside = [path for folder in around if folder.name.casefold() in _FOLDERS for path in _listing(folder)]
    files = [path for path in dict.fromkeys(beside + inside) if path.suffix.lower() in ENDINGS]
    plain = [file for file in files if not _STAMP.fullmatch(file.stem)]
    dated = _of_this_patient([video for file in files if (video := stamped(file, recording))], recording, beside)
    dated.sort(key=lambda video: video.start_s)
    running = {video.camera: video for video in dated if video.start_s <= 0}  # when the recording began
    named = [video for member in recording.files for video in _named_for(member, plain)] if plain else []
    return [*running.values(), *(video for video in dated if video.start_s > 0), *named]
