"""The head in three dimensions, drawn by vispy.

It is rendered off the screen and copied in: an OpenGL widget inside the window would send every page turn through
OpenGL too, which is slow where there is no graphics card.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QColor, QImage, QMouseEvent, QOpenGLContext, QPainter, QPaintEvent, QWheelEvent
from PyQt6.QtWidgets import QWidget

from eegreview.common.arrays import Array
from eegreview.common.errors import InputError
from eegreview.drawing.scalp_map import diverging
from eegreview.drawing.theme import Theme, font
from eegreview.head import splines
from eegreview.head.template import CENTRE_MM, anatomy, scalp_places, standard_directions
from eegreview.sources.model import SourceModel

_LETTERS = {"L": (-112, -20, 0), "R": (112, -20, 0), "Front": (0, 112, 0)}


class HeadView(QWidget):
    def __init__(self, theme: Theme, *, from_right: bool) -> None:
        """Raises InputError, with the reason, where OpenGL cannot be had."""
        super().__init__()
        self._theme, self._last, self._directions = theme, QPointF(), np.empty((0, 3))
        self._image: QImage | None = None
        if not QOpenGLContext().create():
            raise InputError("This screen offers no OpenGL, so the head is shown in three planes.")
        try:
            self._build()
            self.camera.azimuth, self.camera.elevation = 120 if from_right else 240, 20
            self._render()
        except Exception as error:  # drivers fail in too many ways to list
            raise InputError(f"OpenGL does not work here ({error}), so the head is shown in three planes.") from error
        self.setAccessibleName("Head in 3D")
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    def _build(self) -> None:
        from vispy import scene

        template = anatomy()
        self._canvas = scene.SceneCanvas(app="pyqt6", size=(300, 300), bgcolor=self._theme.paper, show=False)
        self.destroyed.connect(self._canvas.close)
        view = self._canvas.central_widget.add_view()
        self.camera = view.camera = scene.TurntableCamera(fov=0, center=(0, -18, 12), scale_factor=235)
        grey = 0.8 - 0.22 * np.clip(template.pial_depth, -0.8, 1.2)
        cortex = scene.Mesh(template.pial, template.pial_faces, np.column_stack([grey, grey, grey]), parent=view.scene)
        self._points = CENTRE_MM + template.rays * template.scalp_radii[:, None]
        self._faces = template.faces[(self._points[template.faces, 2] > -62).all(axis=1)]
        self._on_sphere = standard_directions(self._points)
        self._scalp = scene.Mesh(self._points, self._faces, color=(0.9, 0.9, 0.9, 0.5), parent=view.scene)
        self._scalp.set_gl_state("translucent", cull_face=True)
        self._electrodes, self._sources = scene.Markers(parent=view.scene), scene.Markers(parent=view.scene)
        self._arrows = scene.Line(parent=view.scene, connect="segments", width=3)
        for visual in (self._sources, self._arrows):  # sources show through the cortex
            visual.set_gl_state("translucent", depth_test=False)
        for order, visual in enumerate((cortex, self._electrodes, self._scalp, self._arrows, self._sources)):
            visual.order = order

    def show_state(
        self, directions: Array, voltages: Array, limit: float, model: SourceModel, moments: Sequence[Array]
    ) -> None:
        """`moments` is each source's current at the cursor, the largest ever being of length 1."""
        if not np.array_equal(directions, self._directions):
            self._directions, self._weights = directions, splines.interpolation(directions, self._on_sphere)
            places = CENTRE_MM + 1.015 * (scalp_places(directions) - CENTRE_MM)
            self._electrodes.set_data(places, size=5, face_color=self._theme.ink, edge_width=0)
        covered = np.clip(((self._on_sphere @ directions.T).max(axis=1) - 0.8) * 10, 0, 1)
        levels = self._weights @ voltages / (limit or 1) * covered
        colours = np.column_stack(
            [diverging(levels) / 255 * (0.95, 0.9, 0.85), 0.35 + 0.5 * np.minimum(np.abs(levels), 1)]
        )
        self._scalp.set_data(self._points, self._faces, vertex_colors=colours)
        placed = [number for number, source in enumerate(model.sources) if source.position_mm]
        self._sources.visible = self._arrows.visible = bool(placed)
        if placed:
            places = np.array([model.sources[number].place for number in placed])
            tints = np.array([self._theme.series_colour(number).getRgbF() for number in placed])
            ends = np.stack([places, places + 35 * np.array(moments)[placed]], axis=1).reshape(-1, 3)
            self._sources.set_data(places, size=13, face_color=tints, edge_color="white")
            self._arrows.set_data(ends, color=np.repeat(tints, 2, axis=0))
        self._redraw()

    def _redraw(self) -> None:
        self._image = None
        self.update()

    def _render(self) -> QImage:
        size = (max(16, self.width()), max(16, self.height()))
        if self._canvas.size != size:
            self._canvas.size = size
            self._canvas.central_widget.size = size
        pixels: Any = np.ascontiguousarray(
            self._canvas.render(size=tuple(round(n * self.devicePixelRatioF()) for n in size))
        )
        return QImage(pixels.tobytes(), pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBX8888).copy()

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        if self._image is None or self._canvas.size != (self.width(), self.height()):
            self._image = self._render()
        to_screen = self._scalp.get_transform("visual", "canvas")
        with QPainter(self) as painter:
            painter.drawImage(self.rect(), self._image)
            painter.setFont(font(12, bold=True))
            depth = to_screen.map(CENTRE_MM)[2]
            for text, place in _LETTERS.items():
                x, y, z, w = to_screen.map(place)
                painter.setPen(QColor({"L": self._theme.left, "R": self._theme.right}.get(text, self._theme.ink)))
                if z <= depth or np.hypot(x / w - self.width() / 2, y / w - self.height() / 2) > 0.4 * min(
                    self.width(), self.height()
                ):
                    painter.drawText(QPointF(x / w - 4 * len(text), y / w + 4), text)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self._last = event.position() if event else self._last

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event:
            shift, self._last = event.position() - self._last, event.position()
            self.camera.orbit(-0.6 * shift.x(), 0.6 * shift.y())
            self._redraw()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            self.camera.scale_factor = float(
                np.clip(self.camera.scale_factor * 0.999 ** event.angleDelta().y(), 90, 400)
            )
            self._redraw()
