import shutil
from datetime import date

import pytest
from driving import answer_file_dialogs, menu, page_area, pick, press
from helpers import SAMPLES, TEN_TWENTY, noise, raw_edf
from PyQt6.QtWidgets import QPlainTextEdit

from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import Choice
from eegreview.gui.lab import details
from eegreview.gui.lab.banner import Banner
from eegreview.montage.custom import Definition, Row
from eegreview.recording.filters import Filters
from eegreview.recording.person import Person
from eegreview.review.lab_file import adopt_lab
from eegreview.review.settings import Settings, keep_montage, own_montages


@pytest.mark.parametrize(
    ("field", "person", "age"),
    [
        ("MCH-02 F 02-MAR-1951 Haagse_Harry", Person("Haagse Harry", "MCH-02", "F", date(1951, 3, 2)), "70 years"),
        ("7 M 03-mar-2019 X", Person("", "7", "M", date(2019, 3, 3)), "23 months"),
        ("7 M 20-FEB-2021 Baby Doe", Person("Baby Doe", "7", "M", date(2021, 2, 20)), "10 days"),
        ("7 M 01-JAN-2030 A", Person("A", "7", "M", date(2030, 1, 1)), ""),
        ("X X X X", Person(), ""),
        ("Mary M Smith 1234", Person("Mary M Smith 1234"), ""),
    ],
)
def test_the_patients_field(field, person, age):
    assert (Person.from_field(field), person.age_text(date(2021, 3, 2))) == (person, age)
    assert Person.from_field(person.field) == person


def test_the_patient_is_shown_until_one_key_hides_them(open_window, tmp_path):
    path = raw_edf(tmp_path / "doe.edf", noise(19, 9, 64), TEN_TWENTY, range(9))
    raw = bytearray(path.read_bytes())
    raw[8:88] = b"4711 F 05-MAY-1980 Jane_Doe".ljust(80)
    raw[256 + 20 * 136 : 256 + 20 * 136 + 19 * 80] = b"HP:0.1Hz LP:75Hz".ljust(80) * 19
    path.write_bytes(raw)
    window = open_window(path)
    banner = window.context.widget(Banner)
    assert (banner.name, banner.rest) == ("Jane Doe", "No. 4711  ·  40 years  ·  female  ·  EEG 2 Mar 2021")
    assert banner.isVisible()
    assert banner.width() > 380
    assert ("Hardware filters", "HP:0.1Hz LP:75Hz") in details.facts(window.workspace, hidden=False)
    press(window, "Ctrl+H")
    sheet = details.facts(window.workspace, hidden=True)
    seen = f"{banner.name} {banner.rest} {banner.toolTip()} {window.windowTitle()} {sheet}"
    assert not any(word in seen.casefold() for word in ("doe", "4711", "2021", "1980"))
    window.close()
    assert open_window(path).context.widget(Banner).name == "Jane Doe"


def test_a_labs_preferences_change_the_page_but_no_export_and_travel_as_one_file(
    open_window, demo, cli, tmp_path, home, monkeypatch
):
    def choose(dialog):
        for choice, text in zip(
            dialog.findChildren(Choice), ("T3", "Right", "As a time", "Left red", "60", "Average"), strict=True
        ):
            pick(choice, text)
        dialog.findChildren(QPlainTextEdit)[0].setPlainText("Nurse enters")
        return 1

    keep_montage("Mine", Definition("Mine", (Row("a", {"T7": 1, "F7": -1}, gain=2, filters=Filters(2, 30)),)))
    window = open_window(demo)
    monkeypatch.setattr(Dialog, "exec", choose)
    menu(window, "Preferences")
    press(window, "Shift+N", "Return", "Alt+1")
    sheet = page_area(window).pages[0].page.sheet
    second = sheet.traces.montage.traces[1]
    assert (sheet.theme.label(second), sheet.theme.trace_colour(second).name()) == ("F8-T4", "#1646a8")
    assert [choice.currentText() for choice in window.controls.filters.values()][::2] == ["TC 0.16 s", "Notch 60 Hz"]
    assert window.workspace.review.marks[0].label == "Nurse enters"
    assert cli("montage", demo, "--montage", "longitudinal", "-o", tmp_path / "m.csv")["traces"][1] == "F7-T7"
    answer_file_dialogs(monkeypatch, tmp_path / "lab.json")
    menu(window, "Save the lab")
    ours = Settings.load().preferences, own_montages()["Mine"].rows
    window.close()

    shutil.rmtree(home)
    keep_montage("Mine", Definition("Mine", (Row("b", {"C3": 1}),)))
    other = open_window(demo)
    for _ in range(2):
        menu(other, "Use a lab")
    assert (Settings.load().preferences, own_montages()["Mine 2"].rows) == ours
    assert (list(own_montages()), own_montages()["Mine"].rows[0].label) == (["Mine", "Mine 2"], "b")
    other.open(demo)
    assert other.viewport.display.montage == "average"


def test_the_stored_samples_of_version_2_open(home):
    for name in ("settings.json", "montages.json"):
        shutil.copy(SAMPLES / "2" / name, home)
    preferences, added = adopt_lab(SAMPLES / "2" / "lab.json", set())
    assert (Settings.load().preferences, Settings.load().reader, added) == (preferences, "A. Reader", [])
    assert (preferences.old_names, preferences.mains_hz, preferences.heading) == (True, 60, "Neurophysiology\nWard 4")
    assert (own_montages()["Mine"].rows[0].gain, own_montages()["Mine"].rows[0].filters) == (2, Filters(2, 30))
