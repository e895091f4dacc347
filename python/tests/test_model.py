"""A `Model` runs its deck, finds its steady state and linearises it, with the parameters that have been set.

Most tests use the fixture `lag` from `conftest.py`, a first-order lag whose exact response is `y = 2 (1 - exp(-2 t))`.
"""

import copy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import adasim


def test_a_run_follows_the_exact_solution(lag):
    run = lag.run()
    rest = 2 * np.exp(-2 * run.time)
    assert_array_equal(run.time, [0, 0.25, 0.5, 0.75, 1])
    assert run.names == ("y", "Rest")
    assert_allclose(run.values, np.column_stack([2 - rest, rest]), rtol=1e-6)
    assert run.measures == pytest.approx({"last": 2 - rest[-1], "area": 1 - np.exp(-2)})
    assert run.steady is None


def test_look_ups_ignore_case(lag):
    run = lag.run()
    assert_array_equal(run["REST"], run.values[:, 1])
    assert "rest" in run
    assert list(run) == ["y", "Rest"]
    with pytest.raises(KeyError, match="Rest"):
        run["missing"]


def test_a_run_as_a_frame_is_a_copy_indexed_by_time(lag):
    run = lag.run()
    frame = run.to_pandas()
    assert (frame.index.name, list(frame.columns)) == ("t", ["y", "Rest"])
    assert frame.loc[0.5, "Rest"] == pytest.approx(2 / np.e)
    frame.iloc[0, 0] = 9
    assert run["y"][0] == 0


def test_a_value_reaches_the_parameters_defined_by_it(lag):
    lag.set({"K": np.float32(3)}, u=2)
    assert lag.parameters == {"k": 3, "tau": 0.5, "u": 2, "gain": 6}
    assert lag.run().measures["last"] == pytest.approx(6 * (1 - np.exp(-2)))


def test_the_last_value_holds_in_any_spelling(lag):
    for name, value in [("k", 3), ("K", 4), ("k", 5)]:
        lag.set({name: value})
        assert lag.parameters["k"] == value


def test_a_refused_value_changes_nothing(lag):
    with pytest.raises(adasim.DeckError, match="missing"):
        lag.set(k=7, missing=1)
    assert lag.parameters["k"] == 2


def test_parameters_refuse_an_assignment_that_would_be_lost(lag):
    with pytest.raises(TypeError):
        lag.parameters["k"] = 3


def test_a_copy_has_its_own_values(lag):
    other = copy.copy(lag)
    other.set(k=9)
    assert (lag.parameters["k"], other.parameters["k"]) == (2, 9)


def test_threads_share_a_model(lag):
    with ThreadPoolExecutor(4) as pool:
        finals = list(pool.map(lambda _: lag.run().measures["last"], range(16)))
    assert_allclose(finals, 2 * (1 - np.exp(-2)), rtol=1e-6)


@pytest.mark.parametrize(("guess", "root", "stable"), [(1, 2**0.5, True), (-1, -(2**0.5), False)])
def test_a_steady_state_tells_its_stability(guess, root, stable):
    steady = adasim.parse(f"""
        x' = 2 - x^2
        init x = {guess}
    """).steady()
    assert steady["X"] == pytest.approx(root)
    assert (steady.stable, steady.unique) == (stable, True)
    assert steady.to_pandas()["x"] == steady["x"]


def test_a_run_keeps_the_steady_state_it_started_from():
    run = adasim.parse("""
        x' = 3 + step(0) - x
        start steady
        time 0 to 1 every 1
    """).run()
    assert run.steady["x"] == pytest.approx(3)
    assert_allclose(run["x"], 4 - np.exp(-run.time), rtol=1e-6)


def test_a_linear_model_passes_to_scipy():
    model = adasim.parse("""
        param force = 0
        x'' = force - 3*x' - 2*sin(x)
        y = 5*x + force
    """)
    linear = model.linearize("force", ["x", "y"])
    system = signal.StateSpace(*linear)
    assert sorted(linear.states) == ["x", "x'"]

    # Near x = 0 the sine is linear. Compare the transfer functions at one frequency.
    s = 2j
    response = system.C @ np.linalg.solve(s * np.eye(2) - system.A, system.B) + system.D
    exact = 1 / (s**2 + 3 * s + 2)
    assert_allclose(response, [[exact], [5 * exact + 1]])


def test_ada70_cards_are_read(tmp_path):
    header = ["0;40;2;1", "'A", "'B", "'LAG", "1;1;50;1;5;1", "2", "1-5:1-5:1-6:1-2:10", "0:1:1:0:0", ";2;Y"]
    # The constant U = 3 feeds the lag Y = 2 / (1 + s).
    blocks = ["U;6", "3", "Y;1;U;1;1", "0:0:2:1:1", "0;40;1"]
    path = tmp_path / "lag.ada"
    path.write_text("\n".join(header + blocks))
    assert adasim.load(str(path)).steady()["y"] == pytest.approx(6)
