import re

import numpy as np
import pypdf
import pytest
from driving import answer_file_dialogs, menu, press
from helpers import TEN_TWENTY, noise, raw_edf, write_edf, write_events
from PyQt6.QtCore import QTimer
from PyQt6.QtPrintSupport import QPrintDialog

from eegreview.gui.kit.dialog import Dialog
from eegreview.marks.mark import Candidate
from eegreview.review.document import Finding
from eegreview.review.review import Review

LABEL = "<b>左 Спайк & é"


def text_of(path):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(path).pages).split())


@pytest.fixture
def reviewed(cli, demo, tmp_path):
    """Twelve of the demo's left temporal spikes accepted, and the rest proposed."""
    times_s = cli("detect", demo)["clusters"][0]["times_s"]
    cli("marks", demo, "--import", write_events(tmp_path / "m.tsv", times_s[:12]))
    review = Review.open(demo)
    review.rename_marks(list(review.marks), LABEL)
    proposed = [Candidate(time_s, "others", 9) for time_s in times_s[12:]]
    review.edit(
        "",
        candidates={c.id: c for c in proposed},
        findings={LABEL: Finding((1, 4), "<i>convincing</i> " * 400 + "END")},
    )
    return demo, len(proposed)


def test_the_report_holds_the_review(cli, reviewed, tmp_path):
    demo, proposed = reviewed
    cli("report", demo, "--bad", "O2", "--invert", "--band", 2, 35, "-o", tmp_path / "r.pdf")
    text, rate = text_of(tmp_path / "r.pdf"), 12 * 60 / Review.open(demo).recording.duration_s
    for words in (
        LABEL, f"12 accepted spikes, {rate:.3g} a minute", f"{proposed} unreviewed candidates",
        "others (unreviewed candidates)",
        "Bad channels O2", "Polarity inverted", "2–35 Hz", "eegreview 0.", "2 of 6 ticked", "4. A slow wave follows",
        "<i>convincing</i> END", "Average of 12", "Source space 25: F(1)", "Gaussian component", "automatic first fit",
    ):  # fmt: skip
        assert words.replace(" ", "") in text.replace(" ", "").replace("ﬁ", "fi"), words
    assert re.search(r"S1\s*Left (anterior )?temporal", text)


def test_patient_details_are_optional(cli, tmp_path):
    path = raw_edf(tmp_path / "a.edf", noise(2, 9, 64), ["F3", "F4"], range(9), notes={4: b"+4.5\x14Jones\x14\0"})
    path.write_bytes(path.read_bytes().replace(b"X       ", b"Miller  ", 1))
    for flags in ([], ["--patient"]):
        cli("report", path, "--marks", write_events(tmp_path / "m.tsv", [4]), *flags, "-o", tmp_path / "r.pdf")
        assert [word in text_of(tmp_path / "r.pdf") for word in ("Miller", "2021-03-02", "Jones")] == [bool(flags)] * 3
    assert not Review.open(path).store.path.exists()


def test_a_detections_table_is_not_reported_as_accepted(cli, demo, tmp_path):
    clusters = cli("detect", demo, "-o", tmp_path / "d.tsv")["clusters"]
    types = cli("report", demo, "--marks", tmp_path / "d.tsv", "-o", tmp_path / "r.pdf")["types"]
    assert [(t["accepted"], t["unreviewed"]) for t in types] == [(0, cluster["count"]) for cluster in clusters]


def test_the_window_writes_the_report_in_the_background(open_window, reviewed, tmp_path, monkeypatch, qtbot):
    window = open_window(reviewed[0], synchronous=False)
    answer_file_dialogs(monkeypatch, tmp_path / "r.pdf")
    press(window, "4")
    QTimer.singleShot(0, lambda: window.findChild(Dialog).accept())
    menu(window, "Save as PDF")
    qtbot.waitUntil(lambda: "export" in window.notices.texts, timeout=60_000)
    assert "Source space 25, 21 nAm/mm" in text_of(tmp_path / "r.pdf")


def longest_line_mm(path):
    """The points of the page's longest path, in mm."""
    paths, stack, scale = [[]], [], np.eye(2)
    for operands, operator in pypdf.PdfReader(path).pages[0].get_contents().operations:
        if operator == b"q":
            stack.append(scale)
        elif operator == b"Q":
            scale = stack.pop()
        elif operator == b"cm":
            scale = np.array(operands[:4], float).reshape(2, 2) @ scale
        elif operator in (b"m", b"l"):
            paths += [[]] * (operator == b"m")
            paths[-1].append(np.array(operands, float) @ scale * 25.4 / 72)
    return np.array(max(paths, key=len))


@pytest.mark.parametrize("how", ["export", "print"])
def test_paper_is_true_to_scale_and_negative_is_up(cli, open_window, tmp_path, monkeypatch, how):
    data = np.zeros((1, 2560))
    data[0, 512:768] = -70
    path, pdf = write_edf(tmp_path / "a.edf", data, TEN_TWENTY[:1]), tmp_path / "p.pdf"
    if how == "export":
        cli("export", path, "--montage", "recorded", "--unfiltered", "-o", pdf)
    else:
        window = open_window(path)
        window.controls._set_filter("high_pass_hz", None)
        window.controls._set_filter("low_pass_hz", None)
        monkeypatch.setattr(QPrintDialog, "exec", lambda dialog: dialog.printer().setOutputFileName(str(pdf)) or 1)
        menu(window, "Print")
    x, y = longest_line_mm(pdf).T
    assert (y.max() - np.median(y), np.ptp(x[y > y.max() - 1])) == (
        pytest.approx(10, abs=0.05),
        pytest.approx(30, abs=0.2),
    )
