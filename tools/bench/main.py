"""Runs the benchmarks that are named on the command line, or all of them.

`tools/bench/run` sets up the environment and then starts this script. A benchmark is a function in `speed` or `growth`,
and goes by that function's name. It prints its figures and checks them against their targets, which
`docs/performance.md` lists. The exit status is 1 if a target is missed, and 2 if a name is not known.
"""

import sys

import build
import growth
import speed
from harness import Targets


def main(names: list[str]) -> int:
    """Builds the C programs, runs the benchmarks, and gives the exit status."""
    benchmarks = {benchmark.__name__: benchmark for benchmark in speed.BENCHMARKS + growth.BENCHMARKS}
    if unknown := set(names) - set(benchmarks):
        print(f"unknown benchmark {', '.join(sorted(unknown))}; the choices are {', '.join(benchmarks)}")
        return 2

    build.baselines()

    targets = Targets()
    for name in names or benchmarks:
        print(name, flush=True)
        benchmarks[name](targets)

    print(f"targets missed: {len(targets.missed)}")
    return 1 if targets.missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
