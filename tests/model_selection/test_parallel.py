import os
import signal
import subprocess
import sys
import textwrap

import joblib
import numpy as np
import psutil
import pytest
from numpy.testing import assert_array_equal

from skcoexpr import (
    CompositionalKMeans,
    GaussianMixture,
    ModelSelectorCV,
    NBMixtureSi,
    PoissonMixture,
)
from skcoexpr.model_selection import cluster_stability
from skcoexpr.model_selection.parallel._workers import Workers

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COUNTS = np.random.default_rng(0).negative_binomial(3, 0.02, (300, 4))


def assert_same_fits(one, other):
    for name, column in one.cv_results_.items():
        assert_array_equal(other.cv_results_[name], column)
    for k, fitted in one.estimators_.items():
        assert_array_equal(other.estimators_[k].labels_, fitted.labels_)


@pytest.mark.usefixtures("eager_workers")
@pytest.mark.parametrize(
    ("model", "options"),
    [
        (PoissonMixture(), {}),
        (PoissonMixture(n_init=1), {"search": "independent", "cv": 2}),
        (NBMixtureSi(dispersion=0.05), {}),
        (GaussianMixture(covariance_type="diag"), {}),
        (CompositionalKMeans(), {"criterion": "silhouette"}),
    ],
)
def test_workers_do_not_change_a_digit(model, options):
    selector = ModelSelectorCV(model, range(1, 16), random_state=0, **options)
    serial = selector.fit(COUNTS)
    for backend in ("loky", "threading"):
        with joblib.parallel_config(backend=backend):
            parallel = ModelSelectorCV(**{**selector.get_params(False), "n_jobs": 2}).fit(COUNTS)
        assert_same_fits(serial, parallel)


@pytest.mark.usefixtures("eager_workers")
def test_workers_do_not_change_the_stability():
    model = CompositionalKMeans(5, random_state=0).fit(COUNTS)
    one, two = (
        cluster_stability(model, COUNTS, n_resamples=4, n_jobs=n, random_state=0) for n in (1, 2)
    )
    assert_array_equal(one, two)


def process_id(shared, task):
    return os.getpid()


def test_short_work_stays_in_this_process_and_long_work_leaves(request):
    def places():
        with Workers(None, n_jobs=2) as workers:
            return set(workers.map(process_id, [0] * 4, [1] * 4, "Test"))

    assert places() == {os.getpid()}
    request.getfixturevalue("eager_workers")
    assert os.getpid() not in places()


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.parametrize("moment", ["during tasks", "between stages"])
def test_an_interrupt_leaves_no_workers(moment):
    script = f"""
        import os, sys, time
        from skcoexpr.model_selection.parallel import _workers
        _workers._WORTH_PROCESSES = -1

        def wait(shared, seconds):
            os.write(1, b"%d\\n" % os.getpid())  # one write, so that workers cannot interleave
            time.sleep(seconds)

        try:
            with _workers.Workers(None, n_jobs=2) as workers:
                workers.map(wait, [{600 if moment == "during tasks" else 0}] * 2, [1, 1], "Test")
                wait(None, 600)
        except KeyboardInterrupt:
            print("interrupted", flush=True)
            sys.stdin.read()
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", textwrap.dedent(script)], **pipes) as process:
        try:
            lines = [process.stdout.readline() for _ in range(2 + (moment == "between stages"))]
            workers = [psutil.Process(int(line)) for line in lines[:2]]
            process.send_signal(signal.SIGINT)
            assert process.stdout.readline() == "interrupted\n"
            assert psutil.wait_procs(workers, timeout=20)[1] == []
        finally:
            process.kill()
