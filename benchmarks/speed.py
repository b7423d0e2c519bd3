"""Time, peak memory and objective beside the R packages and scikit-learn, on one core (Linux)."""

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from sklearn import cluster, mixture
from sklearn.base import clone
from sklearn.pipeline import make_pipeline

from benchmarks.common import load, parser, print_table
from benchmarks.measure import Run, isolated, timed
from skcoexpr import (
    GaussianMixture,
    LogCLRTransformer,
    ModelSelectorCV,
    NBMixtureSi,
    ProfileTransformer,
)
from skcoexpr.preprocessing import library_sizes

NOT_INSTALLED = 3


def in_r(peer, study, ks):
    """Run an R package; return None where R does not have it."""
    if not shutil.which("Rscript"):
        return None
    conditions = ",".join(study.conditions or study.counts.columns)
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "result.json"
        arguments = [peer, study.path, conditions, min(ks), max(ks), output]
        process = subprocess.run(
            ["Rscript", Path(__file__).with_name("peers.R"), *map(str, arguments)],
            stdout=subprocess.DEVNULL,
            env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
        if process.returncode == NOT_INSTALLED:
            return None
        process.check_returncode()
        result = json.loads(output.read_text())
    return Run(result["seconds"], result["megabytes"], result.get("objective", result))


def ours(function, *arguments):
    return isolated(timed, function, *arguments, repeats=3)


def sweep(study, name, ks, n_jobs=1):
    """Normalise, filter, fit and choose, as the peers do."""
    counts = study.counts if name == "Poisson" else study.filtered
    table = ModelSelectorCV(study.model(name), ks, n_jobs=n_jobs).fit(counts).cv_results_
    return table["inertia" if name == "k-means" else "log_likelihood"]


def scikit_learn_sweep(study, name, ks):
    if name == "k-means":
        steps = make_pipeline(ProfileTransformer(library_sizes(study.counts)), LogCLRTransformer())
        X = steps.fit_transform(study.filtered)
        return [cluster.KMeans(k, n_init=10, random_state=0).fit(X).inertia_ for k in ks]
    X = study.model(name)[:-1].fit_transform(study.filtered)
    return [mixture.GaussianMixture(k, random_state=0).fit(X).score(X) * len(X) for k in ks]


def compare(job, own, peer_name, peer, sign=1):
    """Return a row; the last column is by how much our objective is better."""
    left = job, f"{own.seconds:.3g}", f"{own.megabytes:.0f}", peer_name
    if peer is None:
        return *left, "not installed", "", "", ""
    gain = 100 * sign * (np.atleast_1d(own.objective) - peer.objective) / np.abs(peer.objective)
    quality = f"{gain.mean():+.2f}%" + (f" (worst {gain.min():+.3f}%)" if len(gain) > 1 else "")
    ratio = peer.seconds / own.seconds
    ratio = f"{ratio:,.0f}" if ratio > 20 else f"{ratio:.1f}"
    return *left, f"{peer.seconds:.3g}", f"{peer.megabytes:.0f}", ratio, quality


def poisson(options):
    fly, ks = load(options.data, "fly"), range(1, options.htscluster_k + 1)
    own = ours(sweep, fly, "Poisson", ks)
    yield compare(f"Poisson, fly, K = 1..{ks[-1]}", own, "HTSCluster", in_r("htscluster", fly, ks))
    own = ours(sweep, fly, "Poisson", range(1, 61))
    yield "Poisson, fly, K = 1..60", f"{own.seconds:.3g}", f"{own.megabytes:.0f}", *[""] * 5


def kmeans(options):
    for table in ("mouse", "fly"):
        study, ks, job = load(options.data, table), range(2, 41), f"k-means, {table}, K = 2..40"
        own = ours(sweep, study, "k-means", ks)
        yield compare(job, own, "scikit-learn", ours(scikit_learn_sweep, study, "k-means", ks), -1)
        yield compare(job, own, "coseq", in_r("coseq_kmeans", study, ks), -1)


def iterate(estimator, X):
    return clone(estimator).fit(X).score(X) * len(X)


def gaussian(options):
    mouse, ks, job = load(options.data, "mouse"), range(2, 21), "Gaussian, mouse, K = 2..20"
    own = ours(sweep, mouse, "Gaussian", ks)
    yield compare(
        job, own, "scikit-learn", isolated(timed, scikit_learn_sweep, mouse, "Gaussian", ks)
    )
    yield compare(job, own, "Rmixmod", in_r("rmixmod", mouse, ks))

    # Our first ten steps have no momentum, so both sides do the same work.
    for n_columns in (15, 200):
        X = np.random.default_rng(0).normal(size=(9000, n_columns))
        start = {
            "weights_init": np.full(20, 1 / 20),
            "means_init": X[:20] / np.sqrt(n_columns),
            "precisions_init": np.array([np.eye(n_columns)] * 20),
            "max_iter": 10,
            "tol": 0,
        }
        own = ours(iterate, GaussianMixture(20, **start), X)
        peer = mixture.GaussianMixture(20, init_params="random", reg_covar=1e-8, **start)
        job = f"Gaussian, 10 steps, 9,000 x {n_columns}, K = 20"
        yield compare(job, own, "scikit-learn", ours(iterate, peer, X))


def fit_nb(study, dispersions=None, **start):
    model = NBMixtureSi(20, conditions=study.conditions, random_state=0, **start)
    return model.fit(study.counts, gene_dispersion=dispersions).log_likelihood_


def negative_binomial(options):
    mouse = load(options.data, "mouse")
    own, peer = ours(fit_nb, mouse), in_r("mbcluster", mouse, [20])
    if peer is not None:
        # Likelihoods compare only under the same dispersions, so both take the peer's.
        found = peer.objective
        start = {"centers_init": found["centers"], "weights_init": found["weights"], "max_iter": 0}
        peer.objective = fit_nb(mouse, found["dispersion"], **start)
        own.objective = fit_nb(mouse, found["dispersion"])
    yield compare("NB, mouse, K = 20", own, "MBCluster.Seq", peer)
    for table in ("mouse", "fly"):
        own = timed(sweep, load(options.data, table), "NB, common", range(1, 41), 2)
        ratio = f"{peer.seconds / own.seconds:.1f}" if peer else ""
        job = f"NB, common, {table}, K = 1..40, two cores"
        yield job, f"{own.seconds:.3g}", "", "the fit above", "", "", ratio, ""


def main():
    groups = {group.__name__: group for group in (poisson, kmeans, gaussian, negative_binomial)}
    arguments = parser(__doc__)
    arguments.add_argument("--only", nargs="+", choices=groups, default=list(groups))
    arguments.add_argument("--htscluster-k", type=int, default=20, help="HTSCluster's last K")
    options = arguments.parse_args()
    print_table(
        ["Job", "Seconds", "MB", "Peer", "Seconds", "MB", "Times faster", "Our objective"],
        (row for name in options.only for row in groups[name](options)),
    )


if __name__ == "__main__":
    main()
