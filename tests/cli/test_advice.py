"""Advice must lead somewhere: each flag that a warning or an error names is followed to a result.

A case is a command, a phrase of its message, and the ways on. A way is flags to add, as they are
printed or with the <values> that the user has to choose; "old -> new" edits the command; and
"(--flag)" is a flag that the message only speaks of.
"""

import ast
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import skcoexpr
from skcoexpr import analyze
from skcoexpr.datasets import make_experiment

ROOT = Path(skcoexpr.__file__).parent
FLAG = re.compile(r"(?<![\w'-])(?:--[a-z][a-z-]*|-k\b)")
TWO = "x.tsv -k 2"
SHEET = f"{TWO} --samples sheet.tsv"
DAYS = f"{SHEET} --condition day"
SHAPE = f"{DAYS} --model shape"
MICE = "mice.tsv -k 2 --samples mice_sheet.tsv"
ICAL = f"{TWO} --model poisson --criterion ical --gene-sets sets.gmt"

CASES = [
    # The options
    (f"{TWO} --batch donor", "the sheet with that column", "(--batch)", "--samples <sheet.tsv>"),
    (
        f"{TWO} --compare x.tsv --compare-batch donor",
        "the sheet with that column",
        "(--compare-batch)",
        "--compare-samples <sheet.tsv>",
    ),
    (
        f"{TWO} --model poisson --criterion ical --terms T0",
        " needs ",
        "(--criterion)",
        "--gene-sets <sets.gmt>",
    ),
    (
        f"{TWO} --model poisson --gene-sets sets.gmt --terms T0",
        "applies only with",
        "(--terms)",
        "--criterion ical",
    ),
    (
        f"{TWO} --resolution 2",
        "applies only with",
        "(--resolution)",
        "(--criterion)",
        "--model modules",
    ),
    (
        f"{TWO} --max-similarity 0.8",
        "applies only with",
        "(--max-similarity)",
        "--criterion distinct",
        "--model shape",
    ),
    (f"{TWO} --dispersion 0.1", "applies only to", "(--dispersion)", "--model nb"),
    (
        "logs.tsv -k 2 --input log",
        "take raw counts",
        "(--input)",
        "--model shape",
        "--model modules",
    ),
    (f"{TWO} --select 3", "not among the values", "(--select)", "-k <2:3>"),
    # The sheet
    (SHEET, "is in use", "--condition <day>", "--traits <weight>"),
    (f"{SHEET} --condition site", "nothing to compare", "site -> day", "(--condition)"),
    (f"{SHEET} --covariate nothing", "There is no column", "nothing -> weight", "(--covariate)"),
    (f"{SHEET} --batch nothing", "There is no column", "nothing -> donor", "(--batch)"),
    (f"{DAYS} --covariate donor", "a slope needs numbers", "--batch donor"),
    (f"{DAYS} --covariate gappy", "Fill it in", "--ignore-columns s0"),
    (f"{DAYS} --batch weight", "looks like a measurement", "--covariate weight"),
    (f"{SHEET} --time donor", "in place of", "--time donor -> --condition donor"),
    (
        f"{SHEET} --time day --condition phase",
        "no line can be drawn",
        "phase -> donor",
        "(--condition)",
    ),
    (f"{SHEET} --condition shuffled", "look like times", "--time shuffled"),
    ("unsorted.tsv -k 2", "look like times", "--samples <unsorted_sheet.tsv>"),
    (f"{TWO} --samples pooled.tsv --time day", "taken for replicates", "--condition condition"),
    (f"{DAYS} --traits site", "needs values for", "--traits site -> "),
    (f"{MICE} --batch mouse --traits diet", "cannot be tested", "--condition diet"),
    (
        f"{TWO} --samples short.tsv",
        "Correct the names",
        "--samples-subset",
        "--ignore-columns <s0>",
    ),
    # The samples and the values
    ("logs.tsv -k 2 --min-mean 0", "are misjudged", "--model shape --input log"),
    ("cpm.tsv -k 2 --model shape", "are misjudged", "--input normalized"),
    (
        f"{TWO} --model shape --input log",
        "takes logarithms to base 2",
        "(--input)",
        "--input counts",
        "--input normalized",
    ),
    ("sparse.tsv -k 2 --norm deseq", "Use 'tmm' or 'tc'", "--norm tmm"),
    ("empty.tsv -k 2", "has no reads in", "--drop-empty"),
    ("shallow.tsv -k 2", "library failed", "--ignore-columns s0"),
    ("copied.tsv -k 2", "near copies", "--ignore-columns again"),
    (
        "swapped.tsv -k 2 --samples days.tsv",
        "Check the sample sheet, or leave",
        "--ignore-columns s0",
    ),
    ("donors.tsv -k 2 --samples sheet.tsv --condition day", "if it is unwanted", "--batch donor"),
    (
        "weights.tsv -k 2 --samples weights_sheet.tsv --traits day",
        "if it is unwanted",
        "--covariate weight",
        "--traits day weight",
    ),
    (f"{MICE} --condition day", "if they are subjects", "--batch mouse"),
    (f"{TWO} --compare logs.tsv", "second table seems not", "--compare-input log"),
    # The genes
    (f"{TWO} --changing 0.05", "by fold change alone", "--changing 1 --min-fold 2"),
    (
        "flat.tsv -k 2 --samples sheet.tsv --condition day --changing 0.05",
        "Next to nothing",
        "(--batch)",
        "--changing 1",
    ),
    (f"{TWO} --min-mean 1e9", "Too few genes", "--min-mean <0>", "(--input)"),
    (f"{TWO} --min-fold 1e9 --min-mean 0", "Too few genes", "--min-fold <1.5>"),
    (f"{TWO} -k 500 --min-mean 0", "Too few genes", "-k <2>"),
    (f"{DAYS} -k 110 --changing 0.001 --min-mean 0", "Too few genes", "--changing <1>", "-k <2>"),
    (f"{TWO} --genes list.txt --min-mean 500", "To cluster them too", "--min-mean 0"),
    (
        f"{DAYS} --genes list.txt --min-mean 0 --changing 0.05",
        "To cluster them too",
        "--changing 1",
    ),
    (f"{TWO} --gene-sets faint.gmt", "No clustered gene", "--gene-sets faint.gmt -> "),
    (f"{TWO} --mark absent", "takes ids, symbols", "absent -> g1", "(--mark)", "(--gene-column)"),
    (f"{ICAL} --min-mean 0", "Name about ten terms", "--terms <T0>", "--criterion auto"),
    # The fit
    (
        f"{TWO} --model nb --dispersion gene",
        "for each gene needs replicates",
        "--dispersion common",
    ),
    ("twins.tsv -k 3", "differ from each other", "-k 1"),
    ("twins.tsv -k 1:3 --select 3", "The nearest is", "--select 1"),
    ("x.tsv -k 2:3", "another criterion chose", "-k <2:12>", "--criterion <silhouette>"),
    ("x.tsv -k 1:2 --model poisson --criterion bic", "more clusters may fit", "-k 1:4"),
    (
        "x.tsv -k 5:6 --criterion silhouette --genes list.txt --min-mean 0",
        "first of the range",
        "-k 2:6",
    ),
    ("x.tsv -k 12 --model gaussian", "too few distinct genes", "--covariance tied", "(--min-mean)"),
    (
        f"{ICAL} -k 1:6 --gene-sets many.gmt --terms {' '.join(f'M{i}' for i in range(101))}",
        "swamp the likelihood",
        "--terms M0.* -> --terms T0",
    ),
    (
        "flat.tsv -k 2 --model shape --samples days.tsv --changing 1",
        "all are in the background",
        "(--batch)",
    ),
    # The clusters
    ("three.tsv -k 2 --replication", " Use ", "--no-replication"),
    (
        f"{SHAPE} --genes list.txt",
        "no sample is unseen",
        "--no-replication",
        "--genes list.txt -> ",
    ),
    ("odd.tsv -k 4 --model shape", "for contamination", "--ignore-columns s0"),
    ("x.tsv -k 40 --min-mean 0", "very uneven", "--model modules"),
    ("x.tsv -k 20 --model modules", "very uneven", "-k 20 -> -k 3,20 --select 3", "(--select)"),
    (f"{TWO} -o earlier", "holds earlier results", "--overwrite"),
    # The files
    ("turned.tsv -k 2", "If they are samples", "--transpose"),
    (
        "turned.tsv -k 2 --samples sheet.tsv --condition day",
        "If its rows are genes",
        "--transpose",
        "--samples.* -> --no-transpose",
    ),
    ("headless.tsv -k 2", "Add a header", "--header-line 0", "--header-line 1"),
    ("thousands.tsv -k 2 --min-mean 0", "thousands separator", "--decimal <.>"),
    ("repeats.tsv -k 2", "Add up the repeated rows", "--sum-repeats", "--gene-column <other>"),
    ("text.tsv -k 2", "leave the column out", "--ignore-columns s0"),
    ("centred.tsv -k 2 --model shape", "is negative", "--input log", "(--ignore-columns)"),
    ("gaps.tsv -k 2", "the value is missing", "--missing fill", "--missing drop"),
    ("book.xlsx -k 2", "has tables on the sheets", "--sheet <first>"),
    (f"{TWO} --gene-sets russian.gmt", "for instance to cp1250", "--gene-sets-encoding <cp1251>"),
    ("star -k 2", "strand of these STAR counts", "--strand <forward>"),
    ("x.h5ad -k 2 --layer absent", "has no matrix", "--layer <X>"),
    (
        f"{TWO} --genes tested.tsv --min-mean 0",
        "table of results",
        "--genes-fdr 0.05",
        "--genes-fdr 1",
    ),
    (
        f"{TWO} --genes tested.tsv --genes-fdr 0.5 --genes-fdr-column fold",
        "not p-values",
        "--genes-fdr-column <padj>",
    ),
    (
        f"{TWO} --genes list.txt --genes-min-log-fold 1",
        "Filter the table yourself",
        "--genes-min-log-fold 1 -> ",
    ),
    (
        f"{TWO} --gene-sets columns.tsv",
        "layout is not clear",
        "--gene-sets-layout columns",
        "(--gene-sets-layout)",
    ),
    (f"{TWO} --gene-sets terms.tsv", "holds the terms", "--gene-sets-term-column <2>"),
]
NOT_FOLLOWED = {
    # Notes
    ("_design.py", "samples"),
    ("_run.py", "dispersion"),
    ("_second.py", "compare_batch"),
    ("_traits.py", "batch"),
    ("_verdict.py", "max_similarity"),
    ("_verdict.py", "resolution"),
    # Analysis.select, which the command calls only with a K that it has fitted
    ("_analysis.py", "k"),
    # A reader's own name for ignore_columns
    ("_reader.py", "ignore_samples"),
}

