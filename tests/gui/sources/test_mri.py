import shutil

import localisation
import nibabel
import numpy as np
import pypdf
import pytest
from driving import answer_file_dialogs, menu, pick, pixels, push, settle
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QFileDialog, QSpinBox

from eegreview.drawing.slices import AXIAL, CORONAL, SAGITTAL
from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.sources.slice_view import SliceView
from eegreview.marks.mark import Mark
from eegreview.mri import build
from eegreview.review.review import Review
from eegreview.review.settings import Settings
from eegreview.simulate.demo import spike_times


@pytest.fixture
def shown(open_window, demo):
    Review.open(demo).put_marks("add", [Mark(time_s) for time_s in spike_times()["temporal"][:12].tolist()])
    window = open_window(demo)
    sources = window.stages.reveal("Sources")
    settle()
    push(sources, "First model")
    panel = window.stages.reveal("MRI")
    settle()
    return window, panel


def across(view, plane, colour):
    """Where a colour lies in a slice, from 0 at its left edge to 1."""
    picture = pixels(view.grab(view.boxes()[plane].toRect()).toImage())
    return np.nonzero(np.abs(picture - colour).max(axis=2) < 30)[1].mean() / picture.shape[1]


def test_a_left_source_is_drawn_beside_the_l_in_either_view(shown):
    window, panel = shown
    orange, blue = (255, 167, 51), (127, 176, 255)
    for text, is_on_the_right in (("Radiological", True), ("Neurological", False)):
        pick(panel.view, text)
        for plane in (AXIAL, CORONAL):
            assert [across(panel.slices, plane, colour) > 0.5 for colour in (orange, blue)] == [is_on_the_right] * 2
    assert across(panel.slices, SAGITTAL, orange) < 0.5  # an anterior source, and the nose is to the left
    window.close()
    assert not Settings.load().radiological


def test_the_slices_are_linked_and_scroll(shown):
    view = shown[1].slices
    before, box = view.slices.cursor_mm, view.boxes()[AXIAL]
    QTest.mouseClick(view, Qt.MouseButton.LeftButton, pos=(box.center() + QPointF(-0.2, 0.2) * box.width()).toPoint())
    assert view.slices.cursor_mm == pytest.approx((41, -59, before[2]), abs=2.5)
    keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
    view.wheelEvent(QWheelEvent(box.center(), box.center(), QPoint(), QPoint(0, 600), *keys))
    assert view.slices.cursor_mm == pytest.approx((41, -59, before[2] + 10), abs=2.5)


def test_an_image_is_shown_and_saved(shown, tmp_path, monkeypatch):
    _, panel = shown
    pick(panel.method, "CLARA")
    assert "CLARA is largest at 0 ms: left" in panel.caption.text()
    answer_file_dialogs(monkeypatch, tmp_path / "a.nii.gz")
    panel._save_image()
    image = nibabel.load(tmp_path / "a.nii.gz")
    assert nibabel.affines.apply_affine(image.affine, np.argwhere(image.get_fdata() > 90).mean(axis=0))[0] < -25


def test_shifting_the_cap_moves_the_source_and_is_stored(shown, demo, monkeypatch):
    def shift(dialog):
        dialog.findChildren(QSpinBox)[1].setValue(15)
        dialog.grab()
        return 1

    before = shown[0].workspace.sources.solution.model["S1"].place
    monkeypatch.setattr(Dialog, "exec", shift)
    menu(shown[0], "Check the electrodes")
    (model,) = Review.open(demo).document.models.values()
    assert model.head.cap_shift_mm == (0, 15, 0)
    assert model["S1"].place[2] < before[2] - 1  # the front of the cap has come down


def test_a_head_is_made_checked_used_and_remembered(shown, shared, demo, cli, tmp_path, monkeypatch):
    window, panel = shown
    monkeypatch.setattr(build, "VERTICES", 500)
    files, seen = iter([localisation.SUBJECT / "mri" / "T1.mgz", tmp_path / "own.head"]), []
    monkeypatch.setattr(QFileDialog, "exec", lambda _: 1)
    monkeypatch.setattr(QFileDialog, "selectedFiles", lambda _: [str(next(files))])
    monkeypatch.setattr(Dialog, "exec", lambda dialog: seen.append(dialog.findChild(SliceView).slices) or 1)
    menu(window, "Make a head from an MRI file")
    assert [(slices.scan.name, slices.shells is not None) for slices in seen] == [("T1.mgz", True)]
    assert "The patient's MRI, T1.mgz" in panel.slices.lines
    assert window.workspace.sources.solution.model["S1"].place[0] < -30
    window.close()

    (moved := tmp_path / "moved").mkdir()
    for path in (demo, demo.with_name("demo.edf.eegreview.json"), tmp_path / "own.head"):
        shutil.move(path, moved)
    cli("report", moved / "demo.edf", "-o", tmp_path / "a.pdf")
    text = " ".join(" ".join(page.extract_text().split()) for page in pypdf.PdfReader(tmp_path / "a.pdf").pages)
    assert "The slices are of the patient's own MRI" in text
    assert "own.head" not in text  # the report is anonymous
    (moved / "own.head").unlink()
    assert "own.head, is not there" in cli(
        "montage", moved / "demo.edf", "--montage", "model", "-o", tmp_path / "m.csv", fails=True
    )
