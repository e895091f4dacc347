"""Starts work that would take hours. It is a process of its own, so that a test cannot hang or be interrupted.

Usage: endless.py {watch,interrupt} {run,sweep}
"""

import signal
import sys
import threading
import time

import adasim

MODEL = adasim.parse("""
    param last = 1e7
    for i = 1 to 1000
        x[i]'' = -x[i]
        init x[i] = i
    end
    time 0 to last every last
    measure m = final(x[1])
""")
CALLS = {"run": MODEL.run, "sweep": lambda: MODEL.sweep({"last": [1e7] * 4}, threads=2)}


def wait_until_busy():
    """Waits until this process has computed for a while, which shows that the work is under way."""
    start = time.process_time()
    while time.process_time() < start + 0.3:
        time.sleep(0.05)


def wait_until_idle():
    """Waits until this process uses next to no processor time, which shows that all the work has stopped."""
    while True:
        start = time.process_time()
        time.sleep(0.3)
        if time.process_time() < start + 0.01:
            return


def watch(call):
    """Prints "working" if this thread can run while another is in the call, as it can only if the GIL is released."""
    caller = threading.Thread(target=call, daemon=True)
    caller.start()
    wait_until_busy()
    print("working" if caller.is_alive() else "ended")


def interrupt(call):
    """Interrupts the call, and then prints the result of a short run of the same model, which should be cos(1)."""

    def press_ctrl_c():
        wait_until_busy()
        signal.raise_signal(signal.SIGINT)

    # A shell's background jobs start with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press_ctrl_c, daemon=True).start()
    try:
        call()
    except KeyboardInterrupt:
        wait_until_idle()
        MODEL.set(last=1)
        print(f"{MODEL.run().measures['m']:.5f}")


if __name__ == "__main__":
    action = {"watch": watch, "interrupt": interrupt}[sys.argv[1]]
    action(CALLS[sys.argv[2]])
