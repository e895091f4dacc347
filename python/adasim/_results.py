"""The results that a `Model` gives: a run, a steady state, a sweep and a linear model.

Each is a frozen dataclass around NumPy arrays. The first three can be indexed by the name of a signal or a measure, and
can be copied into pandas, which is imported only then. The native module passes the fields by position, so their order
must not change.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Array = NDArray[np.float64]
Rows = tuple[tuple[str, ...], Array, dict[int, str]]
"""The names, values and failures of a sweep, or of a chunk of one."""


def _fold_case(name: str) -> str:
    """The form in which names are compared, so that case does not matter."""
    return name.upper().lower()


@dataclass(frozen=True, eq=False)
class _Named:
    """Values whose last axis has names. Look-ups ignore case, as decks do."""

    names: tuple[str, ...]
    values: Array

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and _fold_case(name) in map(_fold_case, self.names)

    def _index_of(self, name: str) -> int:
        """The position of a name along the last axis. An exact match is preferred to one in another case."""
        if name in self.names:
            return self.names.index(name)
        if name not in self:
            raise KeyError(f"{name!r} is not among {self.names}")
        return [_fold_case(known) for known in self.names].index(_fold_case(name))


@dataclass(frozen=True, eq=False)
class Steady(_Named):
    """A steady state: one of `values` for each of `names`, the signals, states and trimmed parameters."""

    stable: bool | None
    """Whether small disturbances die away. None where the eigenvalues do not tell."""
    unique: bool
    """False where it is one of a line of steady states."""

    def __getitem__(self, name: str) -> float:
        return float(self.values[self._index_of(name)])

    def to_pandas(self) -> pd.Series:
        """The values, indexed by name."""
        import pandas as pd

        return pd.Series(self.values, index=list(self.names), copy=True)


@dataclass(frozen=True, eq=False)
class Run(_Named):
    """A transient: `values` has a row for each `time`, and a column for each of `names`, the printed signals."""

    time: Array
    measures: dict[str, float]
    """NaN for a measure that never happened."""
    steady: Steady | None
    """The steady state that the run started from, if the deck asks for one."""

    def __getitem__(self, name: str) -> Array:
        return self.values[:, self._index_of(name)]

    def to_pandas(self) -> pd.DataFrame:
        """The printed signals, indexed by the time."""
        import pandas as pd

        time = pd.Index(self.time, name="t", copy=True)
        return pd.DataFrame(self.values, index=time, columns=list(self.names), copy=True)


@dataclass(frozen=True, eq=False)
class Sweep(_Named):
    """A sweep: `values` has a row for each point, and a column for each of `names`, the measures.

    A value is NaN where the point failed or the measure never happened.
    """

    failures: dict[int, str]
    """The reason for each row that failed."""
    points: dict[str, Array]
    """The value of each swept parameter in each row."""

    def __getitem__(self, name: str) -> Array:
        return self.values[:, self._index_of(name)]

    def to_pandas(self) -> pd.DataFrame:
        """The swept parameters and then the measures, indexed by row number."""
        import pandas as pd

        table = np.column_stack([*self.points.values(), self.values])
        return pd.DataFrame(table, columns=[*self.points, *self.names], copy=False)


@dataclass(frozen=True, eq=False)
class Linear:
    """`x' = A x + B u` and `y = C x + D u`. It unpacks to the matrices, as in `scipy.signal.StateSpace(*linear)`."""

    states: tuple[str, ...]
    """The names of `x`."""
    A: Array
    B: Array
    C: Array
    D: Array

    def __iter__(self) -> Iterator[Array]:
        return iter((self.A, self.B, self.C, self.D))
