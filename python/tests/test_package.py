"""The installed package is whole: its manual runs, its extras are optional, and its type stub is true.

Most of these checks need a fresh interpreter, so they start one in a scratch folder.
"""

import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import adasim

MANUAL = Path(__file__).parents[2] / "docs" / "python.md"


def python(*arguments, folder):
    """Runs a fresh interpreter in a folder, and captures its output."""
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True, timeout=300)


def test_the_manuals_examples_run(tmp_path):
    examples = re.findall(r"^```python\n(.*?)^```", MANUAL.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    assert examples
    (tmp_path / "manual.py").write_text("\n".join(examples), encoding="utf-8")
    finished = python("manual.py", folder=tmp_path)
    assert finished.returncode == 0, finished.stderr


def test_the_extras_are_optional(tmp_path):
    # A module that is None in `sys.modules` cannot be imported, as if it were not installed.
    script = """
import sys
sys.modules.update(pandas=None, dask=None, distributed=None, scipy=None)
import adasim
model = adasim.parse("param k = 1\\ny = 2*k\\ntime 0 to 1 every 1\\nmeasure m = final(y)")
print(model.sweep({"k": [3]})["m"][0])
"""
    finished = python("-c", script, folder=tmp_path)
    assert finished.stdout.strip() == "6.0", finished.stderr


def test_the_stub_matches_the_native_module(tmp_path):
    (tmp_path / "mypy.ini").write_text("[mypy]\nignore_missing_imports = true\n")
    finished = python("-m", "mypy.stubtest", "--mypy-config-file", "mypy.ini", "adasim._native", folder=tmp_path)
    assert finished.returncode == 0, finished.stdout


def test_the_version_is_the_distributions():
    assert adasim.__version__ == version("adasim")
