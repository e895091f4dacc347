import pytest

import adasim


@pytest.fixture
def lag():
    """y = k u (1 - exp(-t / tau))"""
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
    return adasim.parse("param a = 1\nx' = a * x^2\ninit x = 1\ntime 0 to 2 every 0.3\nmeasure last = final(x)")


@pytest.fixture
def model_without_its_files(tmp_path):
    """y = 3 k t, with the equation from an include and the 3 from a table. It has k = 5, and the files are gone."""
    files = {
        "main.deck": 'include "rate.deck"\nparam k = 1, rate = k\ntime 0 to 2 every 1\nmeasure last = final(y)\n',
        "rate.deck": 'table f = "curve.csv"\ny\' = rate * f(0.5)\n',
        "curve.csv": "0,2\n1,4\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    model = adasim.load(tmp_path / "main.deck")
    model.set(k=5)
    for name in files:
        (tmp_path / name).unlink()
    return model
