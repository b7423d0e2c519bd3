import re
from dataclasses import replace

import numpy as np
import pytest
from sklearn.decomposition import PCA

from skcoexpr.report import Method, Samples, describe_methods, render_report
from skcoexpr.report._methods import REFERENCES
from skcoexpr.report._samples import describe_samples
from skcoexpr.report._summary import summarise
from tests.report.cohort import SEX, cohort
from tests.report.example import VALUES, example

REPORT = example()


def test_the_page_allows_only_its_own_scripts_and_is_the_same_each_time():
    html = render_report(REPORT)
    policy = re.search(r'Content-Security-Policy"\s+content="([^"]*)"', html)[1]
    assert policy.startswith("default-src 'none';")
    assert re.search(r"script-src( 'sha256-[\w+/=]+'){2}$", policy)
    assert set(re.findall(r'<[^<>]* (?:src|href)="([^#][^"]*)"', html)) == {"data:,"}
    assert html == render_report(example())


def test_the_summary_counts_and_doubts():
    summary = summarise(REPORT)
    assert dict(summary["left_out"]) == {"low <b>mean": 1, "no counts": 1, "fits no cluster": 1}
    assert [tile.figure for tile in summary["tiles"]] == ["2 of 3", "2 of 3", "2 of 3", "20%"]
    warning, interval = summary["doubts"]
    assert warning == REPORT.warnings[0]
    assert "K from 2 to 3" in interval


def test_samples_agree_with_scikit_learn_and_numpy():
    described = describe_samples(REPORT.samples)
    stages = [REPORT.samples.expression, REPORT.samples.corrected]
    for logs, found in zip(stages, described["components"], strict=True):
        pca = PCA(2, svd_solver="full").fit(logs.T)
        np.testing.assert_allclose(
            np.abs([found["x"], found["y"]]).T, np.abs(pca.transform(logs.T))
        )
        np.testing.assert_allclose(found["shares"], pca.explained_variance_ratio_)
    np.testing.assert_allclose(
        described["correlations"] / 10_000,
        np.corrcoef(VALUES.T[described["correlated"]]),
        atol=1e-4,
    )


@pytest.mark.parametrize(
    ("design", "expected"),
    [
        ({}, [("b", 0), ("a", 1), ("c", 2)]),
        ({"order": ["unused", "c", "b"]}, [("c", 0), ("b", 1), ("a", 2)]),
        ({"times": [10, 2, 10, 0.5]}, [("c", 0.5), ("a", 2), ("b", 10)]),
    ],
)
def test_conditions_are_ordered_and_spaced(design, expected):
    described = describe_samples(Samples(list("wxyz"), list("babc"), VALUES[:, :4], **design))
    conditions = described["conditions"]
    assert [(condition["name"], condition["x"]) for condition in conditions] == expected
    assert [conditions[c]["name"] for c in described["conditionOf"]] == list("babc")


@pytest.mark.parametrize("model", ["modules", "shape", "kmeans", "gaussian", "poisson", "nb"])
@pytest.mark.parametrize(
    "criterion", ["resolution", "distinct", "ddse", "icl", "ical", "bic", "gap"]
)
def test_the_methods_list_exactly_the_papers_that_they_cite(model, criterion):
    report = replace(
        REPORT,
        method=Method(model, "", norm="deseq", changing=0.05),
        selection=replace(REPORT.selection, criterion=criterion, max_similarity=0.9),
    )
    text, references = describe_methods(report)
    cited = set(re.findall(r"(?:\(|; )([A-Z][^();]* \d{4})", text))
    assert len(cited) >= 6
    assert sorted(REFERENCES[name] for name in cited) == references
    assert ("has not been published" in text) == (model in ("modules", "shape"))


def test_the_methods_tell_only_what_was_done():
    text, _ = describe_methods(REPORT)
    for fact in ["122 genes in 12 samples", "skcoexpr 9.9", "above 50", "K = 3 was chosen by BIC"]:
        assert fact in text
    plain = Method("shape", "", input="log", changing=1)
    text, _ = describe_methods(replace(REPORT, method=plain, k=2))
    assert "given at K = 2 instead" in text
    assert not re.search("normalised|F test|Stability|Replication", text)


def test_the_methods_tell_of_subjects_covariates_drivers_and_the_second_study():
    report = cohort()
    report = replace(
        report,
        samples=replace(report.samples, batches={"plate": [], "mouse": []}),
        method=replace(report.method, covariates=["RIN"], subjects=["mouse"]),
        selection=replace(report.selection, criterion="resolution", resolution=2),
    )
    text, references = describe_methods(report)
    for fact in [
        "the effects of plate and RIN (as a slope).",
        "share a subject (mouse)",
        "K = 1 to 60 modules",
        "the resolution (2)",
        "genes of like expression would give",
        "%{x} age and depth by F tests",
        "second table, of 30 samples",
    ]:
        assert fact in text
    assert REFERENCES["Langfelder et al. 2011"] in references


def test_what_made_the_clusters_is_not_counted_as_their_driver():
    report = cohort()
    own = report.partitions[report.k]
    own = replace(own, drivers=own.drivers.assign(independent=own.drivers["factor"] != SEX))
    report = replace(report, partitions={report.k: own})
    summary = summarise(report)
    assert summary["tiles"][0] == ("3 of 14", "modules go with a trait")
    assert summary["doubts"][0].endswith("may be technical: module 5.")
    assert f"The tests of {SEX} are not independent" in describe_methods(report)[0]


def test_arrays_that_do_not_fit_the_genes_are_refused():
    short = replace(REPORT.partitions[3], membership=np.ones(119))
    with pytest.raises(ValueError, match=r"membership at K = 3 have the shape \(119,\)"):
        render_report(replace(REPORT, partitions={3: short}))
