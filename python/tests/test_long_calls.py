"""A long run or sweep lets other Python threads go on, and can be stopped by Ctrl-C.

The work is started by the script `endless.py` in a process of its own, and these tests read what that prints.
"""

import math
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.parametrize("call", ["run", "sweep"])


def output_of_endless(action, call):
    """What `endless.py ACTION CALL` prints."""
    command = [sys.executable, Path(__file__).with_name("endless.py"), action, call]
    # The time limit only turns a hang into a failure.
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, timeout=300).stdout.strip()


def test_python_goes_on_during_a_call(call):
    assert output_of_endless("watch", call) == "working"


def test_ctrl_c_ends_the_work_and_leaves_the_model_usable(call):
    assert output_of_endless("interrupt", call) == f"{math.cos(1):.5f}"
