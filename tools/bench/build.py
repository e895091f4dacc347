"""Builds the hand-written baselines, and CVODE with optimisation."""

import json
import subprocess
from pathlib import Path

import numpy as np
from scipy.integrate._ivp import dop853_coefficients as dop853

from harness import HERE, WORK

# As fast as the compiler can make them on this machine. adasim itself is an ordinary build.
FLAGS = ["-O3", "-march=native", "-ffast-math", "-fopenmp-simd"]


def quietly(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def write_tableau() -> None:
    def array(name: str, values: np.typing.NDArray[np.float64]) -> str:
        braces = json.dumps(values.tolist()).replace("[", "{").replace("]", "}")
        return f"static const double {name}{'[12]' * values.ndim} = {braces};\n"

    parts = {"A": dop853.A[:12, :12], "B": dop853.B, "E5": dop853.E5[:12], "E3": dop853.E3[:12]}
    (WORK / "dop853.h").write_text("".join(array(name, values) for name, values in parts.items()))


def sundials() -> Path:
    """From the source that the sundials-sys crate carries. Debian's library is built without optimisation."""
    prefix = WORK / "sundials"
    if not (prefix / "lib" / "libsundials_cvode.a").exists():
        manifest = WORK / "fetch" / "Cargo.toml"
        manifest.parent.mkdir(exist_ok=True)
        manifest.write_text(
            '[package]\nname = "fetch"\nedition = "2021"\n[lib]\npath = "lib.rs"\n[workspace]\n'
            '[dependencies]\nsundials-sys = "=0.6.2"\n'
        )
        packages = json.loads(quietly("cargo", "metadata", "--format-version", "1", "--manifest-path", manifest))[
            "packages"
        ]
        source = next(Path(own["manifest_path"]).parent for own in packages if own["name"] == "sundials-sys") / "vendor"
        off = [
            "BUILD_ARKODE",
            "BUILD_CVODES",
            "BUILD_IDA",
            "BUILD_IDAS",
            "BUILD_KINSOL",
            "BUILD_SHARED_LIBS",
            "EXAMPLES_ENABLE_C",
            "EXAMPLES_INSTALL",
        ]
        settings = [
            "CMAKE_BUILD_TYPE=Release",
            "CMAKE_C_FLAGS=-march=native",
            "CMAKE_INSTALL_LIBDIR=lib",
            f"CMAKE_INSTALL_PREFIX={prefix}",
        ]
        quietly(
            "cmake",
            "-S",
            source,
            "-B",
            WORK / "sundials-build",
            *(f"-D{setting}" for setting in settings + [f"{name}=OFF" for name in off]),
        )
        quietly("cmake", "--build", WORK / "sundials-build", "--target", "install", "--parallel", "2")
    return prefix


def baselines() -> None:
    write_tableau()
    prefix = sundials()
    wide = ["-mprefer-vector-width=512"] if "avx512" in Path("/proc/cpuinfo").read_text() else []
    libraries = [prefix / "lib" / "libsundials_cvode.a", *(prefix / "lib").glob("libsundials_core.a")]
    for name in ["measure", "sweep", "chain", "stiff"]:
        quietly(
            "cc",
            *FLAGS,
            *wide,
            "-I",
            WORK,
            "-I",
            prefix / "include",
            HERE / "baselines" / f"{name}.c",
            *libraries,
            "-lm",
            "-o",
            WORK / name,
        )
