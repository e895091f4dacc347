"""The models that the tests of the Python package share.

Each fixture is a small deck with an exact solution, which its docstring gives. The expected values in the tests come
from those solutions.
"""

import pytest

import adasim


@pytest.fixture
def lag():
    """A first-order lag, whose response is y = k u (1 - exp(-t / tau))."""
    return adasim.parse("""
        param k = 2, tau = 0.5, u = 1, gain = k*u
        y' = (gain - y) / tau
        Rest = gain - y
        time 0 to 1 every 0.25
        print y, Rest
        measure last = final(y)
        measure area = integral(Rest)
    """)


@pytest.fixture
def blow_up():
    """x = 1 / (1 - a t), which fails before the end where a > 1/2."""
    return adasim.parse("""
        param a = 1
        x' = a * x^2
        init x = 1
        time 0 to 2 every 0.3
        measure last = final(x)
    """)


@pytest.fixture
def model_without_its_files(tmp_path):
    """y = 3 k t, with the equation from an include and the 3 from a table. It has k = 5, and the files are gone."""
    files = {
        "main.deck": """
            include "rate.deck"
            param k = 1, rate = k
            time 0 to 2 every 1
            measure last = final(y)
        """,
        "rate.deck": """
            table f = "curve.csv"
            y' = rate * f(0.5)
        """,
        "curve.csv": "0,2\n1,4\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    model = adasim.load(tmp_path / "main.deck")
    model.set(k=5)

    for name in files:
        (tmp_path / name).unlink()
    return model
