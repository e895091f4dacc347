"""Models, results and errors survive pickling, which is how they travel to and from other processes.

The fixtures, with their exact solutions, are in `conftest.py`.
"""

import pickle

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import adasim


def round_trip(value):
    return pickle.loads(pickle.dumps(value))


def test_a_model_takes_its_include_table_and_values(model_without_its_files):
    assert_allclose(round_trip(model_without_its_files).run()["y"], [0, 15, 30])


def test_parameters_still_follow_each_other(lag):
    lag.set(u=3)
    restored = round_trip(lag)
    restored.set(k=5)
    assert restored.parameters["gain"] == 15


def test_results_survive(lag):
    for result in [lag.run(), lag.steady(), lag.sweep({"k": [1, 2]})]:
        assert round_trip(result).to_pandas().equals(result.to_pandas())
    assert_allclose(round_trip(lag.linearize("u", "y")).A, [[-2]])


def test_a_deck_error_keeps_its_diagnostic():
    with pytest.raises(adasim.DeckError) as caught:
        adasim.parse("y = missing")
    restored = round_trip(caught.value)
    assert (type(restored), str(restored), restored.location) == (adasim.DeckError, str(caught.value), ("<text>", 1, 5))


def test_a_run_error_keeps_its_rows(blow_up):
    with pytest.raises(adasim.RunError) as caught:
        blow_up.run()
    restored = round_trip(caught.value)
    assert (type(restored), str(restored)) == (adasim.RunError, str(caught.value))
    assert_array_equal(restored.partial["x"], caught.value.partial["x"])
