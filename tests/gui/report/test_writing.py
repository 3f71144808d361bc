import numpy as np
import pypdf
import pytest
from driving import answer_file_dialogs, menu, press, settle
from helpers import TEN_TWENTY, noise, raw_edf, write_edf
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QInputDialog

from eegreview.common.errors import InputError
from eegreview.gui.kit.dialog import Dialog
from eegreview.marks.mark import Candidate, Mark
from eegreview.report import offers
from eegreview.review.review import Review
from eegreview.simulate.demo import spike_times
from eegreview.workspace.writing import Writing


def pages_of(path):
    return [" ".join(page.extract_text().split()).replace("ﬁ", "fi") for page in pypdf.PdfReader(path).pages]


@pytest.fixture
def named(tmp_path):
    path = raw_edf(tmp_path / "doe_1.edf", noise(19, 30, 64), TEN_TWENTY, range(30))
    path.write_bytes(path.read_bytes()[:8] + b"4711 F 05-MAY-1980 Jane_Doe".ljust(80) + path.read_bytes()[88:])
    return path


def test_what_is_typed_is_stored_at_once_and_never_reaches_the_page(open_window, named, qtbot):
    window = open_window(named)
    window.workspace.mark_span(3, 3, "comment", "kept")
    press(window, "Ctrl+R")
    QTest.keyClicks(window.focusWidget(), "shx 42m")
    QTest.keyClick(window.focusWidget(), Qt.Key.Key_Backspace)
    qtbot.waitUntil(lambda: Review.open(named).document.report == {"indication": "shx 42"})
    assert (window.viewport.display.montage, len(window.workspace.review.marks)) == ("longitudinal", 1)
    QTest.keyClicks(window.focusWidget(), "!")
    window.close()
    assert Review.open(named).document.report == {"indication": "shx 42!"}


def test_a_signed_report_as_pdf_and_text_with_and_without_the_patient(open_window, named, cli, tmp_path, monkeypatch):
    review = Review.open(named)
    review.edit(
        "",
        candidates={"a": Candidate(12, "Left temporal", 9, id="a")},
        marks={"b": Mark(14, 0, "Jane coughs", "comment", "b")},
    )
    window = open_window(named)
    window.settings.reader = "Dr Who"
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("<b>Awake", True))
    monkeypatch.setattr(Dialog, "exec", lambda dialog: dialog.accept() or dialog.result())
    press(window, "3", "PgDown", "Ctrl+B", "1", "Ctrl+R")
    panel = window.stages.panel("Report")
    panel.fields["indication"].setPlainText("Mrs Doe fell. " + "And then. " * 600)
    panel.fields["impression"].setPlainText("Normal EEG.")
    menu(window, "Copy as text")
    assert "Draft: not signed." in QGuiApplication.clipboard().text()
    menu(window, "Sign")
    assert panel.fields["impression"].isReadOnly()
    with pytest.raises(InputError, match="signed by Dr Who"):
        window.workspace.writing.pin(window.viewport, "")
    answer_file_dialogs(monkeypatch, tmp_path / "a.pdf")
    menu(window, "Save as PDF")
    first, second, figure = pages_of(tmp_path / "a.pdf")
    assert all(
        words in first for words in ("Jane Doe, female, 40 years", "4711", "2 Mar 2021", "Impression Normal EEG.")
    )
    assert "Signed by Dr Who" in second
    assert all(words in figure for words in ("<b>Awake", "Average reference", "25.9 mm/s", "Jane Doe"))
    box = pypdf.PdfReader(tmp_path / "a.pdf").pages[2].mediabox
    assert box.width > box.height
    menu(window, "Copy as text")
    cli("report", named, "--patient", "-o", tmp_path / "a.txt")
    assert QGuiApplication.clipboard().text() == (tmp_path / "a.txt").read_text()
    assert "Sleep" not in (tmp_path / "a.txt").read_text()  # an empty part is not printed
    for name in ("b.txt", "b.pdf"):
        cli("report", named, "-o", tmp_path / name)
    for text in (" ".join(pages_of(tmp_path / "b.pdf")), (tmp_path / "b.txt").read_text()):
        assert "Normal EEG." in text
        assert not any(
            word in text for word in ("Doe", "doe_1", "Jane", "4711", "2021", "1980", "Left temporal", "andidate")
        )


def test_a_signature_never_stands_under_other_words(named):
    first, second = Review.open(named), Review.open(named)
    Writing(first).type("impression", "Normal EEG.")
    Writing(first).sign("Dr Who")
    assert Writing(Review.open(named)).signature.name == "Dr Who"
    Writing(second).type("impression", "Abnormal EEG.")
    second.save()
    assert Writing(Review.open(named)).signature is None


def test_only_accepted_spikes_are_offered_and_nothing_enters_unasked(open_window, demo):
    times_s = spike_times()["temporal"]
    marks = {str(n): Mark(t, label="left", id=str(n)) for n, t in enumerate(times_s[:10].tolist())}
    Review.open(demo).edit("", marks=marks, candidates={"a": Candidate(times_s[20], "other", 9, id="a")})
    window = open_window(demo)
    press(window, "Ctrl+R")
    panel = window.stages.panel("Report")
    panel.fields["discharges"].setFocus()
    settle()
    assert (panel.offers.count(), window.workspace.review.document.report) == (1, {})
    QTest.keyClick(window.focusWidget(), Qt.Key.Key_Space, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClick(window.focusWidget(), Qt.Key.Key_Return)
    text = window.workspace.writing["discharges"]
    assert text.startswith("Left: 10 ")
    assert "(left anterior temporal): negative" in text


@pytest.mark.parametrize(
    ("left", "right", "words"),
    [((9.5, 20), (9.5, 22), "9.5 Hz, symmetric"), ((10, 10), (10, 25), "markedly lower on the left, by "),
     ((10, 25), (8, 25), "slower on the right, by "), ((5, 40), (5, 40), "5 Hz, symmetric")],
)  # fmt: skip
def test_a_planted_posterior_rhythm_is_measured(tmp_path, left, right, words):
    data, t = 0.15 * noise(19, 20), np.arange(20 * 256) / 256
    for name, (hz, size) in (("O1", left), ("O2", right)):
        data[TEN_TWENTY.index(name)] += size * np.sin(2 * np.pi * hz * t)
    (text,) = offers.background(Review.open(write_edf(tmp_path / "a.edf", data, TEN_TWENTY)).eeg, [(4, 12)], str)
    assert words in text
    measured = [float(part.split()[-1].lstrip("(")) for part in text.split(" µV")[:2]]
    assert measured == pytest.approx([2 * left[1], 2 * right[1]], rel=0.17)


def test_no_posterior_rhythm_is_found_in_noise_and_a_real_one_is(tmp_path, shared):
    eeg = Review.open(write_edf(tmp_path / "a.edf", noise(19, 100), TEN_TWENTY)).eeg
    for start_s in range(0, 100, 5):
        with pytest.raises(InputError, match="No posterior rhythm"):
            offers.background(eeg, [(start_s, start_s + 5)], str)
    assert (
        "of 11.5 Hz, symmetric"
        in offers.background(Review.open(shared / "rest" / "eegmat_Subject22_1.edf").eeg, [(0, 10)], str)[0]
    )
