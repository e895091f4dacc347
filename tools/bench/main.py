"""Runs the named benchmarks, or all of them. Exits with 1 if a target is missed."""

import sys

import build
import growth
import speed
from harness import Targets


def main(names: list[str]) -> int:
    known = {benchmark.__name__: benchmark for benchmark in speed.BENCHMARKS + growth.BENCHMARKS}
    if unknown := set(names) - set(known):
        print(f"unknown benchmark {', '.join(sorted(unknown))}; the choices are {', '.join(known)}")
        return 2
    build.baselines()
    targets = Targets()
    for name in names or known:
        print(name, flush=True)
        known[name](targets)
    print(f"targets missed: {len(targets.missed)}")
    return int(bool(targets.missed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
