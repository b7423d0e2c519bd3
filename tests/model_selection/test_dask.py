import logging
import os
import signal
from functools import cache

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import cross_validate

from skcoexpr import ModelSelectorCV, ModuleMixture, PoissonMixture, ShapeMixture
from skcoexpr.model_selection import cluster_replication, cluster_stability
from tests.model_selection.test_parallel import assert_same_fits

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COUNTS = np.random.default_rng(0).negative_binomial(3, 0.02, (400, 6))


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, silence_logs=logging.CRITICAL, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def sweep(**options):
    return ModelSelectorCV(PoissonMixture(n_init=1), range(1, 41), random_state=0, **options)


@cache
def local_sweep(search):
    return sweep(search=search).fit(COUNTS)


@pytest.mark.parametrize("search", ["path", "independent"])
def test_a_cluster_gives_the_local_result_and_gets_the_table_once(client, search):
    def count_arrivals():
        from skcoexpr._engine._family import Family

        original = vars(Family).get("original", Family.__setstate__)

        def counting(self, state):
            # Copies share their arrays; a table that came over the wire has new ones.
            if not state.get("constraints", self.constraints).is_local:
                Family.arrived[id(state["constants"])] = state["constants"]
            original(self, state)

        Family.original, Family.arrived, Family.__setstate__ = original, {}, counting

    def n_arrivals():
        from skcoexpr._engine._family import Family

        return len(Family.arrived)

    client.run(count_arrivals)
    with joblib.parallel_config(backend="dask"), distributed.get_task_stream(client) as stream:
        remote = sweep(search=search).fit(COUNTS)
    assert list(client.run(n_arrivals).values()) == [1, 1]
    assert len(stream.data) >= 40
    assert len({task["worker"] for task in stream.data}) == 2
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert "skcoexpr" not in str(plugins)
    assert_same_fits(local_sweep(search), remote)


def test_stability_on_a_cluster_is_the_local_one(client):
    model = PoissonMixture(4, random_state=0).fit(COUNTS)
    with joblib.parallel_config(backend="dask"):
        remote = cluster_stability(model, COUNTS, n_resamples=4, random_state=0)
    assert_array_equal(remote, cluster_stability(model, COUNTS, n_resamples=4, random_state=0))


@pytest.mark.parametrize("model", [ShapeMixture, ModuleMixture])
def test_our_own_mixtures_on_a_cluster_are_the_local_ones(client, model):
    selector = ModelSelectorCV(model(conditions=list("aabbcc")), range(7, 11))
    local = clone(selector).fit(COUNTS)
    with joblib.parallel_config(backend="dask"):
        assert_same_fits(local, selector.fit(COUNTS))
        remote = cluster_replication(selector, COUNTS, random_state=0)
    assert_array_equal(remote, cluster_replication(local, COUNTS, random_state=0))


def test_a_worker_may_die_in_the_middle_of_a_sweep(client, caplog):
    victims = [next(iter(client.run(os.getpid).values()))]

    class Killer(logging.Handler):
        def emit(self, record):
            if victims and record.done == 1:
                os.kill(
                    victims.pop(), signal.SIGKILL if hasattr(signal, "SIGKILL") else signal.SIGTERM
                )

    logger, killer = logging.getLogger("skcoexpr"), Killer()
    logger.addHandler(killer)
    try:
        with caplog.at_level(logging.DEBUG, "skcoexpr"), joblib.parallel_config(backend="dask"):
            remote = sweep(search="path").fit(COUNTS)
    finally:
        logger.removeHandler(killer)
    assert not victims
    assert_same_fits(local_sweep("path"), remote)


@pytest.mark.parametrize(
    ("run", "n_tables"),
    [
        (lambda: cluster_stability(PoissonMixture(3).fit(COUNTS), COUNTS, n_resamples=4), 1),
        (lambda: ModelSelectorCV(PoissonMixture(), [2, 3], criterion="cv").fit(COUNTS), 2),
        (lambda: cross_validate(ModelSelectorCV(PoissonMixture(), [2, 3]), COUNTS, n_jobs=2), 0),
    ],
    ids=["resamples", "folds", "inside scikit-learn's tasks"],
)
def test_no_task_sends_its_own_table_to_every_worker(client, monkeypatch, run, n_tables):
    # With one worker, as after a death, joblib would run the tasks here.
    client.wait_for_workers(2, timeout=60)
    handlers, sent = client.cluster.scheduler.handlers, []
    register = handlers["register_worker_plugin"]

    async def counting(comm=None, **arguments):
        sent.append(arguments["name"])
        return await register(comm, **arguments)

    monkeypatch.setitem(handlers, "register_worker_plugin", counting)
    with joblib.parallel_config(backend="dask"):
        run()
    assert len(sent) == n_tables
