"""Times contestants in turn, so that a machine whose speed drifts treats them alike."""

import os
import statistics
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
WORK = ROOT / "target" / "bench"
ADASIM = ROOT / "target" / "release" / "adasim"
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

# From a contestant's output, its results, and its own timing if that is the one to count.
Reader = Callable[[bytes], tuple[Sequence[float], float | None]]


@dataclass
class Contestant:
    name: str
    command: Sequence[str | Path]
    read: Reader = lambda _: ([], None)
    # Runs in one turn, and the factor to the whole workload where only a part of it is run.
    runs: int = 1
    scale: float = 1
    results: Sequence[float] = ()
    times: list[float] = field(default_factory=list)
    megabytes: float = 0

    def run(self) -> None:
        # A file and not a pipe, so that the reader's pace is no part of the time.
        with (WORK / "output").open("w+b") as out:
            done = subprocess.run(
                [WORK / "measure", *self.command],
                stdout=out,
                stderr=subprocess.PIPE,
                env=os.environ | ONE_THREAD,
                check=False,
            )
            if done.returncode:
                raise SystemExit(f"{self.name} failed:\n{done.stderr.decode()}")
            out.seek(0)
            self.results, own_time = self.read(out.read())
        wall, kilobytes = done.stderr.split()[-2:]
        self.times.append(self.scale * (float(wall) if own_time is None else own_time))
        self.megabytes = int(kilobytes) / 1024

    @property
    def seconds(self) -> float:
        return statistics.median(self.times)


def race(contestants: Sequence[Contestant], turns: int = 5) -> None:
    for _ in range(turns):
        for contestant in contestants:
            for _ in range(contestant.runs):
                contestant.run()


@dataclass
class Targets:
    """Collects the targets that were missed, which decide the exit status."""

    missed: list[str] = field(default_factory=list)

    def check(self, what: str, value: float, low: float = 0, high: float = float("inf")) -> None:
        holds = low <= value <= high
        wanted = f"at least {low:g}" if high == float("inf") else f"at most {high:g}"
        print(f"  {what}: {value:.3g} ({wanted}: {'met' if holds else 'MISSED'})")
        if not holds:
            self.missed.append(what)
