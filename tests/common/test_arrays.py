import numpy as np
import pytest
from scipy import ndimage, special, stats

from eegreview.common.arrays import arcsinh, lasting, logistic, median, robust_spread
from eegreview.common.running import running_max, running_mean, running_median
from eegreview.common.shelf import Shelf


@pytest.mark.parametrize("shape", [(1, 2), (25, 300), (24, 301)])
def test_the_median_is_numpys(shape):
    values = np.random.default_rng(0).normal(size=shape).astype(np.float32)
    for axis in (0, 1):
        np.testing.assert_array_equal(median(values, axis), np.median(values, axis))
    for axis in (0, 1, None):
        spread = stats.median_abs_deviation(values, axis, scale="normal")
        np.testing.assert_allclose(robust_spread(values, axis), spread, rtol=1e-5)


def test_the_arcsinh_is_numpys():
    values = (np.r_[0, np.logspace(-9, 12, 2000)] * [[1], [-1]]).astype(np.float32)
    np.testing.assert_allclose(arcsinh(values), np.arcsinh(values.astype(float)), rtol=3e-7, atol=2e-7)
    assert arcsinh(values).dtype == np.float32


@pytest.mark.parametrize("length", [1, 2, 5, 200])
@pytest.mark.parametrize("size", [2, 3, 4, 9, 64])
def test_running_statistics_are_scipys(length, size):
    values = np.random.default_rng(0).normal(size=(3, length))
    np.testing.assert_array_equal(running_max(values, size), ndimage.maximum_filter1d(values, size))
    np.testing.assert_allclose(running_mean(values, size), ndimage.uniform_filter1d(values, size), atol=1e-12)
    if size % 2:
        expected = ndimage.median_filter(values, (1, size), mode="mirror")
        np.testing.assert_array_equal(running_median(values, size), expected)
    np.testing.assert_array_equal(lasting(values[0] > -1, size), ndimage.binary_opening(values[0] > -1, np.ones(size)))
    np.testing.assert_allclose(logistic(20 * values), special.expit(20 * values), atol=1e-15)


@pytest.mark.parametrize("count", [0, 1, 30, 3000])
def test_a_shelf_gives_any_rows_back(count):
    rng, shelf = np.random.default_rng(0), Shelf()
    table = rng.normal(size=(1000, 3, 2))
    assert [shelf.add(part) for part in np.split(table, [0, 400])] == [range(0), range(400), range(400, 1000)]
    rows = rng.integers(1000, size=count)
    np.testing.assert_array_equal(shelf.take(rows), table[rows])
