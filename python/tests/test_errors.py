"""A wrong deck raises `DeckError`, a failed job raises `RunError`, and a doubtful card issues `DeckWarning`.

Each carries the message that the command line would print. The fixtures `lag` and `blow_up` are in `conftest.py`.
"""

import pytest
from numpy.testing import assert_allclose

import adasim


def test_a_wrong_deck_gives_the_diagnostic_and_its_place(tmp_path):
    path = tmp_path / "wrong.deck"
    path.write_text("param gain = 1\nx' = -gian*x\n")
    with pytest.raises(adasim.DeckError, match="unknown name `gian`") as caught:
        adasim.load(path)
    assert "x' = -gian*x" in str(caught.value)
    assert caught.value.location == (str(path), 2, 7)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(adasim.DeckError, match=r"absent\.deck") as caught:
        adasim.load(tmp_path / "absent.deck")
    assert caught.value.location is None


def test_a_failed_run_keeps_its_rows(blow_up):
    with pytest.raises(adasim.RunError, match="`x`") as caught:
        blow_up.run()
    partial = caught.value.partial
    assert_allclose(partial.time, [0, 0.3, 0.6, 0.9])
    assert_allclose(partial["x"], 1 / (1 - partial.time), rtol=1e-6)


def test_no_steady_state_is_a_failure_without_rows():
    with pytest.raises(adasim.RunError, match="no steady state") as caught:
        adasim.parse("x' = 1 + x^2").steady()
    assert caught.value.partial is None


def test_an_unknown_port_is_named(lag):
    with pytest.raises(adasim.DeckError, match="missing"):
        lag.linearize("u", "missing")


def test_the_constructor_points_to_load():
    with pytest.raises(TypeError, match=r"adasim\.load"):
        adasim.Model("lag.deck")


def test_a_warning_is_issued_once_at_the_callers_line(recwarn):
    model = adasim.parse("""
        param k = 1, spare = 2
        x' = -k*x
    """)
    model.set(k=2)
    [warning] = recwarn
    assert (warning.category, warning.filename) == (adasim.DeckWarning, __file__)
    assert "`spare` is never used" in str(warning.message)


def test_a_warning_from_the_run_is_passed_on():
    model = adasim.parse("x' = -x")
    with pytest.warns(adasim.DeckWarning, match="no print table"):
        model.run()
