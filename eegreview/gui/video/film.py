"""One video file through Qt Multimedia, brought to an exact frame. Times are seconds from its start."""

import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QLoggingCategory, QObject, QSignalBlocker, QTimer, QUrl, pyqtSignal
from PyQt6.QtMultimedia import QAudioOutput, QMediaPlayer, QVideoFrame, QVideoSink

from eegreview.common.patience import ASK_AGAIN_MS, Drive, NoAnswer, await_drive
from eegreview.marks.spans import Span

USUAL_FRAME_S = 0.04
_Status = QMediaPlayer.MediaStatus
_WAIT_MS = 2000  # for the next frame of a seek
_RUN_UPS_S, _RUN_UP_SPEED = (0, 1, 4, 16), 30
_NEAR_S = 0.1
_stalled: set["Film"] = set()  # they outlive their panels, since to destroy one would wait for its drive too


@dataclass
class _Seek:
    """In MPEG streams and AVI, Qt lands on the next key frame. We then run up to the frame from before it."""

    time_s: float
    attempt: int = 0
    before: QVideoFrame | None = None  # the latest frame of the run-up


def span_of(frame: QVideoFrame) -> Span:
    start_s, stop_s = frame.startTime() / 1e6, frame.endTime() / 1e6
    return start_s, stop_s if stop_s > start_s else start_s + USUAL_FRAME_S


def _is_there(file: Path | None, last: Path | None) -> bool:
    """Qt waits for the last file's reading to end before it takes another, so both drives must answer first."""
    for folder in {one.parent for one in (file, last) if one}:
        await_drive(folder)
    return file is not None and file.is_file()


