"""The picture and its controls, docked beside the page in every stage or torn off to another screen."""

from PyQt6.QtCore import QByteArray, QRectF, QSizeF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QDockWidget, QMainWindow, QSizePolicy, QWidget

from eegreview.common.errors import InputError
from eegreview.gui.kit.context import Context
from eegreview.gui.kit.widgets import Choice, boxed, button, check, column, label, row
from eegreview.gui.video import commands
from eegreview.gui.video.player import Player
from eegreview.workspace.video_search import Placed
from eegreview.workspace.videos import SPEEDS

_SHARE = 0.3  # of the window's width
_TORN_OFF = "video window"  # its place, in the stored layout


class Picture(QWidget):
    def __init__(self, context: Context, player: Player) -> None:
        super().__init__()
        self._context, self._player = context, player
        self.setMinimumSize(160, 120)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        is_hidden, frame = self._context.settings.hides_patient, self._player.frame
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor("black"))
            if frame and not is_hidden and not (image := frame.toImage()).isNull():
                box = QRectF(0, 0, 0, 0)
                box.setSize(QSizeF(image.size()).scaled(QSizeF(self.size()), Qt.AspectRatioMode.KeepAspectRatio))
                box.moveCenter(QRectF(self.rect()).center())
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, not self._player.is_playing)
                painter.drawImage(box, image)
            else:
                text = "The patient is hidden. Ctrl+H shows." if is_hidden else self._player.message
                painter.setPen(QColor("white"))
                painter.drawText(
                    self.rect().adjusted(12, 0, -12, 0), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text
                )


class VideoPanel(QDockWidget):
    def __init__(self, context: Context) -> None:
        super().__init__("Video", window := context.window)
        assert isinstance(window, QMainWindow)
        self._context, self._window, self._videos = context, window, context.workspace.videos
        self.setObjectName("Video")
        self.player = player = Player(context)
        self.picture, self.caption = Picture(context, player), label(wrap=True)
        self._play = button("Play", player.toggle_play, "Shift+V")
        self._speed = Choice(player.set_speed, ((f"{speed:g}×", speed) for speed in SPEEDS), "Shift+W and Shift+Q")
        self._camera = Choice(self._choose_camera, help="Camera").narrow(8)
        self._sound = check(
            "Sound", lambda: player.film.set_playback(player.film.speed, muted=not self._sound.isChecked()), on=True
        )
        steps = (
            button("◂", lambda: player.step(-1), "A frame back (Q)"),
            button("▸", lambda: player.step(1), "A frame on (W)"),
        )
        for step in steps:
            step.setFixedWidth(30)
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        controls = row(steps[0], self._play, steps[1], self._speed, self._sound, None)
        placing = row(
            self.caption,
            column(self._camera, button("Start…", self.align, "Set when it starts")),
            stretch=[self.caption],
        )
        self.setWidget(boxed(column(self.picture, controls, placing, stretch=[self.picture]), 3))
        window.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, self)
        window.resizeDocks([self], [round(_SHARE * window.width())], Qt.Orientation.Horizontal)
        if place := context.settings.layout.get(_TORN_OFF):
            self.setFloating(True)
            self.restoreGeometry(QByteArray.fromHex(place.encode()))
        player.changed.connect(self._refresh)
        self.visibilityChanged.connect(player.set_active)
        context.review.report_changed.subscribe(self._refresh)  # as when the patient is hidden

    def _refresh(self) -> None:
        player, is_hidden = self.player, self._context.settings.hides_patient
        span, video = player.frame_span, player.video
        lines = [self._context.review.recording.clock.text(span[0], 3) if span else ""]
        lines += [video.how] if video else []
        self.caption.setText("\n".join(lines))
        self.setWindowTitle(f"Video: {video.file.name}" if video and not is_hidden else "Video")
        running = self._videos.running_at(player.time_s)
        cameras = sorted(one.camera for one in running)
        self._camera.offer(
            (f"Camera {n}" if is_hidden or not name else name, name) for n, name in enumerate(cameras, 1)
        )
        self._camera.show_value(video and video.camera)
        self._camera.setVisible(len(running) > 1)
        self._play.setText("Pause" if player.is_playing else "Play")
        self._speed.show_value(player.film.speed)
        self.picture.update()

    def _choose_camera(self, camera: str) -> None:
        self._videos.camera = camera
        self.player.follow()

    def _nearest(self) -> Placed:
        """Also where a video has been put at the wrong time, and so is not on show."""
        time_s = self.player.time_s
        if not self._videos.all:
            raise InputError("There is no video: use Video > Add videos")
        return next(iter(self._videos.running_at(time_s)), min(self._videos.all, key=lambda v: abs(v.start_s - time_s)))

    def align(self) -> None:
        self.player.pause()
        commands.align(self._context, self._nearest())

    def nudge(self, frames: int) -> None:
        self._videos.shift([self._nearest()], -frames * self.player.frame_s)

    def remove(self) -> None:
        self._videos.remove(self._nearest())
        self._context.say("The video is out of the review, and its file stays. Ctrl+Z undoes.")

    def tear_off(self) -> None:
        self.setFloating(not self.isFloating())
        if self.isFloating():
            self.resize(720, 560)

    def put_away(self) -> None:
        self._context.settings.layout[_TORN_OFF] = self.saveGeometry().toHex().data().decode() * self.isFloating()
        self.player.release()
        self._window.removeDockWidget(self)
        self.deleteLater()
