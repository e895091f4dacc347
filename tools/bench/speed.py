"""Benchmarks of adasim against other solvers, and against C that is written by hand for one model.

A fast answer counts only if it is right. So the results of each contestant are compared with a reference, which is
SciPy at a very fine tolerance or a published value, and adasim's error has a target just as its time has. The decks are
in `decks/`, the Python contestants in `peers/`, and the C programs in `baselines/`.
"""

import json
import sys
from collections.abc import Sequence

import numpy as np

from harness import ADASIM, HERE, ROOT, WORK, Contestant, Reader, Reading, Targets, ignore_output, race

# SciPy runs only one in so many of a sweep's 10,000 points, as `peers/with_scipy.py` says too. Only those are compared.
STRIDE = 101
# That makes 100 points, so SciPy's time is multiplied by this for the whole sweep.
SCIPY_SWEEP_FACTOR = 100

# The final states of the stiff problem HIRES, from the Bari/CWI Test Set for IVP Solvers.
HIRES_REFERENCE = [
    0.7371312573325668e-3,
    0.1442485726316185e-3,
    0.5888729740967575e-4,
    0.1175651343283149e-2,
    0.2386356198831331e-2,
    0.6238968252742796e-2,
    0.2849998395185769e-2,
    0.2850001604814231e-2,
]

# These options make `sweep.deck` ten times as long, so that starting the process hardly counts.
LONG_SWEEP = ("--vary", "c = 0.2 to 3 points 100000")


def numbers_then_seconds(output: bytes) -> Reading:
    """Reads the output of a program that prints its results, and last the time that it measured itself."""
    *results, seconds = map(float, output.split())
    return Reading(results, seconds)


def csv_columns(*columns: int, stride: int = 1) -> Reader:
    """Makes a reader that takes these columns from every `stride`-th row of a CSV file, row by row."""

    def read(output: bytes) -> Reading:
        rows = output.splitlines()[1::stride]
        return Reading([float(row.split(b",")[column]) for row in rows for column in columns])

    return read


def adasim(command: str, deck: str, *options: str, read: Reader = ignore_output, runs_per_turn: int = 9) -> Contestant:
    """The contestant `adasim COMMAND decks/DECK.deck OPTIONS`."""
    return Contestant("adasim", [ADASIM, command, HERE / "decks" / f"{deck}.deck", *options], read, runs_per_turn)


def scipy(workload: str, rtol: float = 1e-8, time_factor: float = 1) -> Contestant:
    """SciPy as a contestant. Only its solving is timed, and not the start of Python or the imports."""
    command = [sys.executable, str(HERE / "peers" / "with_scipy.py"), workload, str(rtol)]
    return Contestant("SciPy, solving alone", command, numbers_then_seconds, time_factor=time_factor)


def scipy_reference(workload: str) -> Sequence[float]:
    """The results of a workload from SciPy, at a tolerance far finer than any contestant's."""
    fine = scipy(workload, rtol=1e-13)
    fine.run()
    return fine.results


def race_and_report(
    contestants: Sequence[Contestant],
    reference: Sequence[float],
    targets: Targets,
    *,
    max_error: float,
    relative: bool = False,
) -> None:
    """Races the contestants, of which the first must be adasim, and prints the time and the error of each.

    Only adasim's error has a target. The others are shown so that the reader can see that the race is fair.
    """
    race(contestants, turns=3)

    def error_of(contestant: Contestant) -> float:
        errors = np.abs(np.subtract(contestant.results, reference))
        return float(np.max(errors / np.abs(reference) if relative else errors))

    ours = contestants[0]
    for contestant in contestants:
        print(
            f"  {contestant.name:28} {contestant.seconds * 1e3:10.3f} ms"
            f" {contestant.seconds / ours.seconds:9.2f} x adasim   error {error_of(contestant):.1e}"
        )
    targets.check("adasim's error", error_of(ours), high=max_error)


def small(targets: Targets) -> None:
    """Runs a 1972 deck of two states. Starting up is most of the work, so SciPy's whole process is timed too."""

    def without_own_time(output: bytes) -> Reading:
        return Reading(numbers_then_seconds(output).results)

    deck = ROOT / "decks" / "ada70" / "two_wells.ada"
    ours = Contestant("adasim", [ADASIM, "run", deck, "--format", "csv"], csv_columns(1), runs_per_turn=20)
    script = Contestant("SciPy, whole process", scipy("small").command, without_own_time)

    race_and_report([ours, script], scipy_reference("small"), targets, max_error=1e-8)
    print(f"  {script.seconds / ours.seconds:.0f} times as fast as the script")


