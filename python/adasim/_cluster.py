"""A sweep as Dask tasks. Placing them, and running them again when a worker dies, is left to Dask."""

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
LEAST_CHUNKS = 32
# Dask warns of tasks much larger than this.
CHUNK_BYTES = 4 << 20


def sweep(client: Client, model: _native.Model, parameters: list[str], points: Array, threads: int) -> Rows:
    """The rows that `model.sweep` gives, from the client's workers."""
    if client.asynchronous:
        raise ValueError("a sweep needs a blocking client, not an asynchronous one")
    cluster_threads = sum(client.nthreads().values())
    count = max(LEAST_CHUNKS, CHUNKS_PER_THREAD * cluster_threads, math.ceil(points.nbytes / CHUNK_BYTES))
    # The model is sent once, as a task: scattered data would be lost for good with the worker that held it.
    shared_model = client.submit(_share_model, model, pure=False)
    futures: list[Future[Rows]] = []
    try:
        for chunk in np.array_split(points, min(count, len(points))):
            futures.append(client.submit(_sweep_chunk, shared_model, parameters, chunk, threads, pure=False))
        # After Ctrl-C, `client.gather` would log a traceback for every chunk.
        return _join([future.result() for future in futures])
    finally:
        # A traceback that is kept, as in a notebook after Ctrl-C, would keep the tasks alive.
        for future in futures:
            future.release()
        shared_model.release()


def _share_model(model: _native.Model) -> _native.Model:
    return model


def _sweep_chunk(model: _native.Model, parameters: list[str], points: Array, threads: int) -> Rows:
    # An array that came over the wire lies at any offset in its message.
    return model.sweep(parameters, np.require(points, requirements=["ALIGNED"]), threads)


def _join(chunks: list[Rows]) -> Rows:
    names = chunks[0][0]
    failures: dict[int, str] = {}
    start = 0
    for own_names, values, own_failures in chunks:
        if own_names != names:
            raise DeckError("error: the swept values change which measures the deck has")
        failures.update((start + row, reason) for row, reason in own_failures.items())
        start += len(values)
    return names, np.concatenate([values for _, values, _ in chunks]), failures
