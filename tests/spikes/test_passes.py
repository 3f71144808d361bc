import json
import subprocess
import sys

import edfio
import numpy as np
import pytest

from eegreview.common import parallel
from eegreview.common.arrays import median
from eegreview.common.progress import Cancelled


def test_forked_workers_find_what_one_core_finds(demo, cli, tmp_path, monkeypatch):
    edf = edfio.read_edf(demo)
    longer = [
        edfio.EdfSignal(np.tile(s.data, 2), s.sampling_frequency, label=s.label, physical_dimension="uV")
        for s in edf.signals
    ]
    edfio.Edf(longer).write(path := tmp_path / "long.edf")
    forked = subprocess.run(
        [sys.executable, "-m", "eegreview", "detect", path, "--json"], capture_output=True, check=True
    )
    monkeypatch.setattr(parallel, "_MOST_WORKERS", 1)
    assert json.loads(forked.stdout) == cli("detect", path) != {}


def test_a_pass_keeps_its_order_and_stops_soon():
    def progress(share):
        if share >= 0.1:
            raise Cancelled

    done, results = [], []
    with pytest.raises(Cancelled):
        results.extend(parallel.in_order(lambda n: done.append(n) or -n, range(100), progress))
    assert (results, len(done) < 20) == ([-n for n in range(10)], True)


@pytest.mark.parametrize("shape", [(1, 2), (25, 300), (24, 301)])
def test_the_median_is_numpys(shape):
    values = np.random.default_rng(0).normal(size=shape).astype(np.float32)
    for axis in (0, 1):
        np.testing.assert_array_equal(median(values, axis), np.median(values, axis))
