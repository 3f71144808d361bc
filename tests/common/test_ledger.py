import os
import sqlite3
from contextlib import closing
from pathlib import PurePath

import numpy as np
import pytest

from eegreview.common import ledger, parallel
from eegreview.common.ledger import Ledger
from eegreview.common.progress import Cancelled, unwatched


def worked(name="a", make=lambda number: np.full(500, number)):
    """The items that had to be worked out."""
    done = []
    results = list(Ledger(name).results(lambda number: done.append(number) or make(number), range(20), unwatched))
    np.testing.assert_equal(results, [make(number) for number in range(20)])
    return sorted(done)


def test_a_pass_keeps_its_order_and_stops_soon():
    def progress(share):
        if share >= 0.1:
            raise Cancelled

    done, results = [], []
    with pytest.raises(Cancelled):
        results.extend(parallel.in_order(lambda n: done.append(n) or -n, range(100), progress))
    assert (results, len(done) < 20) == ([-n for n in range(10)], True)


def test_a_damaged_block_is_worked_out_again(home):
    assert (len(worked()), worked()) == (20, [])
    path = home / "passes" / "a.sqlite"
    path.write_bytes(path.read_bytes().replace(np.full(20, 7).tobytes(), np.full(20, 8).tobytes(), 1))
    assert (worked(), worked()) == ([7], [])


@pytest.mark.parametrize("damage", [lambda b: b[: len(b) // 2], lambda b: b[::-1], lambda b: b[:5000] + b[:4999:-1]])
def test_a_damaged_ledger_is_replaced(home, damage):
    worked()
    path = home / "passes" / "a.sqlite"
    path.write_bytes(damage(path.read_bytes()))
    assert worked()
    assert worked() == []


def test_a_ledger_that_is_locked_or_cannot_be_made_stops_nothing(home, monkeypatch):
    worked()
    with closing(sqlite3.connect(home / "passes" / "a.sqlite")) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert len(worked()) == 20
    assert worked() == []
    monkeypatch.setenv("EEGREVIEW_HOME", str(home / "passes" / "a.sqlite"))
    assert len(worked()) == len(worked()) == 20


def test_a_ledger_makes_no_objects_but_those_of_its_pass():
    assert len(worked(make=lambda n: PurePath(str(n)))) == len(worked(make=lambda n: PurePath(str(n)))) == 20


def test_the_oldest_ledgers_make_room(home, monkeypatch):
    for age, name in enumerate("abc"):
        worked(name)
        os.utime(home / "passes" / f"{name}.sqlite", (age, age))
    monkeypatch.setattr(ledger, "_MOST_BYTES", 2.5 * (home / "passes" / "a.sqlite").stat().st_size)
    worked("a")
    assert sorted(path.stem for path in (home / "passes").iterdir()) == ["a", "c"]
