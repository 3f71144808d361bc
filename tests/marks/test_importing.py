"""Marks from other programs, and text in other code pages."""

import datetime
import locale

import edfio
import numpy as np
import openpyxl
import pytest
import vendor_files
from driving import answer_file_dialogs, menu, pick
from helpers import TEN_TWENTY, noise, raw_edf, write_edf

from eegreview.gui.kit.dialog import Dialog
from eegreview.gui.kit.widgets import Choice
from eegreview.marks.kinds import kind_of
from eegreview.recording.formats import open_recording
from eegreview.review.review import Review

KINDS = {
    "seizure": "Seizure with chewing|Seizure, head movement to the left|Seizure: spike and wave|sz_foc_ia|fnsz|SZ 2|"
    "Ictal onset|Seizure during sleep|"
    "Asleep, seizure|Focal seizure without awareness|Seizure with muscle artifact|Приступ|"
    "Non-convulsive seizure|Seizure no clinical change|Seizure off meds|GTCS|Typical absence|Crise focale|"
    "Seizure obscured by artifact|SeizureOnset",
    "spike": "Spike before a blink|left_temporal_spike|Sharp wave over F7|IED|Comment/spike|spike-and-wave|spsw|"
    "Spike in sleep|"
    "Negative spike|Sharp T4|left temporal sharps|Spike on slow background",
    "artifact": "Artefact|BAD_ACQ_SKIP|Chewing|Spike-like artifact|Muscle artifact during seizure|eyem|ECG spike",
    "comment": "No spikes|not a seizure|Seizure?|Possible seizure|Post-ictal|postictal slowing|Confused after seizure|"
    "Nurse in room|Photic 10 Hz|Eyes closed|bckg|Vertex sharp wave|sharp pain|Seizure button|Non-epileptic seizure|"
    "Seizure end|No artifact|Kein Anfall|нет приступа|Spike (artifact)|left|seizure-free|Bad dream|Pseudoseizure|"
    "Inter-ictal|NoSeizure|nonseizure|Patient denies seizures|seizure ruled out|Absence of seizures|Seizures: 0|"
    "Anfallsfrei|Seizure (psychogenic)|Seizure, non-epileptic|poss sz|Hx of seizures|Seizure meds given|"
    "SeizureEnd|"
    "Ativan given for seizure|Anfallsende|Spikes: not seen|w/o spikes|Spike (ECG artifact)|Spikes (wicket)|"
    "14 and 6 positive spikes",
}


@pytest.fixture
def edf(tmp_path):
    return raw_edf(tmp_path / "a.edf", noise(3, 200, 64), TEN_TWENTY[:3], range(200))


def imported(cli, edf, name, text=None, *flags):
    if text is not None:
        edf.with_name(name).write_text(text)
    return [tuple(mark.values()) for mark in cli("marks", edf, "--import", edf.with_name(name), *flags)["marks"]]


@pytest.mark.parametrize("kind", KINDS)
def test_only_a_label_that_says_so_is_a_spike_or_a_seizure(kind):
    labels = KINDS[kind].split("|")
    assert {label: kind_of(label, 0) for label in labels} == dict.fromkeys(labels, kind)


def test_the_command_line_says_how_labels_are_taken_and_can_take_them_otherwise(cli, edf):
    edf.with_name("m.csv").write_text("onset,label\n1,left\n2,left\n3,No spikes\n999,late\n")
    result = cli("marks", edf, "--import", edf.with_name("m.csv"), "--dry-run")
    assert [tuple(taking.values()) for taking in result["imported"]] == [
        ("left", "comment", 2),
        ("No spikes", "comment", 1),
    ]
    assert "'late' at 999 s" in result["warnings"][0]
    assert cli("marks", edf)["marks"] == []
    imported(cli, edf, "m.csv")
    assert [mark[3] for mark in imported(cli, edf, "m.csv", None, "--as", "left=spike")] == [
        "spike",
        "spike",
        "comment",
    ]
    assert imported(cli, edf, "n.csv", "onset,label\n9,left\n")[-1][3] == "spike"  # now a type of this review
    assert "labels are" in cli("marks", edf, "--import", edf.with_name("m.csv"), "--as", "lift=spike", fails=True)


