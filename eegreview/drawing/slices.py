"""Three slices of an MRI through one point, with sources, shells, electrodes and an image on them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from eegreview.common.arrays import Array
from eegreview.drawing.markers import Marker, paint_marker, paint_text
from eegreview.drawing.scalp_map import image_of
from eegreview.drawing.theme import DARK, font, translucent
from eegreview.head.patient import Scan
from eegreview.head.template import CENTRE_MM, Anatomy
from eegreview.head.volume import Volume, template_volume

AXIAL, CORONAL, SAGITTAL = 2, 1, 0  # the axis that each cuts across
PLANES = (SAGITTAL, CORONAL, AXIAL)
SHELLS = {"inner skull": "#4fd0e0", "outer skull": "#f0dc5a", "scalp": "#ff8a80"}
IMAGE_FLOOR = 0.5  # of an image's largest value; less is not drawn
_MIDDLE_MM = np.array([0.0, -18.0, 8.0])
_BRAIN_SPAN_MM, _HEAD_SPAN_MM = 204, 230
_TEMPLATE_GREYS = (40, 265)
_IN_SLICE_MM = 3


def hot(levels: Array) -> Array:
    """RGB from dark red at the floor to pale yellow at 1."""
    stops = np.array([(170, 20, 20), (250, 110, 20), (255, 220, 60), (255, 255, 200)])
    return np.stack([np.interp(levels, np.linspace(IMAGE_FLOOR, 1, 4), channel) for channel in stops.T], axis=-1)


@dataclass(frozen=True, eq=False)
class Slices:
    """Every position is MNI. The slices follow the scan's voxels, which are 1 mm and upright."""

    scan: Scan | None = None  # the template, without one
    cursor_mm: Array = field(default_factory=lambda: _MIDDLE_MM)
    radiological: bool = True  # the patient's right is on the picture's left
    markers: Sequence[Marker] = ()
    image: Volume | None = None
    shells: Anatomy | None = None
    electrodes_mm: Array = field(default_factory=lambda: np.empty((0, 3)))

    @property
    def t1(self) -> Volume:
        return self.scan.t1 if self.scan else template_volume("t1")

    @property
    def span_mm(self) -> int:
        return _HEAD_SPAN_MM if self.scan or self.shells else _BRAIN_SPAN_MM

    @property
    def convention(self) -> str:
        return (
            "Radiological view: the patient's right is on the left"
            if self.radiological
            else "Neurological view: left is left"
        )

    def axes(self, plane: int) -> Array:
        """The picture's right and down, and the way through the slices, among the voxels' axes."""
        right = -np.eye(3)[1] if plane == SAGITTAL else np.eye(3)[0] * (-1 if self.radiological else 1)
        return np.array([right, -np.eye(3)[1 if plane == AXIAL else 2], np.eye(3)[plane]])

    def flat(self, plane: int, points_mm: Array) -> Array:
        """True mm to the right of and below the picture's middle, and from the slice."""
        origin = self.t1.to_mm.undo(_MIDDLE_MM)
        origin[plane] = self.t1.to_mm.undo(self.cursor_mm)[plane]
        return np.asarray((self.t1.to_mm.undo(points_mm) - origin) @ self.axes(plane).T)

    def unflat(self, plane: int, flat_mm: Array) -> Array:
        steps = (flat_mm - self.flat(plane, self.cursor_mm)) @ self.axes(plane)
        return np.asarray(self.cursor_mm + steps @ self.t1.to_mm.matrix)

    def to_box(self, plane: int, points_mm: Array, box: QRectF) -> list[QPointF]:
        flat = self.flat(plane, points_mm)[:, :2] * box.width() / self.span_mm
        return [box.center() + QPointF(x, y) for x, y in flat]

    def from_box(self, plane: int, point: QPointF, box: QRectF) -> Array:
        offset = (point - box.center()) * self.span_mm / box.width()
        return self.unflat(plane, np.array([offset.x(), offset.y(), 0]))

    def at(self, cursor_mm: Array) -> "Slices":
        voxel = np.clip(self.t1.to_mm.undo(cursor_mm), 0, np.subtract(self.t1.values.shape, 1))
        return replace(self, cursor_mm=self.t1.to_mm.apply(voxel))


def _pixels(slices: Slices, plane: int) -> Array:
    steps = np.arange(slices.span_mm) - (slices.span_mm - 1) / 2
    points = slices.unflat(plane, np.stack([*np.meshgrid(steps, steps), np.zeros((len(steps),) * 2)], axis=-1))
    grey = slices.t1.at(points)
    rgb = (grey if slices.scan else 255 * np.interp(grey, _TEMPLATE_GREYS, (0, 1)) ** 1.6)[..., None] * np.ones(3)
    if slices.image:
        levels = slices.image.at(points)
        cover = np.interp(levels, (IMAGE_FLOOR, IMAGE_FLOOR + 0.08, 1), (0, 0.55, 0.85))[..., None]
        rgb = (1 - cover) * rgb + cover * hot(levels)
    return np.asarray(rgb)


