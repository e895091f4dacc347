"""Benchmarks of adasim against itself: on a model of ten times the size, and with each fixed-step method.

Each benchmark of growth runs one kind of model at two sizes, and checks that neither the time nor the memory grows much
faster than the size. That catches an algorithm that has turned quadratic, whatever the speed of the machine.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from harness import ADASIM, HERE, WORK, Command, Contestant, Reading, Targets, race

# Growth in proportion to the size would be 10. Caches and the sorting of names add a little.
MAX_GROWTH = 15

# The cards of an ADA70 job before its loops. They end with two constants: the setpoint U, and Y0 to start the loops.
ADA70_OPENING = """\
0;40;2;1
'
'
'LOOPS
1;1;200;1;5;1
2
1-5:1-5:1-6:1-2:10
0:10:1
;2;Y1
U;6
1
Y0;6
1
"""
ADA70_END = "0;40;1\n"

# Heat conduction with a cubic loss, in n cells. It is stiff, and its Jacobian is tridiagonal.
ROD = """\
param n = 10
u[0] = 1
u[n+1] = 0
for i = 1 to n
  u[i]' = (n + 1)^2*(u[i-1] - 2*u[i] + u[i+1]) - u[i]^3
  init u[i] = 1 - i/(n + 1)
end
time 0 to 1 every 0.1
print u[1]
"""

# An electrical network of n sections, each a resistor and a capacitor.
LADDER = """\
param n = 10
voltage source a[0] 0: sin(t)
for i = 1 to n
  resistor r[i] a[i-1] a[i]: 1/n
  capacitor c[i] a[i] 0: 1/n
end
time 0 to 5 every 0.5
print node(a[n])
"""


def write_deck(name: str, text: str) -> Path:
    """Saves a deck in the working folder, and gives its path."""
    path = WORK / name
    path.write_text(text)
    return path


def check_tenfold_growth(targets: Targets, size: int, arguments_for: Callable[[int], Command]) -> None:
    """Runs adasim at `size` and at ten times that. `arguments_for` gives its arguments for a size."""
    small, large = (Contestant(f"{count:,}", [ADASIM, *arguments_for(count)]) for count in (size, 10 * size))
    race([small, large], turns=3)

    for contestant in (small, large):
        print(f"  {contestant.name:>9}: {contestant.seconds * 1e3:9.1f} ms {contestant.megabytes:7.1f} MB")
    targets.check("time grows", large.seconds / small.seconds, high=MAX_GROWTH)
    targets.check("memory grows", large.megabytes / small.megabytes, high=MAX_GROWTH)


def ada70_loops(block_count: int) -> str:
    """An ADA70 deck of small feedback loops, each driven by the mean of the setpoint and an earlier loop."""
    loops = []
    for i in range(1, block_count // 2):
        # The error is a weighted sum (block type 11), and the output a lag (type 1) with a gain of 4.
        time_constant = 1 + i % 7
        loops.append(f"E{i};11;3;U;Y{i // 2};Y{i}\n0:.5:.5:-1\n")
        loops.append(f"Y{i};1;E{i};1;1\n0:-.8:4:1:{time_constant}\n")
    return ADA70_OPENING + "".join(loops) + ADA70_END


def blocks(targets: Targets) -> None:
    """Reads and runs an ADA70 deck of many blocks."""
    check_tenfold_growth(targets, 10_000, lambda count: ["run", write_deck(f"blocks{count}.ada", ada70_loops(count))])


def stiff_states(targets: Targets) -> None:
    """Integrates a stiff model of many states."""
    deck = write_deck("rod.deck", ROD)
    check_tenfold_growth(targets, 1000, lambda count: ["run", deck, "--set", f"n={count}"])


def steady_states(targets: Targets) -> None:
    """Finds the steady state of a nonlinear model of many states."""
    deck = write_deck("rod.deck", ROD)
    check_tenfold_growth(targets, 1000, lambda count: ["steady", deck, "--set", f"n={count}"])


def ladder(targets: Targets) -> None:
    """Integrates a network of many elements."""
    deck = write_deck("ladder.deck", LADDER)
    check_tenfold_growth(targets, 1000, lambda count: ["run", deck, "--set", f"n={count}"])


def masses(targets: Targets) -> None:
    """Integrates a chain of many masses on springs, which is not stiff."""
    deck = HERE / "decks" / "chain.deck"
    check_tenfold_growth(targets, 2000, lambda count: ["run", deck, "--set", f"n={count}"])


def points(targets: Targets) -> None:
    """Sweeps a small model over many points."""
    deck = HERE / "decks" / "sweep.deck"
    check_tenfold_growth(
        targets, 100_000, lambda count: ["sweep", deck, "--vary", f"c = 0.2 to 3 points {count}", "--jobs", "1"]
    )


def dense_linear_deck() -> str:
    """A stable linear model of 50 states with a full matrix, whose first state is driven by a sine."""
    size = 50
    matrix = np.random.default_rng(1).uniform(-0.1, 0.1, (size, size)) - 2 * np.eye(size)

    cards = []
    for i, row in enumerate(matrix):
        terms = [f"{entry:.4f}*x{j}" for j, entry in enumerate(row)]
        if i == 0:
            terms.append("sin(t)")
        cards.append(f"x{i}' = {' + '.join(terms)}")
    cards += ["time 0 to 50 every 50", "print x1"]
    return "\n".join(cards) + "\n"


def last_csv_number(output: bytes) -> Reading:
    """Reads the last cell of the last row."""
    return Reading([float(output.split(b",")[-1])])


def race_against_rk4(label: str, deck: Path, methods: list[str]) -> dict[str, float]:
    """Times `rk4` and these methods at the same step. Prints and gives how many times as fast as `rk4` each is."""
    contestants = [
        Contestant(
            method, [ADASIM, "run", deck, "--method", method, "--step", "0.001", "--format", "csv"], last_csv_number
        )
        for method in ["rk4", *methods]
    ]
    race(contestants, turns=3)

    rk4 = contestants[0]
    speedups = {}
    for contestant in contestants:
        speedup = rk4.seconds / contestant.seconds
        difference = abs(contestant.results[0] - rk4.results[0])
        print(
            f"  {label:7}{contestant.name:14} {contestant.seconds * 1e3:8.1f} ms {speedup:6.1f} x rk4"
            f"   differs by {difference:.1e}"
        )
        speedups[contestant.name] = speedup
    return speedups


def fixed_steps(targets: Targets) -> None:
    """Compares the fixed-step methods that make use of a model's linear part with `rk4`, which does not."""
    linear = dense_linear_deck()
    speedups = race_against_rk4("linear", write_deck("dense.deck", linear), ["linear"])
    targets.check("linear over rk4", speedups["linear"], low=4)

    # The other methods are for models with a nonlinear part too.
    mixed = linear + "y' = x1 - y^3\n"
    race_against_rk4("mixed", write_deck("mixed.deck", mixed), ["split", "split-mean", "split-coupled", "lawson"])


BENCHMARKS = [blocks, stiff_states, steady_states, ladder, masses, points, fixed_steps]