TABLE, LABELS, TRUTH = make_experiment(
    120,
    n_shapes=3,
    n_conditions=4,
    fold_range=(4, 6),
    batch_effect=0,
    return_params=True,
    random_state=0,
)
X = pd.DataFrame(TABLE, pd.Index([f"g{i}" for i in range(120)], name="gene")).add_prefix("s")
DAY, DONOR = (pd.factorize(np.array(TRUTH[name]))[0] for name in ("conditions", "batches"))
WEIGHT = np.random.default_rng(0).normal(20, 2, 12).round(2)


def disturbed(design, strength=0.5):
    """Give each gene its own effects of the design's rows."""
    effects = np.random.default_rng(0).normal(0, strength, (len(X), len(design)))
    return (X * np.exp(effects @ design)).round()


def write_files():
    def sets(members):
        return "".join("\t".join([term, "", *genes]) + "\n" for term, genes in members.items())

    rng, genes, logs = np.random.default_rng(0), X.index, np.log2(X + 1).round(2)
    sheet = pd.DataFrame(
        {
            "day": DAY,
            "donor": np.array(list("ABC"))[DONOR],
            "sex": np.array(list("FMM"))[DONOR],
            "phase": [f"{day} {sex}" for day, sex in zip(DAY, DONOR > 0, strict=True)],
            "shuffled": np.array(["2h", "10h", "0h", "4h"])[DAY],
            "site": "here",
            "weight": WEIGHT,
            "gappy": [np.nan, *WEIGHT[1:]],
        },
        X.columns.rename("sample"),
    )
    times = ["2h", "10h", "0h", "4h"]
    twins = np.vstack([np.tile([100, 200], (9, 1)), rng.integers(1, 30, (9, 2))])
    frames = {
        "x": X,
        "logs": logs,
        "centred": logs.sub(logs.mean(axis=1), axis=0),
        "cpm": X / X.sum() * 1e6,
        "sparse": X.mask(np.tile(np.eye(12, dtype=bool), (10, 1)), 0),
        "empty": X.assign(s0=0),
        "shallow": X.assign(s0=X["s0"] // 50),
        "copied": X.assign(again=X["s0"]),
        "swapped": X.assign(s0=rng.poisson(X["s11"] * rng.lognormal(0, 0.15, 120))),
        "odd": X.assign(s0=X["s0"] * np.where((LABELS < 0) & (np.arange(120) % 2), 30, 1)),
        "donors": disturbed(np.eye(3)[DONOR].T),
        "weights": disturbed([WEIGHT - 20], 0.4),
        "mice": pd.DataFrame(
            rng.poisson(
                np.repeat(disturbed(np.eye(12), 0.2), 2, axis=1) * rng.lognormal(0, 0.05, (120, 24))
            ),
            genes,
        ).add_prefix("s"),
        "flat": pd.DataFrame(rng.poisson(400, X.shape), genes, X.columns),
        "three": X[["s0", "s11"]],
        "twins": pd.DataFrame(twins, genes[:18], ["a", "b"]),
        "unsorted": X.iloc[:, [0, 4, 7, 11]].set_axis(times, axis=1),
        "turned": X.T,
        "thousands": X.map(lambda count: f"{count + 1000:,}"),
        "repeats": X.rename(index={"g1": "g0"}).assign(other=list("id" + genes)),
        "text": X.astype(object).assign(s0=["x", *X["s0"][1:]]),
        "gaps": X.assign(s0=[np.nan, *X["s0"][1:]]),
        "sheet": sheet,
        "weights_sheet": sheet[["day", "weight"]],
        "days": sheet[["day"]],
        "short": sheet[["day"]][1:],
        "pooled": sheet[["day"]].assign(condition=sheet["sex"]),
        "unsorted_sheet": pd.DataFrame({"condition": list("abcd")}, pd.Index(times, name="sample")),
        "mice_sheet": pd.DataFrame(
            {
                "day": np.repeat(DAY, 2),
                "mouse": np.repeat(list("abcdefghijkl"), 2),
                "diet": np.repeat(["fat", "lean"], 12),
            },
            pd.Index([f"s{j}" for j in range(24)], name="sample"),
        ),
        "tested": pd.DataFrame({"fold": 3, "padj": np.linspace(0, 0.1, 120)}, genes),
        "terms": pd.DataFrame(
            {"one": rng.choice(list("ABC"), 120), "two": rng.choice(list("DEF"), 120)}, genes
        ).add("term"),
    }
    for name, frame in frames.items():
        frame.to_csv(f"{name}.tsv", sep="\t")
    X.to_csv("headless.tsv", sep="\t", header=False)
    members = {f"T{k}": genes[k == LABELS] for k in range(3)}
    texts = {
        "sets.gmt": sets(members),
        "many.gmt": sets({f"M{i}": rng.choice(genes, 30, replace=False) for i in range(101)}),
        "faint.gmt": sets({"faint": X.mean(axis=1).nsmallest(2).index}),
        "list.txt": "\n".join(genes[::2]),
        "columns.tsv": "up\tdown\tearly\tlate\n"
        + "".join(f"g{i}\tg{i % 4 + 10}\tg{i + 20}\tg{i + 40}\n" for i in range(9)),
    }
    for name, text in texts.items():
        Path(name).write_text(text)
    Path("russian.gmt").write_text(sets({"рибосома": genes[:9]}), encoding="cp1251")
    with pd.ExcelWriter("book.xlsx") as book:
        for name in ("first", "second"):
            X[:30].to_excel(book, sheet_name=name)
    Path("star").mkdir()
    for name in ("s0", "s11"):
        head = "".join(
            f"N_{kind}\t1\t1\t1\n"
            for kind in ("unmapped", "multimapping", "noFeature", "ambiguous")
        )
        rows = "".join(f"{gene}\t{3 * n}\t{2 * n}\t{n}\n" for gene, n in X[name].items())
        Path("star", f"{name}_ReadsPerGene.out.tab").write_text(head + rows)
    pytest.importorskip("anndata").AnnData(X.T).write_h5ad("x.h5ad")
    analyze(X, model="kmeans", k=2).save("earlier")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(place := tmp_path_factory.mktemp("advice"))
        write_files()
    return place


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[1].strip())
def test_each_way_on_ends_in_a_result(case, folder, command, monkeypatch, tmp_path):
    line, phrase, *ways = case
    monkeypatch.chdir(folder)
    # Writing would take as long as all the rest.
    monkeypatch.setattr(skcoexpr.Analysis, "_save", lambda *args: tmp_path)

    def messages(line):
        run = command(line)
        return run, [said for said in run.err.splitlines() if phrase in said]

    run, found = messages(line)
    assert found, run.err
    message = found[0].removesuffix("See skcoexpr --help.")
    named = set(FLAG.findall(message))
    assert named <= set(FLAG.findall(" ".join(ways))), message
    assert named, message
    for way in (way for way in ways if not way.startswith("(")):
        if " -> " in way:
            followed = re.sub(*way.split(" -> "), line)
        else:
            assert re.sub(" <.*?>", "", way) in message
            followed = f"{line} {re.sub('[<>]', '', way)}"
        run, again = messages(followed)
        assert run.code == 0, run.err
        assert found[0] not in again