def test_the_window_asks_before_anything_is_stored(edf, open_window, monkeypatch):
    answer_file_dialogs(monkeypatch, edf.with_name("m.csv")).write_text(
        "onset,label\n1,left\n2,left\n3,junk\n4,Seizure\n"
    )
    window, answers = open_window(edf), [0, 1]

    def answer(dialog):
        choices = dialog.findChildren(Choice)
        assert [choice.value for choice in choices] == ["seizure", "comment", "comment"]
        assert not list(Review.open(edf).marks)
        pick(choices[1], "spike")
        pick(choices[2], "leave out")
        return answers.pop(0)

    monkeypatch.setattr(Dialog, "exec", answer)
    menu(window, "Import marks")
    menu(window, "Import marks")
    assert [(mark.onset_s, mark.kind) for mark in Review.open(edf).marks] == [
        (1, "spike"),
        (2, "spike"),
        (4, "seizure"),
    ]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.csv", "Index,Start time,End time,Stage,Event type,Channel\n1,10,30,NREM2,seizure,C3\n"),
        ("m.csv", "start,stop,Stage,Who,What\n10,30,NREM2,Anna,seizure\n"),
        (
            "m.csv",
            "# version = csv_v1.0.0\n#\nchannel,start_time,stop_time,label,confidence\n"
            "FP1-F7,10,25,fnsz,1\nF7-T3,12,30,fnsz,1\n",
        ),
        ("m.csv_bi", "# version = csv_v1.0.0\nchannel,start_time,stop_time,label,confidence\nTERM,10,30,seiz,1\n"),
        ("m.tse", "version = tse_v1.0.0\n\n10.0 30.0 gnsz 1.0\n"),
        (
            "m.tsv",
            "onset\tduration\teventType\tconfidence\tchannels\tdateTime\n"
            "10\t20\tsz_foc_a\tn/a\tn/a\t2021-03-02 10:00:00\n",
        ),
        ("m.csv", "time,end,event\n10:00:10,10:00:30,seizure\n11:30:00,11:30:05,seizure\n"),
        ("m.csv", "time,Dur (s),Electrographic finding\n10,20,Seizure\nn/a,,Seizure\n"),
        ("m.csv", "time,duration,type,description\n10:00:10 AM,00:00:20,Seizure,left arm jerking\n"),
        ("m.csv", "Date,Time,End,Event\n02.03.2021,10:00:10,10:00:30,Seizure\n03.03.2021,10:01:00,10:01:30,Seizure\n"),
        ("m.csv", "onset (samples),duration (samples),text,type\n640,1280,seizure,Comment\n"),
    ],
)
def test_one_seizure_in_many_kinds_of_table(cli, edf, name, text):
    assert [(*mark[:2], mark[3]) for mark in imported(cli, edf, name, text)] == [(10, 20, "seizure")]


@pytest.mark.parametrize(("times", "span"), [("00:03:10,00:03:40", (190, 30)), ("09:59:50,10:00:20", (-10, 30))])
def test_a_seizure_may_run_over_an_end_of_the_recording(cli, edf, times, span):
    assert imported(cli, edf, "m.csv", f"start,end,label\n{times},seizure\n")[0][:2] == span


@pytest.mark.parametrize("text", ["time,Reader comment\n10,eyes closed", "time,stage\n30,N2", "onset,value\n10,3"])
def test_only_bare_times_are_spikes_without_saying_so(cli, edf, text):
    assert [mark[3] for mark in imported(cli, edf, "m.csv", text)] == ["comment"]


def test_spikes_that_overlap_are_still_two(cli, edf):
    rows = "onset,duration,channel,label\n10,0.3,T3,spike\n10.25,0.3,T4,spike\n"
    assert [mark[3] for mark in imported(cli, edf, "m.csv", rows)] == ["spike", "spike"]


def test_a_spike_that_is_listed_for_each_channel_is_one(cli, edf):
    rows = "3,F7,spike\n3,T3,spike\n3.01,T5,spike\n3.05,F7,spike\n7,F7,spike\n"
    assert [mark[0] for mark in imported(cli, edf, "m.csv", f"time,channel,type\n{rows}")] == [3, 3.05, 7]


def test_events_tied_to_channels_are_averaged_once(cli, tmp_path):
    notes = [(2.5, None, "spike@@F7"), (2.5, None, "spike@@T3"), (6.5, None, "spike@@T3")]
    path = write_edf(tmp_path / "a.edf", noise(19, 10), TEN_TWENTY, notes=notes)
    assert [cli("average", path, "--events", text)["count"] for text in ("spike", "spike@@F7")] == [2, 1]


@pytest.mark.parametrize(("day", "minute", "onset_s"), [(2, 0, 12.5), (2, 1, 72.5), (9, 0, 12.5)])
def test_an_edf_of_annotations_alone(cli, edf, day, minute, onset_s):
    start = {
        "recording": edfio.Recording(startdate=datetime.date(2021, 3, day)),
        "starttime": datetime.time(10, minute),
    }
    edfio.Edf([], annotations=[edfio.EdfAnnotation(12.5, None, "spike")], **start).write(edf.with_name("n.edf"))
    assert imported(cli, edf, "n.edf") == [(onset_s, 0, "spike", "spike")]