def sweep(targets: Targets) -> None:
    """Runs an oscillator with 10,000 values of its damping, on one thread."""

    def read_c(output: bytes) -> Reading:
        # The C program writes its doubles in binary.
        return Reading(list(np.frombuffer(output)[::STRIDE]))

    def read_heyoka(output: bytes) -> Reading:
        every_point = numbers_then_seconds(output)
        return Reading(every_point.results[::STRIDE], every_point.seconds)

    ours = adasim("sweep", "sweep", "--jobs", "1", read=csv_columns(1, stride=STRIDE))
    by_hand = Contestant("C on 16 lanes", [WORK / "sweep"], read_c, runs_per_turn=9)
    heyoka = Contestant("heyoka, with compiling", [sys.executable, HERE / "peers" / "with_heyoka.py"], read_heyoka)
    contestants = [ours, by_hand, heyoka, scipy("sweep", time_factor=SCIPY_SWEEP_FACTOR)]

    # The two whose ratio has a target get extra turns.
    race([ours, by_hand], turns=6)
    race_and_report(contestants, scipy_reference("sweep"), targets, max_error=2e-9)
    targets.check("adasim over C", ours.seconds / by_hand.seconds, high=2.5)


def threads(targets: Targets) -> None:
    """Measures what a sweep gains from a second thread."""
    one = adasim("sweep", "sweep", *LONG_SWEEP, "--jobs", "1", runs_per_turn=3)
    two = adasim("sweep", "sweep", *LONG_SWEEP, "--jobs", "2", runs_per_turn=3)
    # Two virtual cores may be the halves of one real core. Two copies of the command show what the machine can give.
    pair = Contestant("two processes", ["sh", "-c", '"$@" & "$@"; wait', "sh", *one.command], runs_per_turn=3)
    race([one, two, pair])

    print(f"  two separate processes do {2 * one.seconds / pair.seconds:.2f} times the work of one")
    print(f"  100,000 points: {one.seconds * 1e3:.1f} ms on one thread, {two.seconds * 1e3:.1f} ms on two")
    targets.check("two threads over one", one.seconds / two.seconds, low=1.7)


def binding(targets: Targets) -> None:
    """Compares a sweep through the Python package with the same sweep by the command."""
    command = adasim("sweep", "sweep", *LONG_SWEEP, "--jobs", "1", runs_per_turn=1)
    package = Contestant(
        "Python",
        [sys.executable, HERE / "peers" / "with_binding.py", HERE / "decks" / "sweep.deck", "100000"],
        numbers_then_seconds,
    )
    race([command, package], turns=9)

    print(
        f"  100,000 points: {command.seconds * 1e3:.1f} ms by the command,"
        f" {package.seconds * 1e3:.1f} ms in Python, without the import"
    )
    targets.check("Python over the command line", package.seconds / command.seconds, high=1.2)


def chain(targets: Targets) -> None:
    """Runs a chain of 2,000 masses on springs. The result is the final position of the first mass."""

    def read_last_row(output: bytes) -> Reading:
        return Reading(csv_columns(1)(output).results[-1:])

    ours = adasim("run", "chain", "--format", "csv", read=read_last_row)
    with_listing = adasim("run", "chain")
    by_hand = Contestant("C", [WORK / "chain"], lambda output: Reading([float(output)]), runs_per_turn=9)

    race([ours, with_listing, by_hand], turns=6)
    race_and_report([ours, by_hand, scipy("chain")], scipy_reference("chain"), targets, max_error=1e-6)
    targets.check("adasim over C", ours.seconds / by_hand.seconds, high=2.5)
    targets.check("the same with the whole listing", with_listing.seconds / by_hand.seconds, high=2.5)


def stiff(targets: Targets) -> None:
    """Runs the stiff problem HIRES. That takes less time than starting a process, so each solver times itself."""

    def read_json(output: bytes) -> Reading:
        case = json.loads(output)["cases"][0]
        _time, *states = case["table"].values()
        return Reading([column[-1] for column in states], case["stats"]["seconds"])

    ours = adasim("run", "stiff", "--format", "json", "--timing", read=read_json, runs_per_turn=3)
    cvode = Contestant("CVODE at -O3", [WORK / "stiff"], numbers_then_seconds, runs_per_turn=3)

    race([ours, cvode], turns=150)
    race_and_report([ours, cvode, scipy("stiff")], HIRES_REFERENCE, targets, max_error=3e-7, relative=True)
    targets.check("adasim over CVODE", ours.seconds / cvode.seconds, high=1.0)


def control(targets: Targets) -> None:
    """Runs a control loop with limits, a delay and a table."""
    ours = adasim("run", "control", "--format", "csv", read=csv_columns(1))
    race_and_report([ours, scipy("control")], scipy_reference("control"), targets, max_error=1e-6)


def bounce(targets: Targets) -> None:
    """Sweeps a bouncing ball over 10,000 points, each with its own events. The results are the deck's two measures."""
    ours = adasim("sweep", "bounce", "--jobs", "1", read=csv_columns(2, 3, stride=STRIDE), runs_per_turn=3)
    peer = scipy("bounce", time_factor=SCIPY_SWEEP_FACTOR)
    race_and_report([ours, peer], scipy_reference("bounce"), targets, max_error=1e-6)


BENCHMARKS = [small, sweep, threads, binding, chain, stiff, control, bounce]