@cache
def sources():
    """Return each file's texts other than docstrings, and the options that it words."""
    found = {}
    for path in ROOT.rglob("*.py"):
        if not re.search(r"option\(|together\(|--[a-z]|-k\b", code := path.read_text("utf-8")):
            continue
        nodes = list(ast.walk(ast.parse(code)))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [str(n.value) for n in nodes if isinstance(n, ast.Constant) and n not in docstrings]
        names = set()
        for call in (node for node in nodes if isinstance(node, ast.Call)):
            function = getattr(call.func, "id", getattr(call.func, "attr", None))
            if function == "option" and isinstance(call.args[0], ast.Constant):
                names.add(call.args[0].value)
            elif function == "together":
                names.update(keyword.arg for keyword in call.keywords if keyword.arg)
        found[path.relative_to(ROOT).as_posix()] = texts, names
    return found


def test_all_advice_has_a_case():
    """Each option that a file words is in a case whose phrase is that file's."""
    lacking = set()
    for file, (texts, names) in sources().items():
        # The readers share their options, and have a prefix for each kind of file.
        own = [c for c in CASES if file.startswith("io/") or any(c[1] in text for text in texts)]
        flags = {flag for case in own for flag in FLAG.findall(" ".join(case[2:]))}
        for name in names:
            if not any(flag.endswith(f"-{name.replace('_', '-')}") for flag in flags):
                lacking.add((Path(file).name, name))
    assert lacking <= NOT_FOLLOWED


def test_a_flag_that_is_only_spoken_of_was_given_or_is_followed_elsewhere():
    ways = [way for case in CASES for way in case[2:]]
    followed = set(FLAG.findall(" ".join(way for way in ways if not way.startswith("("))))
    for line, _, *ways in CASES:
        assert set(FLAG.findall(" ".join(ways))) <= followed | set(FLAG.findall(line))


def test_only_the_command_writes_a_flag_itself():
    literal = [
        (file, text)
        for file, (texts, _) in sources().items()
        if not file.startswith("cli/") and file != "_wording.py"
        for text in texts
        if FLAG.search(text)
    ]
    assert literal == []
