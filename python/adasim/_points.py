"""The points of a sweep, checked and put in one array."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from adasim._results import Array

if TYPE_CHECKING:
    import pandas as pd


def tabulate(points: Mapping[str, ArrayLike] | pd.DataFrame) -> tuple[list[str], Array]:
    """The parameters, and a new array with a column for each and a row for each point."""
    if not hasattr(points, "items"):
        raise TypeError(f"the points must be a mapping of names to arrays or a DataFrame, not {type(points).__name__}")
    columns = [(name, _column(name, values)) for name, values in points.items()]
    if not columns:
        raise ValueError("the points name no parameter")
    if len({len(column) for _, column in columns}) > 1:
        lengths = ", ".join(f"`{name}` has {len(column)}" for name, column in columns)
        raise ValueError(f"each parameter needs one value for each point, but {lengths}")
    return [name for name, _ in columns], np.array([column for _, column in columns]).T


def _column(name: object, values: ArrayLike) -> Array:
    if not isinstance(name, str):
        raise TypeError(f"a parameter's name must be a string, not {name!r}")
    # NumPy would drop the imaginary parts with only a warning.
    if np.iscomplexobj(values):
        raise TypeError(f"the values of `{name}` must be real")
    column = np.asarray(values, dtype=np.float64)
    if column.ndim != 1:
        raise ValueError(f"the values of `{name}` must have one dimension, not the shape {column.shape}")
    return column
