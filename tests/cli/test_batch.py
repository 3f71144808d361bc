import csv
import json
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import mne
import pytest
from helpers import TEN_TWENTY, noise, write_edf
from xvfb import wait_for

from eegreview.cli.main import main


@pytest.fixture
def archive(demo, tmp_path):
    """Two recordings of one name, and a broken one between them."""
    for name in "abc":
        (tmp_path / "archive" / name).mkdir(parents=True)
    demo.rename(tmp_path / "archive/a/1.edf")
    (tmp_path / "archive/b/1.edf").write_bytes(b"0" + b" " * 99)
    write_edf(tmp_path / "archive/c/1.edf", noise(19, 30), TEN_TWENTY)
    return tmp_path / "archive"


def batch(capsys, archive, *flags):
    status = main(["batch", str(archive), "-o", str(archive.parent / "out"), "--json", *flags])
    with (archive.parent / "out" / "summary.csv").open(encoding="utf-8") as file:
        return status, json.loads(capsys.readouterr().out), list(csv.DictReader(file))


def test_a_bad_file_does_not_stop_the_rest_and_a_rerun_skips_what_is_done(capsys, archive):
    status, counts, rows = batch(capsys, archive, "--jobs", "2")
    assert (status, counts) == (1, {"done": 2, "skipped": 0, "failed": 1})
    assert [(row["status"], row["unreviewed_candidates"]) for row in rows] == [
        ("done", "72"),
        ("failed", ""),
        ("done", "0"),
    ]
    assert "inside its header" in rows[1]["message"]
    folder = archive.parent / "out" / rows[0]["folder"]
    assert [mne.read_evokeds(path, 0, verbose="error").nave for path in sorted(folder.glob("*-ave.fif"))] == [48, 24]
    written = (folder / "report.pdf").stat().st_mtime_ns
    write_edf(archive / "c/1.edf", noise(19, 30, seed=1), TEN_TWENTY)
    assert batch(capsys, archive)[1:] == ({"done": 1, "skipped": 1, "failed": 1}, rows)
    assert (folder / "report.pdf").stat().st_mtime_ns == written
    assert not list(archive.rglob("*.json"))


@contextmanager
def cluster(tmp_path, workers):
    """Its address, and its scheduler's process."""
    dask, contact = Path(sys.executable).with_name("dask"), tmp_path / "scheduler.json"
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        contact,
    ]
    with ExitStack() as stack:
        processes = []
        for role in [["scheduler", "--port", "0"], ["worker", "--nworkers", "2", "--nthreads", "1"]][: 1 + workers]:
            process = stack.enter_context(
                subprocess.Popen([dask, *role, *common], cwd=tmp_path, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.terminate)
            processes.append(process)
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        yield json.loads(contact.read_text())["address"], processes[0]


def test_a_lost_scheduler_leaves_a_summary_and_no_traceback(archive, tmp_path):
    with cluster(tmp_path, workers=False) as (address, scheduler):
        command = [sys.executable, "-m", "eegreview", "batch", archive, "-o", tmp_path / "out", "--scheduler", address]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as program:
            wait_for((tmp_path / "out").exists, 60)
            scheduler.kill()
            _, errors = program.communicate(timeout=120)
    assert (program.returncode, "Traceback" in errors) == (1, False), errors
    assert (tmp_path / "out" / "summary.csv").read_text().count("lost its scheduler") == 3


def test_a_real_cluster_on_loopback_does_the_work(capsys, archive, tmp_path):
    with cluster(tmp_path, workers=True) as (address, _):
        _, counts, rows = batch(capsys, archive, "--scheduler", address)
    assert (counts, rows[0]["unreviewed_candidates"]) == ({"done": 2, "skipped": 0, "failed": 1}, "72")
