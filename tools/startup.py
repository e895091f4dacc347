"""Rewrites the list of functions that the linker puts side by side, from runs of the example decks.

Run it after `cargo build --release`, on Linux with valgrind and binutils. A stale list costs only speed.
"""

import re
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RELEASE = ROOT / "target" / "release"
LIST = ROOT / "crates" / "adasim" / "startup.txt"
HEADING = """\
# The functions that most small decks run, for build.rs. Written by tools/startup.py.
# A crate, and then words of a function's name.
"""
# Between them: both spellings, each format, steady states, switches and a stiff model.
RUNS = [
    "run decks/kinetics.deck --format json --timing",
    "run decks/kinetics.deck --format csv",
    "run decks/speed_regulator.deck --format json --timing",
    "run decks/double_pendulum.deck",
    "run decks/surge_tank.deck",
    "run decks/ada70/two_wells.ada",
]


def output(*command: str | Path, check: bool = True) -> str:
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=check).stdout


def called(arguments: str) -> set[str]:
    with tempfile.NamedTemporaryFile("r") as trace:
        options = ["--tool=callgrind", "--demangle=no", f"--callgrind-out-file={trace.name}"]
        output("valgrind", *options, RELEASE / "adasim", *arguments.split())
        return set(re.findall(r"^c?fn=\(\d+\) ([^'\n]*)", trace.read(), re.MULTILINE))


def crates_by_symbol() -> dict[str, set[str]]:
    """An inline function has a copy in each crate that calls it."""
    standard = Path(output("rustc", "--print", "target-libdir").strip())
    crates = defaultdict(set)
    for library in [*(RELEASE / "deps").glob("*.rlib"), *standard.glob("*.rlib")]:
        for symbol in re.findall(r" FUNC .* \d+ (\S+)", output("readelf", "--wide", "--syms", library, check=False)):
            crates[symbol].add(library.name.removeprefix("lib").split("-")[0])
    return crates


def words(name: str) -> str:
    """A function's type or module and its own name. Unlike its symbol, they outlast a change of compiler."""
    name = re.sub(r"\[\w+\]|::h[0-9a-f]{16}.*|::\{.*|\.llvm\.\d+| as [^<>]*", "", name)
    if dropped := re.search(r"drop_in_place(?:::)?<([\w:]+)", name):
        return f"drop_in_place {dropped[1].split('::')[-1]}"
    name = re.sub(r"<impl (?:.* for )?(.*)>::", r"\1::", name)
    while (shorter := re.sub(r"(?:(?<=[\w>])|::)<[^<>]*>", "", name)) != name:
        name = shorter
    # These words also take in the kernels for AVX-512, which valgrind cannot run.
    return " ".join(re.findall(r"\w+", name)[-2:])


def main() -> None:
    crates, users = crates_by_symbol(), defaultdict(set)
    for run, arguments in enumerate(RUNS):
        symbols = [symbol for symbol in called(arguments) if symbol.startswith(("_ZN", "_R"))]
        for symbol, name in zip(symbols, output("c++filt", *symbols).splitlines(), strict=True):
            owners = crates[symbol]
            for crate in {own for own in owners if own.startswith("adasim")} or owners or {"adasim"}:
                users[f"{crate} {words(name)}\n"].add(run)
    # Functions that the same runs call lie together, and the commonest come first.
    lines = sorted(users, key=lambda line: (-len(users[line]), sorted(users[line]), line))
    LIST.write_text(HEADING + "".join(lines))


if __name__ == "__main__":
    main()