@pytest.mark.parametrize(
    "cell", [12.5, datetime.time(10, 0, 12, 500_000), datetime.datetime(2021, 3, 2, 10, 0, 12, 500_000), "12,5"]
)
def test_a_workbook(cli, edf, cell):
    book = openpyxl.Workbook()
    book.active.append(["Read on Monday"])
    sheet = book.create_sheet()
    for row in (["Marks"], [], [None, "Time", "Event"], [None, cell, "棘波"]):
        sheet.append(row)
    for row, sheet in zip((["onset", "label"], [50, "Seizure"]), [book.create_sheet()] * 2, strict=True):
        sheet.append(row)
    book.save(edf.with_name("m.xlsx"))
    assert imported(cli, edf, "m.xlsx") == [(12.5, 0, "棘波", "spike"), (50, 0, "Seizure", "seizure")]
    edf.with_name("m.xlsx").write_bytes(edf.with_name("m.xlsx").read_bytes()[:900])
    assert "as a spreadsheet" in cli("marks", edf, "--import", edf.with_name("m.xlsx"), fails=True)


def test_besas_triggers_are_comments_and_its_patterns_spikes(cli, edf):
    text = "Tmu\tCode\tTriNo\tComnt\n2000000\t1\t7\tTone\n4000000\t11\t0\tleft\n5000000\t12\t0\tblink\n"
    assert [mark[3] for mark in imported(cli, edf, "m.evt", text)] == ["comment", "spike", "artifact"]


NOTES = {
    "gbk": ["患者咳嗽", "过度换气"], "cp932": ["けいれん", "体動"], "cp1251": ["Фотостимуляция", "кашель"],
    "cp1250": ["oči zavřené", "křeče"], "cp1252": ["Augen öffnen", "réveil"], "cp949": ["환자 움직임", "기침"],
}  # fmt: skip


@pytest.mark.parametrize("page", NOTES)
@pytest.mark.parametrize("ending", [".edf", ".trc", ".vhdr", ".lay"])
def test_a_code_page_is_guessed_and_said_and_can_be_chosen(cli, tmp_path, page, ending):
    path, texts, data = tmp_path / f"a{ending}", NOTES[page], noise(3, 3, 64)
    if ending == ".edf":
        raw_edf(
            path,
            data,
            TEN_TWENTY[:3],
            range(3),
            notes={n: f"+{n}\x14{t}\x14\0".encode(page) for n, t in enumerate(texts)},
        )
    elif ending == ".trc":
        vendor_files.micromed(path, data, TEN_TWENTY[:3], 64, (), list(enumerate(texts, 1)), page=page)
    elif ending == ".lay":
        head = vendor_files.persyst(path, data, TEN_TWENTY[:3], 64).read_bytes().replace(b"\xfc", b"u")
        path.write_bytes(head + "".join(["[Comments]\n", *(f"1,0,0,0,{text}\n" for text in texts)]).encode(page))
    else:
        vendor_files.brainvision(path, data, TEN_TWENTY[:3], 64)
        path.with_suffix(".vmrk").write_text(
            "[Marker Infos]\n" + "".join(f"Mk=Comment,{text},9,1,0\n" for text in texts), page
        )
    info = cli("info", path)
    assert [note["text"].removeprefix("Comment/") for note in info["annotations"]] == texts
    assert "is a guess" in info["warnings"][-1]
    chosen = cli("info", path, "--encoding", "cp437")
    assert chosen["annotations"][0]["text"].endswith(texts[0].encode(page).decode("cp437"))
    assert not any("guess" in warning for warning in chosen["warnings"])


def test_the_window_offers_another_code_page_and_keeps_it(tmp_path, open_window, monkeypatch, qtbot):
    path = raw_edf(
        tmp_path / "a.edf", noise(3, 3, 64), TEN_TWENTY[:3], range(3), notes={1: "+1\x14uyanık\x14\0".encode("cp1254")}
    )
    window = open_window(path)
    qtbot.waitUntil(lambda: "text" in window.notices.texts)
    monkeypatch.setattr(Dialog, "exec", lambda dialog: (pick(dialog.findChild(Choice), "Turkish"), dialog.accept()))
    menu(window, "Code page")
    assert [note.text for note in window.workspace.annotations] == ["uyanık"]
    assert Review.open(path).recording.annotations[0].text == "uyanık"


@pytest.mark.parametrize("local", ["cp932", "cp936", "cp949", "cp1251"])
def test_a_micro_sign_is_one_in_every_locale(tmp_path, monkeypatch, local):
    monkeypatch.setattr(locale, "getencoding", lambda: local)
    path = raw_edf(tmp_path / "a.edf", np.zeros((2, 64)), ["ECG", "EEG 21"], [0], unit=b"\xb5V")
    assert [channel.unit for channel in open_recording(path).channels] == ["µV", "µV"]
