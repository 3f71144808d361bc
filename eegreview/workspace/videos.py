"""Which video shows which time: those that were found, under what the reader has said of them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from eegreview.common.events import Event
from eegreview.marks.mark import new_id
from eegreview.recording.clock import DAY_S
from eegreview.review.review import Review
from eegreview.review.video import Video, way_to
from eegreview.workspace.video_search import Placed, stamped

SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)


class Videos:
    def __init__(self, review: Review) -> None:
        self._review, self._folder = review, review.recording.folder
        self.changed = Event()
        self._found: Sequence[Placed] = ()
        self.all: list[Placed] = []
        self.lengths_s: dict[Path, float] = {}  # known once a video has been loaded
        self.camera = ""  # the reader's choice where several run together
        review.videos_changed.chain(self._merge)
        self._merge()

    def take_found(self, found: Sequence[Placed]) -> None:
        self._found = found
        self._merge()

    def _merge(self) -> None:
        placed = {video.file: video for video in self._found}
        for stored in self._review.document.videos.values():
            file = stored.file(self._folder)
            known = placed.pop(file, None) or stamped(file, self._review.recording)
            if stored.used:
                placed[file] = Placed(file, stored.start_s, "Placed by hand", known.camera if known else file.name)
        self.all = sorted(placed.values(), key=lambda video: video.start_s)
        self.changed.emit()

    def running_at(self, time_s: float) -> list[Placed]:
        """The one to show comes first."""
        latest = {video.camera: video for video in self.all if video.start_s <= time_s + 1e-6}
        running = [
            v for v in latest.values() if v.file not in self.lengths_s or time_s < v.start_s + self.lengths_s[v.file]
        ]
        return sorted(running, key=lambda video: (video.camera != self.camera, -video.start_s))

    def next_after(self, time_s: float) -> Placed | None:
        return next((video for video in self.all if video.start_s > time_s + 1e-6), None)

    def _length_s(self, video: Placed) -> float:
        """Of one that has not been loaded, until the camera's next."""
        later = (one.start_s for one in self.all if one.camera == video.camera and one.start_s > video.start_s + 60)
        stop_s = next(later, self._review.recording.duration_s)
        return max(0.0, min(self.lengths_s.get(video.file, stop_s - video.start_s), DAY_S))

    def _store(self, what: str, videos: Iterable[Placed], *, used: bool = True) -> None:
        keys = {stored.file(self._folder): key for key, stored in self._review.document.videos.items()}
        changes = {
            keys.get(video.file) or new_id(): Video(
                way_to(video.file, self._folder), round(video.start_s, 6), used, self._length_s(video)
            )
            for video in videos
        }
        self._review.edit(what, videos=changes)

    def add(self, files: Sequence[Path], time_s: float) -> list[Placed]:
        """Returns those whose names give no time. Each of them starts with the EEG file at `time_s`."""
        recording = self._review.recording
        named = {file: stamped(file, recording) for file in files}
        assumed = [Placed(file, recording.file_at(time_s).start_s, "") for file in files if not named[file]]
        self._store("add a video", [*filter(None, named.values()), *assumed])
        return assumed

    def shift(self, videos: Iterable[Placed], seconds: float) -> None:
        self._store("move the video", (replace(video, start_s=video.start_s + seconds) for video in videos))

    def remove(self, video: Placed) -> None:
        """From the review. The file stays."""
        self._store("take the video away", [video], used=False)
