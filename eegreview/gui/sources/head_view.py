"""The head in three dimensions: vispy draws the cortex and the scalp, and Qt the sources and letters over them.

It is rendered off the screen and copied in: an OpenGL widget inside the window would send every page turn through
OpenGL too, which is slow where there is no graphics card.
"""

from collections.abc import Sequence

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QMouseEvent, QOpenGLContext, QPainter, QPaintEvent, QPen, QWheelEvent
from PyQt6.QtWidgets import QWidget

from eegreview.common.arrays import Array, Indices
from eegreview.common.errors import InputError
from eegreview.drawing.markers import Marker, paint_marker, paint_text
from eegreview.drawing.scalp_map import diverging, image_of
from eegreview.drawing.theme import Theme, font
from eegreview.head import splines
from eegreview.head.shells import neighbours
from eegreview.head.template import CENTRE_MM, anatomy, on_surface, standard_directions, vertex_normals
from eegreview.sources.head import Head

_MIDDLE_MM, _SPAN_MM = np.array([0.0, -17.0, 16.0]), 262
_LETTERS = {"L": (-1, 0, 0), "R": (1, 0, 0), "Front": (0, 1, 0), "Back": (0, -1, 0)}
_FADING_MM = (-68, -38)  # MNI z, over which the scalp fades out toward the neck
_SKIN, _CORTEX = np.array([0.80, 0.72, 0.66]), np.array([0.93, 0.90, 0.88])
_LIGHT = np.array([-0.35, 0.45, 0.82])  # to the right, up and toward the viewer
_FINER, _MOST_PIXELS = 1.5, 1800  # drawn larger than shown, to smooth its edges
_VERTEX_SHADER = """attribute vec3 place; attribute vec4 colour; varying vec4 shade;
void main() { gl_Position = vec4(place, 1.0); shade = colour; }"""
_FRAGMENT_SHADER = """varying vec4 shade;
void main() { gl_FragColor = shade; }"""


