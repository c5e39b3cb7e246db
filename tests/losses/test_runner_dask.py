"""The runner on a real Dask cluster, with worker processes on this machine's loopback."""

import os

import numpy as np
import pytest

from actkit.losses.runner import run_chunks
from actkit.vasicek import Portfolio

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

# No test depends on timing, and a busy machine must not be mistaken for a dead one.
PATIENT = {
    "distributed.comm.timeouts.connect": "300s",
    "distributed.comm.timeouts.tcp": "300s",
    "distributed.scheduler.worker-ttl": None,
    "distributed.admin.tick.limit": "1h",
    "distributed.worker.profile.enabled": False,
}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        dask.config.set(PATIENT),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            memory_limit=0,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client
        # Closing while a lost worker's replacement is still starting can hang.
        client.wait_for_workers(2, timeout=300)


@pytest.mark.parametrize("as_executor", [False, True])
def test_a_cluster_gives_the_same_numbers(client, as_executor):
    book = Portfolio(np.geomspace(1e-4, 0.05, 400), 0.5, np.geomspace(1e6, 1e3, 400), 0.2)
    there = book.simulate(45_000, rng=1, executor=client.get_executor() if as_executor else client)
    assert there.scenarios.equals(book.simulate(45_000, rng=1).scenarios)


def test_a_worker_lost_in_mid_run_changes_nothing(client, tmp_path):
    casualty = tmp_path / "casualty"

    def task(n, generator):
        draws = generator.standard_normal(n)
        if generator.bit_generator.seed_seq.spawn_key == (12,) and not casualty.exists():
            casualty.write_text(str(os.getpid()))
            os._exit(1)
        return draws

    there = run_chunks(task, 3000, chunk_size=100, rng=7, executor=client)
    assert int(casualty.read_text()) != os.getpid()
    assert np.array_equal(there, run_chunks(task, 3000, chunk_size=100, rng=7))


@pytest.mark.filterwarnings("error:Sending large graph")
def test_a_large_task_is_sent_without_complaint(client):
    data = np.ones(2_000_000)
    sums = run_chunks(lambda n, generator: data[:n].sum(), 5, chunk_size=2, rng=1, executor=client)
    assert sums == [2, 2, 1]


def test_an_error_comes_back_and_leaves_the_client_usable(client):
    with pytest.raises(ZeroDivisionError):
        run_chunks(lambda n, generator: n / 0, 50, chunk_size=1, rng=1, executor=client)
    assert run_chunks(lambda n, generator: n, 5, chunk_size=2, rng=1, executor=client) == [2, 2, 1]
