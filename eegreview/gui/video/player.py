"""Keeps a video on the cursor's frame, and while it plays keeps the cursor on its frame."""

import math

from PyQt6.QtCore import QObject, QTimer, pyqtSignal
from PyQt6.QtMultimedia import QVideoFrame

from eegreview.common.errors import InputError
from eegreview.gui.kit.context import Context
from eegreview.gui.video.film import USUAL_FRAME_S, Film, span_of
from eegreview.marks.spans import Span
from eegreview.workspace.video_search import Placed
from eegreview.workspace.videos import SPEEDS

_WORTH_SAYING_S = 1.0  # without video


class Player(QObject):
    changed = pyqtSignal(arguments=[])

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._viewport, self._videos = context, context.viewport, context.workspace.videos
        self.video: Placed | None = None
        self.frame: QVideoFrame | None = None  # on show; the film can be some frames ahead of the cursor
        self.is_playing = self._is_active = self._is_leading = self._was_moved = False
        self.film, self._soon = Film(), QTimer()
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._update)
        self.film.changed.connect(lambda: self._soon.start(0))
        self.film.ended.connect(lambda: QTimer.singleShot(0, self._play_next))
        viewport = self._viewport
        for event in (viewport.cursor_moved, viewport.held_changed, viewport.moved, self._videos.changed):
            event.subscribe(self.follow)

    @property
    def time_s(self) -> float:
        """The cursor's or, while that is not on the page, the page's start."""
        viewport = self._viewport
        cursor_s = viewport.cursor_s
        return (
            cursor_s if cursor_s is not None and viewport.start_s <= cursor_s <= viewport.stop_s else viewport.start_s
        )

    @property
    def frame_span(self) -> Span | None:
        """On the EEG's time axis."""
        if not (self.frame and self.video):
            return None
        start_s, stop_s = span_of(self.frame)
        return self.video.start_s + start_s, self.video.start_s + stop_s

    @property
    def frame_s(self) -> float:
        return span[1] - span[0] if (span := self.frame_span) else USUAL_FRAME_S

    @property
    def message(self) -> str:
        return self.film.problem if self.video else "There is no video of this time."

    def set_active(self, active: bool) -> None:
        """Out of sight it is silent, and costs the page nothing."""
        if not active:
            self.pause()
        self._is_active = active
        self.follow()

    def follow(self) -> None:
        if self._is_active and not self._is_leading:
            self._was_moved = True
            self._soon.start(0)

    def _update(self) -> None:
        film, viewport = self.film, self._viewport
        if film.file and film.length_s:
            self._videos.lengths_s[film.file] = film.length_s
        if self.is_playing and not viewport.is_held and self.time_s == viewport.cursor_s:  # by Esc, not by paging
            self.is_playing = False
        self.frame = film.frame
        if self.is_playing and film.frame and not self._was_moved:
            self._lead()
        else:
            self._show(self.time_s)
        self.is_playing &= not self.message
        self.changed.emit()

    def _show(self, time_s: float) -> None:
        self.video = video = next(iter(self._videos.running_at(time_s)), None)
        if (video and video.file) != self.film.file:
            self.frame = None
            self.film.load(video.file if video else None)
        self._was_moved = self.film.is_seeking
        if video:
            self._videos.camera = self._videos.camera or video.camera
            self.film.show(max(0.0, round(time_s - video.start_s, 6)), playing=self.is_playing)

    def _move_cursor(self, time_s: float) -> None:
        viewport, self._is_leading = self._viewport, True
        if not viewport.start_s <= time_s < viewport.stop_s:
            viewport.go_to(math.floor(time_s) if viewport.width_s >= 2 else time_s)
        viewport.hold(time_s)
        self._is_leading = False

    def _lead(self) -> None:
        if not self.film.is_seeking and (span := self.frame_span):
            self._move_cursor(time_s := (span[0] + span[1]) / 2)
            if time_s >= self._viewport.duration_s:
                self.pause()

    def _play_next(self) -> None:
        if not (self.is_playing and self.video and self.film.length_s):
            return
        time_s = end_s = self.video.start_s + self.film.length_s
        if not self._videos.running_at(end_s):
            time_s = following.start_s if (following := self._videos.next_after(end_s)) else math.inf
        if time_s >= self._viewport.duration_s:
            self.pause()
            self._context.say("End of the video.")
            return
        if time_s - end_s > _WORTH_SAYING_S:
            clock = self._context.review.recording.clock
            self._context.say(f"There is no video from {clock.text(end_s)} to {clock.text(time_s)}; it goes on there.")
        self.frame = None
        self._move_cursor(time_s)
        self.follow()

    def pause(self) -> None:
        if self.is_playing:
            self.is_playing = False
            self._show(self.time_s)
            self.changed.emit()

    def toggle_play(self) -> None:
        if self.is_playing:
            self.pause()
            return
        time_s = self.time_s
        if not self._videos.running_at(time_s):
            if not (following := self._videos.next_after(time_s)):
                raise InputError("There is no video from here on")
            time_s = following.start_s
        self._move_cursor(time_s)
        self.is_playing = True
        self.follow()

    def step(self, frames: int) -> None:
        """To the middle of a frame."""
        self.pause()
        time_s, span = self.time_s, self.frame_span
        if span:
            time_s = span[0] + (math.floor((time_s - span[0]) / self.frame_s + 1e-6) + 0.5) * self.frame_s
        self._viewport.hold(self.time_s)
        self._viewport.step_cursor(time_s + frames * self.frame_s - self.time_s)

    def set_speed(self, speed: float) -> None:
        self.film.set_playback(speed, muted=self.film.is_muted)
        self.changed.emit()

    def change_speed(self, steps: int) -> None:
        self.set_speed(SPEEDS[min(max(SPEEDS.index(self.film.speed) + steps, 0), len(SPEEDS) - 1)])

    def release(self) -> None:
        self._is_active = self.is_playing = False
        self.frame = None
        self.film.load(None)
        self._soon.stop()