class HeadView(QWidget):
    def __init__(self, theme: Theme, *, from_right: bool) -> None:
        """Raises InputError, with the reason, where OpenGL cannot be had."""
        super().__init__()
        self._theme, self._last, self._zoom = theme, QPointF(), 1.0
        self._stretch = np.eye(3)  # from the template's proportions to this head's
        self.azimuth, self.elevation = 65.0 if from_right else -65.0, 18.0  # of the viewer, from the nose to the right
        self._head: Head | None = None
        self._markers: Sequence[Marker] = ()
        self._image: tuple[int, QImage] | None = None
        if not QOpenGLContext().create():
            raise InputError("This screen offers no OpenGL, so the head is shown in three planes.")
        try:
            self._build()
            self._drawn(16, (anatomy().pial, anatomy().pial_faces, np.ones((len(anatomy().pial), 4))))
        except Exception as error:  # drivers fail in too many ways to list
            raise InputError(f"OpenGL does not work here ({error}), so the head is shown in three planes.") from error
        self.setAccessibleName("Head in 3D")
        self.setCursor(Qt.CursorShape.OpenHandCursor)

    def _build(self) -> None:
        from vispy import app, gloo

        # Not vispy's scene, which draws at the size of its window, and one that is never shown keeps its first size.
        self._canvas = app.Canvas(app="pyqt6", size=(16, 16), show=False)
        self.destroyed.connect(self._canvas.close)
        self._canvas.set_current()
        self._program = gloo.Program(_VERTEX_SHADER, _FRAGMENT_SHADER)
        self._cortex_normals = vertex_normals(anatomy().pial, anatomy().pial_faces)

    def _drawn(self, side: int, *meshes: tuple[Array, Indices, Array]) -> QImage:
        """Each is points in mm, faces and RGBA, and is laid over those before it."""
        from vispy import gloo

        self._canvas.set_current()
        target = gloo.FrameBuffer(gloo.RenderBuffer((side, side)), gloo.RenderBuffer((side, side)))
        with target:
            gloo.set_viewport(0, 0, side, side)
            gloo.clear(color=self._theme.paper)
            gloo.set_state("translucent", cull_face=True)
            for points, faces, colours in meshes:
                gloo.clear(color=False, depth=True)
                self._program["place"] = (self._seen(points) * [2, 2, -1] / _SPAN_MM).astype(np.float32)
                self._program["colour"] = colours.astype(np.float32)
                self._program.draw("triangles", gloo.IndexBuffer(faces.astype(np.uint32)))
            pixels = target.read()
        return image_of(pixels[..., :3])

    def show_state(self, head: Head, voltages: Array, limit: float, markers: Sequence[Marker]) -> None:
        if head is not self._head:
            shape, self._head = head.anatomy, head
            self._stretch = shape.to_own.matrix @ shape.to_own.rotation.T / shape.to_own.scale
            self._points = CENTRE_MM + shape.rays * (neighbours(shape.rays, 2.5) @ shape.scalp_radii)[:, None]
            self._normals, on_sphere = (
                vertex_normals(self._points, shape.faces),
                standard_directions(self._points, shape),
            )
            directions = head.directions
            covered = np.clip(((on_sphere @ directions.T).max(axis=1) - 0.8) * 10, 0, 1)
            self._weights = covered[:, None] * splines.interpolation(directions, on_sphere)
        self._levels, self._markers = np.clip(self._weights @ voltages / (limit or 1), -1, 1), markers
        self._redraw()

    def _redraw(self) -> None:
        self._image = None
        self.update()

    @property
    def axes(self) -> Array:
        """Right, up and toward the viewer."""
        a, e = np.radians([self.azimuth, self.elevation])
        toward, right = np.array([np.sin(a) * np.cos(e), np.cos(a) * np.cos(e), np.sin(e)]), [-np.cos(a), np.sin(a), 0]
        return np.array([right, np.cross(toward, right), toward])

    def _seen(self, points_mm: Array) -> Array:
        return np.asarray((points_mm - _MIDDLE_MM) @ self._stretch @ self.axes.T)

    @property
    def box(self) -> QRectF:
        side = self._zoom * min(self.width(), self.height())
        return QRectF((self.width() - side) / 2, (self.height() - side) / 2, side, side)

    def spots(self, points_mm: Array) -> list[QPointF]:
        flat = self._seen(points_mm)[:, :2] * [1, -1] * self.box.width() / _SPAN_MM
        return [self.box.center() + QPointF(x, y) for x, y in flat]

    def _render(self, side: int) -> QImage:
        template, light = anatomy(), _LIGHT @ self.axes
        lit = 0.5 + 0.5 * np.clip(self._cortex_normals @ light, 0, 1)
        shade = lit * (1 - 0.25 * np.clip(template.pial_depth + 0.3, 0, 1.4))
        cortex = np.column_stack([shade[:, None] * _CORTEX, np.ones(len(shade))])
        strength, rim = np.abs(self._levels)[:, None], (1 - np.abs(self._normals @ self.axes[2])) ** 2
        tint = np.minimum(1, 3 * strength)
        colours = (1 - tint) * _SKIN + tint * diverging(np.sign(self._levels)) / 255
        cover = (0.1 + 0.6 * rim + 0.55 * strength[:, 0]) * np.interp(self._points[:, 2], _FADING_MM, (0, 1))
        scalp = np.column_stack([colours, np.minimum(cover, 0.9)])
        return self._drawn(side, (template.pial, template.pial_faces, cortex), (self._points, template.faces, scalp))

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        side = int(np.clip(_FINER * self.devicePixelRatioF() * self.box.width(), 16, _MOST_PIXELS))
        if self._head and (self._image is None or self._image[0] != side):
            self._image = side, self._render(side)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._theme.paper))
            if self._head and self._image:
                painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
                painter.drawImage(self.box, self._image[1])
                self._paint_over(painter, self._head)

    def _paint_over(self, painter: QPainter, head: Head) -> None:
        theme, per_mm = self._theme, self.box.width() / _SPAN_MM
        places, dot = head.electrode_places, per_mm * (1.5 if len(head.electrode_places) < 70 else 0.9)
        painter.setPen(QPen(QColor(theme.paper), dot / 3))
        painter.setBrush(QColor(theme.ink))
        for spot in self.spots(places[(places - CENTRE_MM) @ self.axes[2] > 0]):
            painter.drawEllipse(spot, dot, dot)
        painter.setFont(font(max(11, 6 * per_mm), bold=True))
        for marker in sorted(self._markers, key=lambda marker: float(marker.place @ self.axes[2])):
            radius, size = per_mm * marker.radius_mm / head.scale, max(4, 3 * per_mm)
            paint_marker(painter, marker, self.spots(marker.points), radius, size, rim=theme.paper)
        painter.setFont(font(max(12, 8 * per_mm), bold=True))
        for text, outward in _LETTERS.items():
            if (facing := float(self.axes[2] @ outward)) > -0.5 and (len(text) == 1 or facing < 0.75):
                skin = on_surface(CENTRE_MM + np.array([outward]) - [0, 0, 0.35], head.anatomy.scalp_radii)
                (spot,) = self.spots(skin + np.multiply(outward, 9 + 2.5 * len(text)))
                box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 6, painter.fontMetrics().height())
                box.moveCenter(
                    QPointF(float(np.clip(spot.x(), box.width() / 2, self.width() - box.width() / 2)), spot.y())
                )
                colour = QColor({"L": theme.left, "R": theme.right}.get(text, theme.ink))
                paint_text(painter, box, Qt.AlignmentFlag.AlignCenter, text, colour, theme.paper)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self._last = event.position() if event else self._last

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event:
            shift, self._last = event.position() - self._last, event.position()
            self.azimuth += 0.6 * shift.x()
            self.elevation = float(np.clip(self.elevation + 0.6 * shift.y(), -90, 90))
            self._redraw()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event:
            self._zoom = float(np.clip(self._zoom * 1.001 ** event.angleDelta().y(), 0.7, 2.5))
            self.update()