def _cut(flat: Array, head: Anatomy) -> Array:
    """Where a surface's triangles cross the slice: (n_lines, 4), from its vertices as `Slices.flat` gives them."""
    starts, stops = flat[head.faces], flat[np.roll(head.faces, 1, axis=1)]
    crosses = (starts[..., 2] > 0) != (stops[..., 2] > 0)
    start, stop = starts[crosses], stops[crosses]
    return np.asarray((start + (stop - start) * start[:, 2:] / (start[:, 2:] - stop[:, 2:]))[:, :2].reshape(-1, 4))


def _paint_head(painter: QPainter, box: QRectF, slices: Slices, plane: int, line: float) -> None:
    per_mm = box.width() / slices.span_mm
    if head := slices.shells:
        for radii, colour in zip((head.brain_radii, head.skull_radii, head.scalp_radii), SHELLS.values(), strict=True):
            lines = per_mm * _cut(slices.flat(plane, CENTRE_MM + head.rays * radii[:, None]), head)
            painter.setPen(QPen(QColor(colour), line, cap=Qt.PenCapStyle.RoundCap))
            for ends in lines:
                painter.drawLine(QLineF(*ends).translated(box.center()))
    near = slices.electrodes_mm[np.abs(slices.flat(plane, slices.electrodes_mm)[:, 2]) < 3 * _IN_SLICE_MM]
    painter.setPen(QPen(QColor("black"), line))
    painter.setBrush(QColor(DARK.polygraphy))
    for spot in slices.to_box(plane, near, box):
        painter.drawEllipse(spot, 3 * per_mm, 3 * per_mm)


def _paint_cursor(painter: QPainter, box: QRectF, spot: QPointF, line: float) -> None:
    gap = box.width() / 16
    painter.setPen(QPen(translucent(DARK.accent, 150), line))
    for step in (QPointF(1, 0), QPointF(-1, 0), QPointF(0, 1), QPointF(0, -1)):
        painter.drawLine(spot + step * gap, spot + step * box.width())


def _paint_letters(painter: QPainter, box: QRectF, slices: Slices, plane: int, size: float) -> None:
    left, right = "AP" if plane == SAGITTAL else "RL" if slices.radiological else "LR"
    x, flags = slices.cursor_mm[0], Qt.AlignmentFlag
    side = "Midline" if abs(x) < 1.5 else "Left" if x < 0 else "Right"
    inner, colours = box.adjusted(size, size / 4, -size, -size / 4), {"L": DARK.left, "R": DARK.right}
    painter.setFont(font(1.25 * size, bold=True))
    for letter, edge in ((left, flags.AlignLeft), (right, flags.AlignRight)):
        paint_text(painter, inner, edge | flags.AlignTop, letter, QColor(colours.get(letter, DARK.faint)))
    painter.setFont(font(size))
    name = (f"{side} sagittal", "Coronal", "Axial")[plane]
    colour = colours.get(side[0], DARK.ink) if plane == SAGITTAL else DARK.ink
    paint_text(painter, inner, flags.AlignLeft | flags.AlignBottom, name, QColor(colour))


def paint_slice(painter: QPainter, box: QRectF, slices: Slices, plane: int, *, cursor: bool = True) -> None:
    """A circle is where the slice cuts a source's radius; a source that lies off the slice is drawn hollow."""
    per_mm, line, size = box.width() / slices.span_mm, max(1, box.width() / 450), max(10, box.width() / 26)
    painter.save()
    painter.setClipRect(box, Qt.ClipOperation.IntersectClip)
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawImage(box, image_of(_pixels(slices, plane).astype(np.uint8)))
    _paint_head(painter, box, slices, plane, line)
    if cursor:
        _paint_cursor(painter, box, slices.to_box(plane, slices.cursor_mm[None], box)[0], line)
    painter.setFont(font(size, bold=True))
    for marker in sorted(slices.markers, key=lambda marker: -abs(slices.flat(plane, marker.place)[2])):
        off_mm = abs(float(slices.flat(plane, marker.place)[2]))
        radius = per_mm * max(0, marker.radius_mm**2 - off_mm**2) ** 0.5
        spots = slices.to_box(plane, marker.points, box)
        paint_marker(painter, marker, spots, radius, max(3.5, 2.6 * per_mm), hollow=off_mm > _IN_SLICE_MM)
    _paint_letters(painter, box, slices, plane, size)
    painter.setPen(QPen(QColor(DARK.faint), 2 * line))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(box)
    painter.restore()
