"""A sweep on a Dask cluster gives the same rows as one on a single machine, even if a worker dies.

The cluster is a local one of two worker processes, which all the tests here share.
"""

import os

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster, WorkerPlugin
from numpy.testing import assert_allclose, assert_array_equal

import adasim


@pytest.fixture(scope="module")
def client():
    """A client of two worker processes on this machine."""
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        # The scheduler serves HTTP even with no dashboard.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster) as client:
        yield client


@pytest.mark.parametrize("count", [0, 1, 5, 301])
def test_the_rows_and_failures_are_those_of_one_machine(client, blow_up, count):
    # Every third point has `a` near 1, and fails.
    points = {"a": np.resize([0.25, 1, -1], count) + np.linspace(0, 0.01, count)}
    spread = blow_up.sweep(points, client=client)
    local = blow_up.sweep(points)

    assert spread.names == local.names
    assert_array_equal(spread.values, local.values)
    assert spread.failures == local.failures
    assert list(spread.failures) == list(range(1, count, 3))


def test_the_workers_need_no_files(client, model_without_its_files):
    assert_allclose(model_without_its_files.sweep({"k": [1, 2, 3]}, client=client)["last"], [6, 12, 18])


def test_a_workers_error_comes_back(client, lag):
    with pytest.raises(adasim.DeckError, match="missing"):
        lag.sweep({"missing": [1, 2]}, client=client)


def test_chunks_with_different_measures_are_not_joined(client):
    model = adasim.parse("""
        param n = 1
        y = t
        time 0 to 1 every 1
        for i = n to n
          measure m[i] = final(y)
        end
    """)
    with pytest.raises(adasim.DeckError, match="which measures"):
        model.sweep({"n": [1, 2]}, client=client)


def test_every_row_arrives_when_a_worker_is_killed(client, lag, tmp_path):
    victim_file = tmp_path / "victim"

    class KillOneWorker(WorkerPlugin):
        """Kills the first worker to start a third chunk, so that both finished and running chunks are lost."""

        started = 0

        def transition(self, key, start, finish, **_):
            if finish == "executing" and "sweep_chunk" in key:
                self.started += 1
            if self.started == 3:
                # Only one worker can create the file, so only one dies.
                try:
                    with victim_file.open("x") as file:
                        file.write(str(os.getpid()))
                except FileExistsError:
                    return
                psutil.Process().kill()

    workers_before = client.run(os.getpid).values()
    client.register_plugin(KillOneWorker())
    tau = np.linspace(0.1, 2, 5000)
    sweep = lag.sweep({"tau": tau}, client=client)

    victim = int(victim_file.read_text())
    assert victim in workers_before
    assert victim not in client.run(os.getpid).values()
    assert_allclose(sweep["last"], 2 * (1 - np.exp(-1 / tau)), rtol=1e-6)
    assert_array_equal(sweep.values, lag.sweep({"tau": tau}).values)
