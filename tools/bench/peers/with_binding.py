"""A sweep of sweep.deck's parameter through the Python package. usage: with_binding.py DECK POINTS

Prints the first final y, and the seconds from loading the deck to having the results.
"""

import sys
import time

import numpy as np

import adasim

clock = time.perf_counter()
result = adasim.load(sys.argv[1]).sweep({"c": np.linspace(0.2, 3, int(sys.argv[2]))}, threads=1)
print(result["last"][0], time.perf_counter() - clock)
