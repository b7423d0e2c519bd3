"""Fuzz the readers: each damaged file must end promptly, in a result or in our own error.

python -m benchmarks.fuzz_io --seconds 300 --keep /tmp/findings
"""

import argparse
import random
import re
import signal
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

from skcoexpr import io
from skcoexpr.exceptions import InputError, SkcoexprWarning
from tests.io.layouts import ANY_TERMS, WITH_IDS, Known, text

SAMPLES = ["wt_1", "wt_2", "ko_1", "ko_2"]
TOKENS = [
    *'\t,;| "\n\r#!-.()[]/\0\u00b2\u0663\u00a0\ufeff',
    *["", "NA", "nan", "inf", "1e999", "-1", "0", "1", "1,5", "1.000", "9" * 400, "GO:", "GO:1"],
    *["gene", "term", "sample", "condition", "padj", "Start", "End", "Tx", "TPM", "qualifier"],
    *["__no_feature", "N_unmapped", "Total", "#1.2", "!gaf-version", "NumReads", *SAMPLES],
]
PATIENCE = 5


def count_table(rng, genes):
    rows = [[gene, *(rng.randrange(500) for _ in SAMPLES)] for gene in genes]
    header = ["gene", *SAMPLES]
    extras = [[*row, f"S{i}", rng.random(), i + 1, i + 9] for i, row in enumerate(rows)]
    return rng.choice(
        [
            [header, *rows],
            [SAMPLES, *rows],
            [[*header, "symbol", "padj", "Start", "End"], *extras],
            [*([row[0], 1, *row[1:]] for row in rows), ["__no_feature", "", 9, 9, 9, 9]],
            [["#1.2"], [len(rows), 3], header, *rows],
            [["N_unmapped", 1, 1, 1], *(row[:4] for row in rows)],
            list(zip(["sample", *SAMPLES], *rows, strict=True)),
        ]
    )


def make_case(rng):
    """Return a sound file's text, a reader, and the options to read it with."""
    known = Known.make(rng.randrange(10**6))
    genes, separator = known.genes[: rng.choice([2, 5, 30])], rng.choice("\t,; ")

    def some(**options):
        return {name: rng.choice(values) for name, values in options.items() if rng.random() < 0.2}

    kind = rng.choice(["counts", "counts", "samples", "sets", "sets", "list"])
    if kind == "counts":
        options = some(
            transpose=[True, False],
            sum_repeats=[True],
            missing=["drop", "fill"],
            input=["log", "normalized"],
            header_line=[0, 1, 2],
            gene_column=["symbol", "gene"],
            ignore_columns=["wt_1", "gene"],
            samples=[SAMPLES],
        )
        return text(count_table(rng, genes), separator), io.read_counts, options
    if kind == "samples":
        rows = [["sample", "condition", "lane"]]
        rows += [[s, s[:2], i] for i in range(rng.randint(1, 2)) for s in SAMPLES]
        geo = [["!Sample_title", *SAMPLES], ["!Sample_characteristics_ch1", *["a: b"] * 4]]
        rows = rng.choice([rows, list(zip(*rows, strict=True)), geo])
        options = {"samples": rng.choice([SAMPLES, None]), **some(subset=[True], factors=["lane"])}
        return text(rows, separator), io.read_samples, options
    if kind == "sets":
        layout = rng.choice(list((WITH_IDS | ANY_TERMS).values()))
        options = some(layout=["table", "rows", "columns"], term_column=[2, "GOs"], gene_column=[1])
        return (
            layout(known),
            io.read_gene_sets,
            {"genes": rng.choice([known.genes, None]), **options},
        )
    results = [["", "logFC", "padj"], *([g, rng.gauss(0, 2), rng.random() ** 4] for g in genes)]
    rows = rng.choice([results, [[g] for g in genes], [genes[::2], genes[1::2]]])
    options = some(fdr=[0.05, 1], column=[1, 2], min_log_fold=[1])
    return text(rows, separator), io.read_gene_list, {"genes": known.genes, **options}


def damage(rng, content):
    for _ in range(rng.randint(1, 4)):
        parts = rng.choice([content.splitlines(True), re.split(r"([\t,; \n])", content)]) or [""]
        i, j = rng.randrange(len(parts)), rng.randrange(len(parts))
        i = min(i, rng.choice([i, rng.randrange(12)]))  # Most decisions rest on the first cells.
        token = rng.choice(TOKENS)
        choices = [
            [*parts[:i], token, *parts[i + 1 :]],
            [*parts[:i], token, *parts[i:]],
            parts[:i] + parts[i + 1 :],
            parts[:i] + parts[j:],
            parts[: i + 1],
            [token if part == parts[i] else part for part in parts],
            [*parts[:i], (token or parts[i]) * rng.choice([3, 100, 20_000]), *parts[i:]],
        ]
        content = "".join(rng.choice(choices))[:300_000]
    return content


def fault_of(reader, path, options):
    """Return what went wrong, or None for a sound result or an error of our own."""
    signal.alarm(PATIENCE)
    try:
        result = reader(path, **options)
    except InputError:
        return None
    except Exception as error:
        ours = [f for f in traceback.extract_tb(error.__traceback__) if "skcoexpr" in f.filename]
        return f"{type(error).__name__} in {Path(ours[-1].filename).name}:{ours[-1].lineno}"
    finally:
        signal.alarm(0)
    if reader is io.read_counts and not (
        np.isfinite(result.to_numpy()).all() and result.index.is_unique
    ):
        return "unsound counts"
    return None if len(result) else "empty result"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a folder for the smallest file of each fault")
    arguments = parser.parse_args()

    def give_up(*_):
        raise TimeoutError

    signal.signal(signal.SIGALRM, give_up)
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", SkcoexprWarning)
    rng, faults, smallest, n = random.Random(arguments.seed), Counter(), {}, 0
    end = time.monotonic() + arguments.seconds
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input.txt")
        while time.monotonic() < end:
            content, reader, options = make_case(rng)
            content = damage(rng, content)
            path.write_bytes(content.encode(rng.choice(["utf-8"] * 9 + ["utf-16"])))
            n += 1
            if fault := fault_of(reader, path, options):
                faults[fault] += 1
                if fault not in smallest or len(content) < len(smallest[fault][0]):
                    smallest[fault] = content, reader.__name__, options
    print(f"{n:,} inputs, {faults.total():,} faults")
    for i, (fault, (content, name, options)) in enumerate(smallest.items()):
        shown = {key: str(value)[:40] for key, value in options.items()}
        print(f"{i}: {faults[fault]} x {fault}: {name} {shown} {content[:120]!r}")
        if arguments.keep:
            arguments.keep.mkdir(parents=True, exist_ok=True)
            (arguments.keep / f"{i}.txt").write_text(content, encoding="utf-8")
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
