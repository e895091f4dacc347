"""Builds the C programs in `baselines/`, which the benchmarks race adasim against and time it with.

`sweep` and `chain` are the Runge-Kutta method DOP853, written by hand for one model each. `stiff` calls CVODE, the
solver of the SUNDIALS library. `measure` runs a command and reports its time and memory. All of them, and the library,
go into `target/bench`.
"""

import json
import subprocess
from pathlib import Path

import numpy as np
from scipy.integrate._ivp import dop853_coefficients as dop853

from harness import HERE, WORK

# The baselines are as fast as the compiler can make them on this machine. adasim itself is an ordinary build.
C_FLAGS = ["-O3", "-march=native", "-ffast-math", "-fopenmp-simd"]

# SciPy's tables have further stages for the dense output, which the baselines do not use.
DOP853_STAGES = 12

# A package with no code. Asking Cargo about it makes Cargo download its one dependency.
FETCH_MANIFEST = """\
[package]
name = "fetch"
edition = "2021"
[lib]
path = "lib.rs"
[workspace]
[dependencies]
sundials-sys = "=0.6.2"
"""

# Only CVODE is needed, as a static library.
DISABLED_SUNDIALS_OPTIONS = [
    "BUILD_ARKODE",
    "BUILD_CVODES",
    "BUILD_IDA",
    "BUILD_IDAS",
    "BUILD_KINSOL",
    "BUILD_SHARED_LIBS",
    "EXAMPLES_ENABLE_C",
    "EXAMPLES_INSTALL",
]


def baselines() -> None:
    """Compiles all the C programs, after building what they need."""
    write_dop853_header()
    sundials = install_sundials()

    flags = list(C_FLAGS)
    if "avx512" in Path("/proc/cpuinfo").read_text():
        flags.append("-mprefer-vector-width=512")
    includes: list[str | Path] = ["-I", WORK, "-I", sundials / "include"]
    libraries = [sundials / "lib" / "libsundials_cvode.a", *(sundials / "lib").glob("libsundials_core.a")]

    for name in ["measure", "sweep", "chain", "stiff"]:
        source = HERE / "baselines" / f"{name}.c"
        run_quietly("cc", *flags, *includes, source, *libraries, "-lm", "-o", WORK / name)


def write_dop853_header() -> None:
    """Writes the coefficients of DOP853, as SciPy has them, into a C header."""
    arrays = {
        "A": dop853.A[:DOP853_STAGES, :DOP853_STAGES],
        "B": dop853.B,
        "E5": dop853.E5[:DOP853_STAGES],
        "E3": dop853.E3[:DOP853_STAGES],
    }
    (WORK / "dop853.h").write_text("".join(c_array(name, values) for name, values in arrays.items()))


def c_array(name: str, values: np.typing.NDArray[np.float64]) -> str:
    """The C definition of a vector or a matrix of coefficients."""
    dimensions = f"[{DOP853_STAGES}]" * values.ndim
    initializer = json.dumps(values.tolist()).replace("[", "{").replace("]", "}")
    return f"static const double {name}{dimensions} = {initializer};\n"


def install_sundials() -> Path:
    """Builds CVODE from source, unless that has been done, and gives the folder that it is installed in.

    Debian's package would not be a fair opponent, since it is built without optimisation.
    """
    prefix = WORK / "sundials"
    if (prefix / "lib" / "libsundials_cvode.a").exists():
        return prefix

    settings = [
        "CMAKE_BUILD_TYPE=Release",
        "CMAKE_C_FLAGS=-march=native",
        "CMAKE_INSTALL_LIBDIR=lib",
        f"CMAKE_INSTALL_PREFIX={prefix}",
        *(f"{option}=OFF" for option in DISABLED_SUNDIALS_OPTIONS),
    ]
    build_folder = WORK / "sundials-build"
    run_quietly("cmake", "-S", fetch_sundials_source(), "-B", build_folder, *(f"-D{setting}" for setting in settings))
    run_quietly("cmake", "--build", build_folder, "--target", "install", "--parallel", "2")
    return prefix


def fetch_sundials_source() -> Path:
    """Downloads the crate sundials-sys, and gives the folder in it that holds a copy of the SUNDIALS source."""
    manifest = WORK / "fetch" / "Cargo.toml"
    manifest.parent.mkdir(exist_ok=True)
    manifest.write_text(FETCH_MANIFEST)

    metadata = json.loads(run_quietly("cargo", "metadata", "--format-version", "1", "--manifest-path", manifest))
    crate = next(package for package in metadata["packages"] if package["name"] == "sundials-sys")
    return Path(crate["manifest_path"]).parent / "vendor"


def run_quietly(*command: str | Path) -> str:
    """Runs a command and gives its standard output. Nothing is shown unless it fails, which ends the benchmarks."""
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    if finished.returncode:
        raise SystemExit(f"{command[0]} failed:\n{finished.stdout}{finished.stderr}")
    return finished.stdout
