"""`Model.sweep` runs a model at many values of its parameters, and gives a row of measures for each point.

The fixtures are in `conftest.py`. For `lag`, the measure `last` is `k u (1 - exp(-1 / tau))`, and `area` is `tau` times
that. For `blow_up`, `last` is `1 / (1 - 2 a)`.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import adasim


def test_each_row_follows_the_exact_solution(lag):
    k, tau = np.arange(1, 201), np.linspace(2, 0.1, 400)[::2]
    lag.set(u=3)
    sweep = lag.sweep({"tau": tau, "k": k})
    last = 3 * k * (1 - np.exp(-1 / tau))
    assert (sweep.names, sweep.failures) == (("last", "area"), {})
    assert_allclose(sweep.values, np.column_stack([last, tau * last]), rtol=1e-6)
    assert lag.parameters["k"] == 2


def test_the_rows_do_not_depend_on_the_threads(lag):
    points = {"tau": np.linspace(0.1, 2, 3000)}
    assert_array_equal(lag.sweep(points, threads=1).values, lag.sweep(points, threads=3).values)


def test_a_frame_goes_in_and_comes_out(lag):
    frame = lag.sweep(pd.DataFrame({"k": [1, 2], "u": [3.0, 4.0]}, index=[7, 5])).to_pandas()
    rise = 1 - np.exp(-2)
    assert list(frame.columns) == ["k", "u", "last", "area"]
    assert_allclose(frame, [[1, 3, 3 * rise, 1.5 * rise], [2, 4, 8 * rise, 4 * rise]], rtol=1e-6)


def test_a_sweep_keeps_its_own_points(lag):
    k = np.array([1.0, 2.0])
    sweep = lag.sweep({"k": k})
    k[:] = 0
    assert_array_equal(sweep.points["k"], [1, 2])


def test_a_failed_point_is_a_row_of_nan_with_a_reason(blow_up):
    sweep = blow_up.sweep({"a": [0.25, 1, -1]})
    assert_allclose(sweep["last"], [2, np.nan, 1 / 3], rtol=1e-6)
    assert list(sweep.failures) == [1]
    assert "`x`" in sweep.failures[1]


def test_no_points_give_no_rows(lag):
    assert lag.sweep({"k": []}).to_pandas().shape == (0, 3)


@pytest.mark.parametrize(
    ("points", "error", "words"),
    [
        ({}, ValueError, "no parameter"),
        ({"k": [1, 2], "tau": [1]}, ValueError, "`k` has 2, `tau` has 1"),
        ({"k": [[1, 2]]}, ValueError, "one dimension"),
        ({"k": 1}, ValueError, "one dimension"),
        ({"k": np.array([1j])}, TypeError, "real"),
        ({0: [1]}, TypeError, "string"),
        (np.ones((2, 2)), TypeError, "mapping"),
        ({"missing": [1]}, adasim.DeckError, "missing"),
        ({"k": [1], "K": [2]}, adasim.DeckError, "different parameters"),
    ],
)
def test_wrong_points_are_refused(lag, points, error, words):
    with pytest.raises(error, match=words):
        lag.sweep(points)


def test_no_threads_are_refused(lag):
    with pytest.raises(ValueError, match="at least 1"):
        lag.sweep({"k": [1]}, threads=0)
