import os
import signal
import socket

import numpy as np
import pytest

from hymnna_umat.cell.running import workers
from hymnna_umat.cell.simulation import random_loadings, simulate
from hymnna_umat.errors import HymnnaError
from tests.cell.crush.cells import case_of, cross, uniaxial
from tests.cell.samples import small_case

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as running:
        yield running


@pytest.mark.parametrize("kill", [False, True])
def test_a_cluster_gives_the_local_results_also_when_a_worker_dies(cluster, kill):
    case = small_case(symmetry="square")
    loadings, killed = random_loadings(case, 12, seed=3, increments=20), []

    def progress(finished, total):
        if kill and finished == 2:
            killed.append(cluster.workers[0].pid)
            os.kill(killed[0], signal.SIGKILL)

    remote = simulate(case, loadings, scheduler=cluster.scheduler_address, progress=progress)
    assert len(killed) == kill
    for path, local in zip(remote.paths, simulate(case, loadings, workers=1).paths, strict=True):
        assert path.name == local.name and np.array_equal(path.stress, local.stress)


def test_a_cluster_crushes_too(cluster, tmp_path):
    case, loadings = case_of(tmp_path, cross()), [uniaxial([-0.05])]
    remote = simulate(case, loadings, scheduler=cluster.scheduler_address)
    assert np.array_equal(remote.paths[0].stress, simulate(case, loadings, workers=1).paths[0].stress)


def test_an_address_without_a_scheduler(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # ours, and not listening
        with pytest.raises(HymnnaError, match="no Dask scheduler answers"):
            simulate(small_case(), scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
