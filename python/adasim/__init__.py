"""A block-diagram simulator for decks of cards.

`load` or `parse` a deck as a `Model`, set its parameters, and then run it, find its steady state, linearise it or
sweep it. Only the names exported here are public.
"""

from adasim._errors import DeckError, DeckWarning, Error, RunError
from adasim._model import Model, load, parse
from adasim._native import __version__
from adasim._results import Linear, Run, Steady, Sweep

__all__ = [
    "DeckError",
    "DeckWarning",
    "Error",
    "Linear",
    "Model",
    "Run",
    "RunError",
    "Steady",
    "Sweep",
    "__version__",
    "load",
    "parse",
]
