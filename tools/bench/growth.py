"""How time and memory grow at ten times the size, and how the fixed-step methods compare."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from harness import ADASIM, HERE, WORK, Contestant, Targets, race

# In proportion would be 10. Caches and the sorting of names add a little.
MOST_GROWTH = 15


def written(name: str, text: str) -> Path:
    (WORK / name).write_text(text)
    return WORK / name


def tenfold(targets: Targets, size: int, command: Callable[[int], list[str | Path]]) -> None:
    pair = [Contestant(f"{count:,}", [ADASIM, *command(count)]) for count in (size, 10 * size)]
    race(pair, 3)
    for own in pair:
        print(f"  {own.name:>9}: {own.seconds * 1e3:9.1f} ms {own.megabytes:7.1f} MB")
    targets.check("time grows", pair[1].seconds / pair[0].seconds, high=MOST_GROWTH)
    targets.check("memory grows", pair[1].megabytes / pair[0].megabytes, high=MOST_GROWTH)


def blocks(targets: Targets) -> None:
    """An ADA70 deck of small loops, each driven by the mean of the setpoint and an earlier loop."""

    def deck(count: int) -> str:
        loops = (
            f"E{i};11;3;U;Y{i // 2};Y{i}\n0:.5:.5:-1\nY{i};1;E{i};1;1\n0:-.8:4:1:{1 + i % 7}\n"
            for i in range(1, count // 2)
        )
        return (
            "0;40;2;1\n'\n'\n'LOOPS\n1;1;200;1;5;1\n2\n1-5:1-5:1-6:1-2:10\n0:10:1\n;2;Y1\nU;6\n1\nY0;6\n1\n"
            + "".join(loops)
            + "0;40;1\n"
        )

    tenfold(targets, 10_000, lambda count: ["run", written(f"blocks{count}.ada", deck(count))])


ROD = """param n = 10
u[0] = 1
u[n+1] = 0
for i = 1 to n
  u[i]' = (n + 1)^2*(u[i-1] - 2*u[i] + u[i+1]) - u[i]^3
  init u[i] = 1 - i/(n + 1)
end
time 0 to 1 every 0.1
print u[1]
"""

LADDER = """param n = 10
voltage source a[0] 0: sin(t)
for i = 1 to n
  resistor r[i] a[i-1] a[i]: 1/n
  capacitor c[i] a[i] 0: 1/n
end
time 0 to 5 every 0.5
print node(a[n])
"""


def stiff_states(targets: Targets) -> None:
    tenfold(targets, 1000, lambda count: ["run", written("rod.deck", ROD), "--set", f"n={count}"])


def steady_states(targets: Targets) -> None:
    tenfold(targets, 1000, lambda count: ["steady", written("rod.deck", ROD), "--set", f"n={count}"])


def ladder(targets: Targets) -> None:
    tenfold(targets, 1000, lambda count: ["run", written("ladder.deck", LADDER), "--set", f"n={count}"])


def masses(targets: Targets) -> None:
    tenfold(targets, 2000, lambda count: ["run", HERE / "decks" / "chain.deck", "--set", f"n={count}"])


def points(targets: Targets) -> None:
    tenfold(
        targets,
        100_000,
        lambda count: ["sweep", HERE / "decks" / "sweep.deck", "--vary", f"c = 0.2 to 3 points {count}", "--jobs", "1"],
    )


def fixed_steps(targets: Targets) -> None:
    """50 states with a full matrix; for the split methods, with one curved state that they feed."""
    matrix = np.random.default_rng(1).uniform(-0.1, 0.1, (50, 50)) - 2 * np.eye(50)
    rows = (
        f"x{i}' = " + " + ".join(f"{entry:.4f}*x{j}" for j, entry in enumerate(row)) + (" + sin(t)" if i == 0 else "")
        for i, row in enumerate(matrix)
    )
    linear = "\n".join(rows) + "\ntime 0 to 50 every 50\nprint x1\n"
    decks = {"linear": written("dense.deck", linear), "mixed": written("mixed.deck", linear + "y' = x1 - y^3\n")}
    for kind, methods in [
        ("linear", ["rk4", "linear"]),
        ("mixed", ["rk4", "split", "split-mean", "split-coupled", "lawson"]),
    ]:
        commands: dict[str, list[str | Path]] = {
            method: [ADASIM, "run", decks[kind], "--method", method, "--step", "0.001", "--format", "csv"]
            for method in methods
        }
        runs = [
            Contestant(method, command, lambda output: ([float(output.split(b",")[-1])], None))
            for method, command in commands.items()
        ]
        race(runs, 3)
        for own in runs:
            difference = abs(own.results[0] - runs[0].results[0])
            print(
                f"  {kind:7}{own.name:14} {own.seconds * 1e3:8.1f} ms {runs[0].seconds / own.seconds:6.1f} x rk4"
                f"   differs by {difference:.1e}"
            )
        if kind == "linear":
            targets.check("linear over rk4", runs[0].seconds / runs[1].seconds, low=4)


BENCHMARKS = [blocks, stiff_states, steady_states, ladder, masses, points, fixed_steps]