class Film(QObject):
    changed = pyqtSignal(arguments=[])  # its frame, its length or its problem
    ended = pyqtSignal(arguments=[])

    def __init__(self) -> None:
        super().__init__()
        QLoggingCategory.setFilterRules("qt.multimedia.*=false")  # it would print the file's name, often the patient's
        self.file: Path | None = None
        self.frame: QVideoFrame | None = None
        self.length_s: float | None = None  # once it is loaded
        self.problem, self.speed = "", 1.0
        self.is_playing = self.is_muted = False
        self._seek: _Seek | None = None
        self._reached_s: float | None = None  # what the frame on show was sought for
        self._player, self._sound, self._sink = QMediaPlayer(), QAudioOutput(), QVideoSink()
        self._player.setAudioOutput(self._sound)
        self._player.setVideoSink(self._sink)
        self._sink.videoFrameChanged.connect(self._take_frame)
        self._player.mediaStatusChanged.connect(self._take_status)
        self._player.errorOccurred.connect(self._fail)
        self._waiting = QTimer()
        self._waiting.setSingleShot(True)
        self._waiting.timeout.connect(self._try_again)
        self._opened: Path | None = None  # the file that Qt has
        self._drive, self._later = Drive(), QTimer()
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._reload)

    @property
    def is_seeking(self) -> bool:
        return self._seek is not None

    def load(self, file: Path | None) -> None:
        self.file, self.frame, self.length_s, self.problem = file, None, None, ""
        self._seek, self._reached_s, self.is_playing = None, None, False
        self._waiting.stop()
        self._later.stop()
        try:
            is_there = self._look_for(file)
        except NoAnswer:
            self._stall()
            return
        _stalled.discard(self)
        if file and not is_there:
            self.problem = "This video's file is not there. Put it back, or use Video > Add videos."
        self._open(None if self.problem else file)

    def _look_for(self, file: Path | None) -> bool:
        return self._drive.ask((file, self._opened), partial(_is_there, file, self._opened))

    def _stall(self) -> None:
        self.problem = "The video's drive has not answered yet."
        self._sound.setMuted(True)
        _stalled.add(self)
        self._later.start(ASK_AGAIN_MS)

    def _reload(self) -> None:
        self.load(self.file)
        if self.file:
            self.changed.emit()

    def _open(self, file: Path | None) -> None:
        self._opened = file
        with QSignalBlocker(self._player):  # on its way out, the last file says once more that it is loaded
            self._player.setSource(QUrl())
        if file:
            self._player.setSource(QUrl.fromLocalFile(str(file)))

    def _fail(self) -> None:
        self.frame, self.length_s, self._seek, self.is_playing = None, None, None, False
        self.problem = "This video cannot be played: it is damaged, or its codec is missing. Convert it to MP4."
        self.changed.emit()

    def _take_status(self, status: QMediaPlayer.MediaStatus) -> None:
        if status == _Status.LoadedMedia and self.length_s is None and not self.problem:
            if not self._player.hasVideo():
                self._fail()
                return
            self.length_s = self._player.duration() / 1000 or math.inf
            self.changed.emit()
        elif status == _Status.EndOfMedia and self._seek:
            self._waiting.start(0)
        elif status == _Status.EndOfMedia and self.is_playing:
            self.is_playing = False
            self.ended.emit()

    def set_playback(self, speed: float, *, muted: bool) -> None:
        self.speed, self.is_muted = speed, muted
        if not self._seek:
            self._run(self.speed if self.is_playing else 0)

    def _run(self, speed: float) -> None:
        self._sound.setMuted(self.is_muted or speed == _RUN_UP_SPEED)
        if self.length_s is not None and speed:
            self._player.setPlaybackRate(speed)
            self._player.play()
        elif self.length_s is not None:
            self._player.pause()

    def show(self, time_s: float, *, playing: bool) -> None:
        """Ignored during a seek, so ask again after `changed`: a dragged cursor wants more than can be decoded."""
        starts, self.is_playing = playing and not self.is_playing, playing and self.length_s is not None
        if self._seek or self.length_s is None:
            return
        start_s, stop_s = span_of(self.frame) if self.frame else (0, 0)
        if starts or not (start_s <= time_s < stop_s or time_s == self._reached_s):
            self._seek = _Seek(time_s)
            self._send(self._seek)
        elif not playing:
            self._player.pause()

    def _send(self, seek: _Seek) -> None:
        try:
            self._look_for(self.file)
        except NoAnswer:
            self._reload()
            return
        self._waiting.start(_WAIT_MS)
        self._run(0)
        if (from_s := seek.time_s - _RUN_UPS_S[seek.attempt]) < 0:
            self._open(self.file)  # a stream cannot be sought to its first frame
        else:  # on the very edge between two frames, Qt gives the earlier
            self._player.setPosition(math.floor(1000 * from_s + 1e-6) + 1)
        self._run(_RUN_UP_SPEED if seek.attempt else 0)

    def _try_again(self) -> None:
        if (seek := self._seek) is None:
            return
        if seek.before:  # the file's last
            self._arrive(seek.before)
        elif seek.attempt + 1 < len(_RUN_UPS_S):
            seek.attempt += 1
            self._send(seek)
        else:
            self._arrive(None)

    def _arrive(self, frame: QVideoFrame | None) -> None:
        self._waiting.stop()
        self.frame, self._reached_s, self._seek = frame, self._seek.time_s if self._seek else None, None
        self._run(self.speed if self.is_playing else 0)
        self.changed.emit()

    def _take_frame(self, frame: QVideoFrame) -> None:
        if not frame.isValid() or self.length_s is None:
            return
        frame, (start_s, stop_s) = QVideoFrame(frame), span_of(frame)
        if (seek := self._seek) is None:
            if self.is_playing:
                self.frame, self._reached_s = frame, None
                self.changed.emit()
        elif stop_s <= seek.time_s:
            if seek.attempt:
                seek.before = frame if seek.time_s - stop_s <= _RUN_UPS_S[seek.attempt] else None
                self._waiting.start(_WAIT_MS)
            elif seek.time_s - stop_s < _NEAR_S:
                self._waiting.start(round(1000 * _NEAR_S))
        elif start_s <= seek.time_s + 0.002 or seek.before or start_s < _NEAR_S:
            self._arrive(frame)
        elif self._waiting.remainingTime() > 1000 * _NEAR_S:  # too late, unless it is left over from before the seek
            self._waiting.start(round(1000 * _NEAR_S))
