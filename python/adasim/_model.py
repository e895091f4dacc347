"""`Model`, the class through which a deck is run, and the two functions that make one.

A *deck* is the text of a model in adasim's language. The work is done by the Rust library, in `adasim._native`, whose
models never change. This layer lets parameters be set in place, checks the arguments of a sweep, and turns the deck's
warnings into Python warnings.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from os import PathLike
from types import MappingProxyType
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from adasim import _cluster, _native
from adasim._errors import DeckWarning
from adasim._points import tabulate
from adasim._results import Linear, Run, Steady, Sweep

if TYPE_CHECKING:
    import pandas as pd
    from distributed import Client


def load(path: str | PathLike[str]) -> Model:
    """Reads a deck, in free form or ADA70 format, from a file."""
    native = _native.Model.load(path)
    _warn(native.warnings())
    return Model(native)


def parse(text: str) -> Model:
    """Reads a deck from text. Files that it names are looked for from the current folder."""
    native = _native.Model.parse(text)
    _warn(native.warnings())
    return Model(native)


class Model:
    """A deck that is checked and ready to run, made by `load` or `parse`.

    It holds its includes and tables, so a pickle of it needs no files. `copy.copy` is cheap and independent.
    """

    def __init__(self, native: _native.Model, /) -> None:
        if not isinstance(native, _native.Model):
            raise TypeError("a model is made by adasim.load(path) or adasim.parse(text)")
        self._native = native

    def __repr__(self) -> str:
        return f"<adasim.Model with parameters {dict(self.parameters)}>"

    @property
    def parameters(self) -> Mapping[str, float]:
        """Each parameter with its present value. Change them with `set`."""
        return MappingProxyType(dict(self._native.parameters()))

    def set(self, values: Mapping[str, float] | None = None, /, **named: float) -> None:
        """Gives parameters other values, which reach all that is defined by them. After an error none has changed."""
        assignments = [] if values is None else list(values.items())
        assignments += named.items()
        changed = self._native.with_values(assignments)

        # New values can bring new warnings. Those that the model had already are not repeated.
        already_issued = self._native.warnings()
        _warn(warning for warning in changed.warnings() if warning not in already_issued)
        self._native = changed

    def run(self) -> Run:
        """The steady state if the deck asks for it, and then the transient."""
        return self._native.run()

    def steady(self) -> Steady:
        """The steady state alone."""
        return self._native.steady()

    def linearize(self, inputs: str | Iterable[str], outputs: str | Iterable[str]) -> Linear:
        """The linear model at the start point. An input is a signal or a parameter, and an output is a signal."""
        return self._native.linearize(_listed(inputs), _listed(outputs))

    def sweep(
        self,
        points: Mapping[str, ArrayLike] | pd.DataFrame,
        *,
        threads: int | None = None,
        client: Client | None = None,
    ) -> Sweep:
        """The measures at each point. A point that fails does not end the sweep; see `Sweep.failures`.

        Args:
            points: A column of values for each parameter. Row `i` of all the columns is point `i`.
            threads: By default one for each core, or with `client` one for each task.
            client: A `dask.distributed` client, whose workers then do the work.
        """
        if threads is not None and threads < 1:
            raise ValueError(f"threads must be at least 1, not {threads}")
        parameters, table = tabulate(points)

        if client is None or len(table) == 0:
            rows = self._native.sweep(parameters, table, threads)
        else:
            rows = _cluster.sweep(client, self._native, parameters, table, threads or 1)
        return Sweep(*rows, points=dict(zip(parameters, table.T, strict=True)))


def _listed(names: str | Iterable[str]) -> list[str]:
    """A list of names, where a string is one name and not a sequence of letters."""
    return [names] if isinstance(names, str) else list(names)


def _warn(diagnostics: Iterable[str]) -> None:
    """Issues a `DeckWarning` for each message, from the line of the user's code that called this module."""
    for diagnostic in diagnostics:
        warnings.warn(diagnostic.removeprefix("warning: "), DeckWarning, stacklevel=3)
