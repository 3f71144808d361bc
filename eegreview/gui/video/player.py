"""Keeps a video on the cursor's frame, and while it plays keeps the cursor on its frame."""

import math

from PyQt6.QtCore import QObject, QTimer, QUrl, pyqtSignal
from PyQt6.QtMultimedia import QAudioOutput, QMediaPlayer, QVideoFrame, QVideoSink

from eegreview.common.errors import InputError
from eegreview.gui.kit.context import Context
from eegreview.marks.spans import Span
from eegreview.workspace.video_search import Placed
from eegreview.workspace.videos import SPEEDS

_Status = QMediaPlayer.MediaStatus
_USUAL_FRAME_S = 0.04
_SEEK_MS = 1500  # after which a frame that has not come is no longer waited for
_LATE_S = 1.0  # a frame that is farther from where the player was sent is from before that


class Player(QObject):
    changed = pyqtSignal(arguments=[])

    def __init__(self, context: Context, parent: QObject) -> None:
        super().__init__(parent)
        self._context, self._viewport, self._videos = context, context.viewport, context.workspace.videos
        self.video: Placed | None = None
        self.frame: QVideoFrame | None = None
        self.message, self.speed = "", 1.0
        self.is_playing = self.is_active = self._is_leading = self._is_loaded = False
        self._sought_s: float | None = None  # in the video
        self._player, self.sound, self._sink = QMediaPlayer(self), QAudioOutput(self), QVideoSink(self)
        self._player.setAudioOutput(self.sound)
        self._player.setVideoSink(self._sink)
        self._sink.videoFrameChanged.connect(self._take_frame)
        self._player.mediaStatusChanged.connect(self._take_status)
        self._player.errorOccurred.connect(self._fail)
        self._seeking, self._soon, self._leading = QTimer(self), QTimer(self), QTimer(self)
        for timer, slot in ((self._seeking, self._follow), (self._soon, self._follow), (self._leading, self._lead)):
            timer.setSingleShot(True)
            timer.timeout.connect(slot)
        for event in (
            self._viewport.cursor_moved,
            self._viewport.held_changed,
            self._viewport.moved,
            self._videos.changed,
        ):
            event.subscribe(self.follow_soon)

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
        start_s, length_s = self.frame.startTime() / 1e6, (self.frame.endTime() - self.frame.startTime()) / 1e6
        start_s += self.video.start_s
        return start_s, start_s + (length_s if length_s > 0 else _USUAL_FRAME_S)

    @property
    def frame_s(self) -> float:
        return span[1] - span[0] if (span := self.frame_span) else _USUAL_FRAME_S

    def set_active(self, active: bool) -> None:
        """Out of sight it is silent, and costs the page nothing."""
        self.is_active = active
        self.follow_soon() if active else self.pause()

    def follow_soon(self) -> None:
        if self.is_active and not self._is_leading:
            self._soon.start(0)

    def _follow(self) -> None:
        viewport, time_s = self._viewport, self.time_s
        if self.is_playing and not viewport.is_held and time_s == viewport.cursor_s:  # let go of, and not paged from
            self.pause()
        video = next(iter(self._videos.running_at(time_s)), None)
        is_loaded = bool(video and self.video and video.file == self.video.file)
        self.video = video
        if not is_loaded:
            self._load(video)
        elif video and self._is_loaded:
            self._seek(video, time_s)
        self.changed.emit()

    def _load(self, video: Placed | None) -> None:
        self.frame, self._sought_s, self._is_loaded, self.message = None, None, False, ""
        self._seeking.stop()
        self._player.setSource(QUrl())
        if video is None:
            self._show_message("There is no video of this time.")
        elif not video.file.is_file():
            self._show_message("This video's file is not there. Put it back, or use Video > Add videos.")
        else:
            self._player.setSource(QUrl.fromLocalFile(str(video.file)))

    def _show_message(self, text: str) -> None:
        self.frame, self.message, self.is_playing = None, text, False
        self.changed.emit()

    def _fail(self) -> None:
        self._is_loaded = False
        self._show_message("This video cannot be played: it is damaged, or its codec is missing. Convert it to MP4.")

    def _take_status(self, status: QMediaPlayer.MediaStatus) -> None:
        if status == _Status.LoadedMedia and self.video and not self._is_loaded:
            if not self._player.hasVideo():
                self._fail()
                return
            self._is_loaded = True
            self._videos.lengths_s[self.video.file] = self._player.duration() / 1000 or math.inf
            self._player.setPlaybackRate(self.speed)
            self.follow_soon()
        elif status == _Status.EndOfMedia and self.is_playing:
            QTimer.singleShot(0, self._play_next)

    def _seek(self, video: Placed, time_s: float) -> None:
        """One at a time: a dragged cursor asks for more frames than can be decoded."""
        span, wanted_s = self.frame_span, max(0.0, time_s - video.start_s)
        is_shown = span is not None and span[0] <= time_s < span[1]
        if self._seeking.isActive():
            return
        if not is_shown and (wanted_s != self._sought_s or span is None):
            self._sought_s = wanted_s
            self._seeking.start(_SEEK_MS)
            self._player.setPosition(math.floor(1000 * wanted_s + 1e-6))
        self._player.play() if self.is_playing else self._player.pause()

    def _take_frame(self, frame: QVideoFrame) -> None:
        if not (frame.isValid() and self._is_loaded):
            return
        if self._seeking.isActive() and abs(frame.startTime() / 1e6 - (self._sought_s or 0)) > _LATE_S:
            return
        self.frame = QVideoFrame(frame)
        was_seeking = self._seeking.isActive()
        self._seeking.stop()
        if was_seeking or not self.is_playing:
            self.follow_soon()
        elif not self._leading.isActive():
            self._leading.start(0)

    def _move_cursor(self, time_s: float) -> None:
        viewport, self._is_leading = self._viewport, True
        if not viewport.start_s <= time_s < viewport.stop_s:
            viewport.go_to(math.floor(time_s) if viewport.width_s >= 2 else time_s)
        viewport.hold(time_s)
        self._is_leading = False

    def _lead(self) -> None:
        if self.is_playing and not (self._soon.isActive() or self._seeking.isActive()) and (span := self.frame_span):
            self._sought_s = None
            self._move_cursor(time_s := (span[0] + span[1]) / 2)
            if time_s >= self._viewport.duration_s:
                self.pause()
            self.changed.emit()

    def _play_next(self) -> None:
        if not (self.is_playing and self.video):
            return
        end_s = self.video.start_s + self._videos.lengths_s[self.video.file]
        following = None if self._videos.running_at(end_s) else self._videos.next_after(end_s)
        if (time_s := following.start_s if following else end_s) >= self._viewport.duration_s or not (
            following or self._videos.running_at(end_s)
        ):
            self.pause()
            self._context.say("End of the video.")
            return
        if time_s - end_s > _LATE_S:
            clock = self._context.review.recording.clock
            self._context.say(f"There is no video from {clock.text(end_s)} to {clock.text(time_s)}; it goes on there.")
        self._move_cursor(time_s)
        self._follow()

    def pause(self) -> None:
        if self.is_playing:
            self.is_playing = False
            self._player.pause()
            self.follow_soon()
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
        elif self.message and self.video in self._videos.running_at(time_s):
            raise InputError(self.message)
        self._move_cursor(time_s)
        self.is_playing = True
        self._follow()

    def step(self, frames: int) -> None:
        """To the middle of a frame."""
        self.pause()
        time_s, span = self.time_s, self.frame_span
        if span:
            time_s = span[0] + (math.floor((time_s - span[0]) / self.frame_s + 1e-6) + 0.5) * self.frame_s
        self._viewport.hold(self.time_s)
        self._viewport.step_cursor(time_s + frames * self.frame_s - self.time_s)

    def set_speed(self, speed: float) -> None:
        self.speed = speed
        self._player.setPlaybackRate(speed)
        self.changed.emit()

    def change_speed(self, steps: int) -> None:
        self.set_speed(SPEEDS[min(max(SPEEDS.index(self.speed) + steps, 0), len(SPEEDS) - 1)])

    def release(self) -> None:
        self.is_active = self.is_playing = self._is_loaded = False
        for timer in (self._seeking, self._soon, self._leading):
            timer.stop()
        self._player.setSource(QUrl())
