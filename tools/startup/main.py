"""Rewrites the list of functions that the linker puts side by side, from runs of the example decks.

Run it after `cargo build --release`, on Linux with valgrind and binutils. A stale list costs only speed.
"""

import re
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent.parent
RELEASE = ROOT / "target" / "release"
LIST = ROOT / "crates" / "adasim" / "startup.txt"
HEADING = """\
# The functions that most small decks run, for build.rs. Written by tools/startup/main.py.
# A crate, and then words of a function's name.
"""
# Between them: both spellings, each format, a steady state, switches, a stiff model and a sweep.
RUNS = [
    "run decks/two_wells.deck",
    "run decks/ada70/two_wells.ada --format csv",
    "run decks/double_pendulum.deck --format json --timing",
    "run decks/speed_regulator.deck --format json --timing",
    "run decks/speed_regulator.deck --format csv",
    "run decks/speed_loop.deck",
]
# A function that fewer runs call is left out.
FEWEST_RUNS = 2


def output(*command: str | Path) -> str:
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout


def called(arguments: str) -> set[str]:
    with tempfile.NamedTemporaryFile("r") as trace:
        options = ["--tool=callgrind", "--demangle=no", f"--callgrind-out-file={trace.name}"]
        output("valgrind", *options, RELEASE / "adasim", *arguments.split())
        return set(re.findall(r"^c?fn=\(\d+\) ([^'\n]*)", trace.read(), re.MULTILINE))


def crates_by_symbol() -> dict[str, str]:
    libraries = [*(RELEASE / "deps").glob("*.rlib"), *Path(output("rustc", "--print", "target-libdir").strip()).glob("*.rlib")]
    crates = {}
    for library in libraries:
        symbols = re.findall(r" [tTW] (\S+)", output("nm", "--quiet", library))
        crates.update(dict.fromkeys(symbols, library.name.removeprefix("lib").split("-")[0]))
    return crates


def words(name: str) -> str:
    """A function's type or module and its own name. Unlike its symbol, they outlast a change of compiler."""
    name = re.sub(r"\[\w+\]|::h[0-9a-f]{16}.*|::\{.*|\.llvm\.\d+| as [^<>]*", "", name)
    if dropped := re.search(r"drop_in_place(?:::)?<([\w:]+)", name):
        return f"drop_in_place {dropped[1].split('::')[-1]}"
    name = re.sub(r"<impl (?:.* for )?(.*)>::", r"\1::", name)
    while (shorter := re.sub(r"(?:(?<=[\w>])|::)<[^<>]*>", "", name)) != name:
        name = shorter
    # valgrind has no AVX-512, so its kernels are named along with those for AVX2.
    return " ".join(re.findall(r"\w+", name)[-2:])


def main() -> None:
    counts = Counter(symbol for arguments in RUNS for symbol in called(arguments))
    symbols = [symbol for symbol, count in counts.items() if count >= FEWEST_RUNS and symbol.startswith(("_ZN", "_R"))]
    crates = crates_by_symbol()
    names = output("c++filt", *symbols).splitlines()
    lines = {f"{crates.get(symbol, 'adasim')} {words(name)}\n" for symbol, name in zip(symbols, names, strict=True)}
    LIST.write_text(HEADING + "".join(sorted(lines)))


if __name__ == "__main__":
    main()
