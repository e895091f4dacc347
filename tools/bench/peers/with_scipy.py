"""The workloads as a SciPy user would write them. usage: with_scipy.py WORKLOAD [RTOL]

Prints the results, and last the seconds spent solving. With a fine RTOL these give the reference values.
"""

import bisect
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

Array = NDArray[np.float64]

# Of a sweep's ten thousand points, every so many are run.
STRIDE = 101


def small(rtol: float) -> list[float]:
    run = solve_ivp(
        lambda t, y: [y[1], -2 * y[1] + y[0] - 400 * y[0] ** 3],
        (0, 30),
        [0.005, 0],
        "DOP853",
        np.arange(31),
        rtol=rtol,
        atol=1e-3 * rtol,
    )
    return list(run.y[0])


def sweep(rtol: float) -> list[float]:
    def last(c: float) -> float:
        run = solve_ivp(
            lambda t, y: [y[1], -c * y[1] + y[0] - 400 * y[0] ** 3],
            (0, 30),
            [0.005, 0],
            "DOP853",
            rtol=rtol,
            atol=1e-3 * rtol,
        )
        return float(run.y[0, -1])

    return [last(c) for c in np.linspace(0.2, 3, 10000)[::STRIDE]]


def chain(rtol: float) -> list[float]:
    n = 2000

    def rates(t: float, y: Array) -> Array:
        stretch = np.diff(y[:n], prepend=0, append=0)
        return np.concatenate([y[n:], np.diff(stretch + 0.1 * stretch * stretch * stretch) - 0.01 * y[n:]])

    start = np.concatenate([0.5 * np.sin(np.arange(1, n + 1)), np.zeros(n)])
    return [solve_ivp(rates, (0, 100), start, "DOP853", [100], rtol=rtol, atol=1e-2 * rtol).y[0, -1]]


def stiff(rtol: float) -> list[float]:
    def rates(t: float, y: Array) -> list[float]:
        bound = 280 * y[5] * y[7] - 1.81 * y[6]
        return [
            -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007,
            1.71 * y[0] - 8.75 * y[1],
            -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4],
            8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3],
            -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6],
            -280 * y[5] * y[7] + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6],
            bound,
            -bound,
        ]

    return list(
        solve_ivp(rates, (0, 321.8122), [1, 0, 0, 0, 0, 0, 0, 0.0057], "Radau", rtol=10 * rtol, atol=1e-3 * rtol).y[
            :, -1
        ]
    )


def control(rtol: float) -> list[float]:
    """By the method of steps: one solution for each length of the delay."""
    past: Callable[[float], Array] = lambda t: np.zeros(3)  # noqa: E731

    def rates(t: float, y: Array) -> list[float]:
        error = 1 + 0.5 * np.sin(0.05 * t) - y[2]
        demand = min(max(1.5 * error + y[0], 0), 1)
        flow = np.interp(past(t - 1)[1], [0, 0.2, 0.5, 0.8, 1], [0, 0.05, 0.35, 0.85, 1])
        return [
            0.15 * error + 0.1 * (demand - 1.5 * error - y[0]),
            (demand - y[1]) / 0.5,
            (flow - 0.5 * np.sqrt(y[2])) / 4,
        ]

    states, levels = np.array([0, 0, 0.25]), [0.25]
    for start in range(2000):
        run = solve_ivp(rates, (start, start + 1), states, "DOP853", dense_output=True, rtol=rtol, atol=1e-2 * rtol)
        states, past = run.y[:, -1], run.sol
        levels.append(states[2])
    return levels[::10]


def one_ball(bounce: float, drag: float, rtol: float) -> list[float]:
    floor: Any = lambda t, y: y[0]  # noqa: E731
    floor.terminal, floor.direction = True, -1
    t, states, starts, flights = 0.0, [1.0, 0.0], [], []
    while t < 3:
        run = solve_ivp(
            lambda t, y: [y[1], -9.81 - drag * y[1] * np.sqrt(1 + y[1] ** 2)],
            (t, 3),
            states,
            "DOP853",
            dense_output=True,
            events=floor,
            rtol=rtol,
            atol=1e-2 * rtol,
        )
        starts.append(t)
        flights.append(run.sol)
        t, states = run.t[-1], [run.y[0, -1], -bounce * run.y[1, -1]]

    def depth(t: float) -> float:
        return float(-t * flights[bisect.bisect(starts, t) - 1](t)[0] * (1 + 0.2 * np.sin(3 * t)))

    tops = [
        minimize_scalar(depth, bounds=span, options={"xatol": 1e-7}).fun
        for span in zip(starts, [*starts[1:], 3], strict=True)
    ]
    return [-min(*tops, depth(3)), states[0]]


def bounce(rtol: float) -> list[float]:
    grid = [(bounce, drag) for bounce in np.linspace(0.85, 0.95, 100) for drag in np.linspace(0, 0.1, 100)]
    return [value for point in grid[::STRIDE] for value in one_ball(*point, rtol)]


if __name__ == "__main__":
    workload = {function.__name__: function for function in (small, sweep, chain, stiff, control, bounce)}[sys.argv[1]]
    clock = time.perf_counter()
    results = workload(float(sys.argv[2]) if len(sys.argv) > 2 else 1e-8)
    print(*map(float, results), time.perf_counter() - clock)
