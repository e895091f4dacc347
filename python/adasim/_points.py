"""Checks the points that a user gives for a sweep, and puts them into the one array that the native module takes.

The user gives a column of values for each parameter, as a mapping or a pandas DataFrame. Mistakes in their types and
shapes are caught here, so that the message can name the column. Whether the names are parameters is checked later.
"""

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

    parameters = [name for name, _ in columns]
    table = np.array([column for _, column in columns]).T
    return parameters, table


def _column(name: object, values: ArrayLike) -> Array:
    """The values of one parameter as a vector of doubles."""
    if not isinstance(name, str):
        raise TypeError(f"a parameter's name must be a string, not {name!r}")
    # NumPy would drop the imaginary parts with only a warning.
    if np.iscomplexobj(values):
        raise TypeError(f"the values of `{name}` must be real")

    column = np.asarray(values, dtype=np.float64)
    if column.ndim != 1:
        raise ValueError(f"the values of `{name}` must have one dimension, not the shape {column.shape}")
    return column
