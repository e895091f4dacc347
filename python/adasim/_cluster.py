"""Spreads a sweep over the workers of a Dask cluster.

The points are cut into consecutive chunks, each of which is one task that sweeps a pickled copy of the model. The
chunks are joined in their order, so the result is that of a sweep on one machine. Placing the tasks, and running them
again when a worker dies, is left to Dask.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from adasim import _native
from adasim._errors import DeckError
from adasim._results import Array, Rows

if TYPE_CHECKING:
    from distributed import Client, Future

# Several chunks a thread even out slow points, and make the loss of a worker cheap.
CHUNKS_PER_THREAD = 4
# An adaptive cluster starts with no workers, and grows only if tasks are waiting.
MIN_CHUNKS = 32
# Dask warns of tasks much larger than this.
CHUNK_BYTES = 4 << 20


def sweep(client: Client, model: _native.Model, parameters: list[str], points: Array, threads: int) -> Rows:
    """The rows that `model.sweep` gives, from the client's workers."""
    if client.asynchronous:
        raise ValueError("a sweep needs a blocking client, not an asynchronous one")
    chunk_count = _chunk_count(client, points)

    # The model is sent once, as a task: scattered data would be lost for good with the worker that held it.
    shared_model = client.submit(_share_model, model, pure=False)
    futures: list[Future[Rows]] = []
    try:
        for chunk in np.array_split(points, chunk_count):
            futures.append(client.submit(_sweep_chunk, shared_model, parameters, chunk, threads, pure=False))
        # After Ctrl-C, `client.gather` would log a traceback for every chunk.
        return _join([future.result() for future in futures])
    finally:
        # A traceback that is kept, as in a notebook after Ctrl-C, would keep the tasks alive.
        for future in futures:
            future.release()
        shared_model.release()


def _chunk_count(client: Client, points: Array) -> int:
    """Enough chunks to keep the cluster busy and each task small, but no more than there are points."""
    cluster_threads = sum(client.nthreads().values())
    count = max(MIN_CHUNKS, CHUNKS_PER_THREAD * cluster_threads, math.ceil(points.nbytes / CHUNK_BYTES))
    return min(count, len(points))


def _share_model(model: _native.Model) -> _native.Model:
    """The task whose result is the model, which Dask then copies to each worker that needs it."""
    return model


def _sweep_chunk(model: _native.Model, parameters: list[str], points: Array, threads: int) -> Rows:
    """The task that sweeps one chunk of the points on a worker."""
    # An array that came over the wire lies at any offset in its message.
    return model.sweep(parameters, np.require(points, requirements=["ALIGNED"]), threads)


def _join(chunks: list[Rows]) -> Rows:
    """The rows of all the chunks in order, with the failures renumbered to rows of the whole sweep."""
    names, _, _ = chunks[0]
    failures: dict[int, str] = {}
    first_row = 0

    for chunk_names, values, chunk_failures in chunks:
        if chunk_names != names:
            raise DeckError("error: the swept values change which measures the deck has")
        for row, reason in chunk_failures.items():
            failures[first_row + row] = reason
        first_row += len(values)

    return names, np.concatenate([values for _, values, _ in chunks]), failures
