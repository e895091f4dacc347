"""Times several programs on the same work, and keeps track of the targets that they miss.

A `Contestant` is one command line, and `race` runs a set of them in turns. On a shared machine the speed drifts from
one minute to the next, and taking turns makes that drift affect all the contestants alike. A contestant's time is the
median of its runs. Each run goes through the small C program `measure`, which reports the wall time and peak memory.
"""

import os
import statistics
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
# Everything that the benchmarks build or write goes here.
WORK = ROOT / "target" / "bench"
ADASIM = ROOT / "target" / "release" / "adasim"
# These keep the numerical libraries of the Python contestants on one thread.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Reading:
    """What was read from the standard output of one run."""

    results: Sequence[float] = ()
    """The numbers that are compared with a reference."""
    seconds: float | None = None
    """The time that the program measured itself, if that is to count instead of the time of its whole process."""


Reader = Callable[[bytes], Reading]


def ignore_output(_output: bytes) -> Reading:
    """The reader for a contestant that is only timed."""
    return Reading()


@dataclass
class Contestant:
    """A command to time, with what has been measured of it so far."""

    name: str
    command: Command
    read: Reader = ignore_output
    runs_per_turn: int = 1
    """A quick command is run several times in each turn, to make its median steadier."""
    time_factor: float = 1
    """The factor from the measured time to that of the whole workload, if the command does only a part of it."""

    results: Sequence[float] = field(default=(), init=False)
    """The results of the latest run."""
    times: list[float] = field(default_factory=list, init=False)
    """The seconds of each run."""
    megabytes: float = field(default=0, init=False)
    """The peak memory of the latest run."""

    def run(self) -> None:
        """Runs the command once and records it. A failure ends the benchmarks."""
        # The output goes to a file and not to a pipe, so that the pace of the reader is no part of the time.
        with (WORK / "output").open("w+b") as output:
            finished = subprocess.run(
                [WORK / "measure", *self.command],
                stdout=output,
                stderr=subprocess.PIPE,
                env=os.environ | ONE_THREAD,
                check=False,
            )
            if finished.returncode:
                raise SystemExit(f"{self.name} failed:\n{finished.stderr.decode()}")
            output.seek(0)
            reading = self.read(output.read())

        # `measure` adds its two figures to the end of the command's standard error.
        wall_seconds, kilobytes = finished.stderr.split()[-2:]
        seconds = float(wall_seconds) if reading.seconds is None else reading.seconds

        self.results = reading.results
        self.times.append(self.time_factor * seconds)
        self.megabytes = int(kilobytes) / 1024

    @property
    def seconds(self) -> float:
        """The median time of all the runs so far."""
        return statistics.median(self.times)


def race(contestants: Sequence[Contestant], turns: int = 5) -> None:
    """Gives each contestant this many turns. The times add to those of any earlier race."""
    for _turn in range(turns):
        for contestant in contestants:
            for _run in range(contestant.runs_per_turn):
                contestant.run()


@dataclass
class Targets:
    """Collects the targets that were missed, which decide the exit status."""

    missed: list[str] = field(default_factory=list)

    def check(self, what: str, value: float, low: float = 0, high: float = float("inf")) -> None:
        """Prints a figure beside its target, which is either a `low` or a `high` bound, and records a miss."""
        is_met = low <= value <= high
        target = f"at least {low:g}" if high == float("inf") else f"at most {high:g}"
        print(f"  {what}: {value:.3g} ({target}: {'met' if is_met else 'MISSED'})")
        if not is_met:
            self.missed.append(what)
