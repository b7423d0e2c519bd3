"""The options of an analysis, and the checks of them that need no data."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from skcoexpr._expression import INPUTS
from skcoexpr.analysis.options import _values
from skcoexpr.analysis.options._values import OptionError
from skcoexpr.cluster import TRANSFORMERS
from skcoexpr.model_selection import CRITERIA, MIN_MODELS

MODELS = {
    "shape": "shape mixture",
    "kmeans": "k-means",
    "poisson": "Poisson mixture",
    "nb": "negative binomial mixture",
    "gaussian": "Gaussian mixture",
}
CHOICES = {
    "model": tuple(MODELS),
    "input": INPUTS,
    # A score is a Python callable, and SICL is for annotations that no gene sets can give.
    "criterion": ("auto", *(name for name in CRITERIA if name not in ("score", "sicl"))),
    "norm": ("tmm", "deseq", "uq", "median", "tc", "none"),
    "transformation": (*TRANSFORMERS, "profile"),
    "covariance": ("full", "tied", "diag", "spherical"),
    "decimal": (".", ","),
    "strand": ("unstranded", "forward", "reverse"),
    "gene_sets_layout": ("table", "rows", "columns"),
    "missing": ("drop", "fill"),
}
SOURCES = ("counts", "samples", "gene_sets", "genes", "mark", "compare", "compare_samples")
DESIGN = ("condition", "time", "batch", "covariate", "traits")
_LISTS = ("condition", "batch", "covariate", "traits", "terms", "ignore_columns")
_SWITCHES = ("replication", "network", "transpose", "sum_repeats", "samples_subset", "drop_empty")
_READERS: dict[str, Callable[[Any], Any]] = {
    **{name: _values.choice(names) for name, names in CHOICES.items()},
    **dict.fromkeys((*SOURCES, "output", "scheduler"), _values.source),
    **dict.fromkeys((*_LISTS, "gene_sets_term_column"), _values.names),
    **dict.fromkeys(_SWITCHES, _values.switch),
    **dict.fromkeys(("changing", "max_similarity", "genes_fdr"), _values.share),
    **dict.fromkeys(("genes_column", "genes_fdr_column", "gene_sets_gene_column"), _values.column),
    "time": str,
    "k": _values.ks,
    "select": _values.whole(1),
    "min_fold": _values.number("a ratio of 1 or more", lambda value: value >= 1),
    "resolution": _values.number("a number above 0", lambda value: value > 0),
    "dispersion": _values.dispersion,
    "stability": lambda value: {"True": 20, "False": None}.get(str(value), value),
    "seed": _values.whole(0),
    "jobs": _values.jobs,
    "header_line": _values.whole(0),
    "genes_min_log_fold": _values.amount,
}
# The options that only some models take, with the default for each of those.
_MODEL_OPTIONS = {
    "transformation": {"kmeans": "logclr", "gaussian": "arcsine"},
    "dispersion": {"nb": "auto"},
    "covariance": {"gaussian": "full"},
}
_USUAL_KS = range(2, 31)


@dataclass
class Options:
    """Each flag of the command, under its name in ``run.json``. None is unset.

    Defaults that depend on the data, such as ``changing``, are filled in as the analysis goes.
    """

    counts: Any = None
    samples: Any = None
    condition: Any = None
    time: Any = None
    batch: Any = None
    covariate: Any = None
    traits: Any = None
    gene_sets: Any = None
    genes: Any = None
    mark: Any = None
    compare: Any = None
    compare_samples: Any = None
    network: bool = False
    demo: bool = False
    output: Any = None
    overwrite: bool = False

    model: str = "shape"
    input: str = "counts"
    k: Any = None
    select: Any = None
    criterion: str = "auto"
    max_similarity: Any = None
    resolution: Any = None
    terms: Any = None
    norm: str = "tmm"
    min_mean: Any = None
    changing: Any = None
    min_fold: Any = None
    transformation: Any = None
    dispersion: Any = None
    covariance: Any = None
    stability: Any = None
    replication: Any = None
    seed: int = 0
    jobs: Any = None
    scheduler: Any = None

    drop_empty: bool = False
    missing: Any = None

    ignore_columns: Any = None
    gene_column: Any = None
    header_line: Any = None
    decimal: Any = None
    strand: Any = None
    layer: Any = None
    encoding: Any = None
    sheet: Any = None
    transpose: Any = None
    sum_repeats: bool = False
    samples_subset: bool = False
    samples_encoding: Any = None
    samples_sheet: Any = None
    gene_sets_gene_column: Any = None
    gene_sets_term_column: Any = None
    gene_sets_layout: Any = None
    gene_sets_encoding: Any = None
    gene_sets_sheet: Any = None
    genes_column: Any = None
    genes_fdr: Any = None
    genes_fdr_column: Any = None
    genes_min_log_fold: Any = None
    genes_encoding: Any = None
    genes_sheet: Any = None

    @classmethod
    def read(cls, given: dict[str, Any]) -> Self:
        """Check the values and how they go together, and fill in the defaults."""
        given = {name: value for name, value in given.items() if value is not None}
        options = cls(**{name: _read(name, _READERS.get(name), v) for name, v in given.items()})
        options.stability = _read("stability", _values.whole(1), options.stability)
        is_log = options.input == "log"
        level = _values.number("a number", lambda value: True) if is_log else _values.amount
        options.min_mean = _read("min_mean", level, options.min_mean)
        options._check_files()
        options._check_model()
        options._check_choice_of_k()
        return options

    @property
    def is_distinct(self) -> bool:
        """Whether K is chosen by how much the clusters differ."""
        return self.criterion == "distinct" or (self.criterion, self.model) == ("auto", "shape")

    def without_data(self) -> Self:
        """Return a copy that names each table that was given in memory, and does not hold it."""
        labels = {name: _label(getattr(self, name)) for name in SOURCES}
        if isinstance(labels["gene_sets"], list) and len(labels["gene_sets"]) == 1:
            (labels["gene_sets"],) = labels["gene_sets"]
        if isinstance(labels["genes"], list):
            labels["genes"] = "<list>"
        if self.demo:
            labels |= dict.fromkeys(("counts", "samples", "gene_sets"))
        return replace(self, **labels)

    def _check_files(self) -> None:
        for name, value in vars(self).items():
            if value is None or value is False:
                continue
            for file in ("samples", "gene_sets", "genes", "compare"):
                if name.startswith(f"{file}_") and getattr(self, file) is None:
                    raise OptionError(f"{flag(name)} needs {flag(file)}.")
            if name in DESIGN and self.samples is None and not has_own_sheet(self.counts):
                raise OptionError(f"{flag(name)} needs --samples, the sheet with that column.")
        if self.criterion == "ical" and self.gene_sets is None:
            raise OptionError("--criterion ical needs --gene-sets.")
        if self.terms is not None and self.criterion != "ical":
            raise OptionError("--terms applies only with --criterion ical.")

    def _check_model(self) -> None:
        for name, defaults in _MODEL_OPTIONS.items():
            if getattr(self, name) is None:
                setattr(self, name, defaults.get(self.model))
            elif self.model not in defaults:
                raise OptionError(
                    f"{flag(name)} applies only to --model {' and '.join(defaults)}, and the "
                    f"model is {self.model}."
                )
        if self.input != "counts" and self.model != "shape":
            raise OptionError(
                f"--input {self.input} needs --model shape; the other models take raw counts."
            )
        if self.input != "counts" and self.norm not in ("tmm", "none"):
            raise OptionError(f"--norm {self.norm} applies only to counts. Leave it out.")

    def _check_choice_of_k(self) -> None:
        if self.is_distinct:
            self.max_similarity = self.max_similarity or 0.9
        elif self.max_similarity is not None:
            raise OptionError(
                "--max-similarity applies only with --criterion distinct, which is the default of "
                "--model shape."
            )
        elif self.k is None:
            self.k = list(_USUAL_KS)
        if self.k is None:
            return
        criterion = CRITERIA.get(self.criterion)
        if criterion and "slope" in criterion.needs and len(self.k) < MIN_MODELS:
            raise OptionError(
                f"--criterion {self.criterion} needs {MIN_MODELS} or more values of K, and -k "
                f"gives {len(self.k)}. Widen -k, or choose another criterion."
            )
        if self.select is not None and self.select not in self.k:
            raise OptionError(f"--select {self.select} is not among the values of -k. Widen -k.")


NAMES = tuple(field.name for field in fields(Options))
READING = NAMES[NAMES.index("ignore_columns") :]


def flag(name: str) -> str:
    """Return the flag of an option."""
    return "-k" if name == "k" else f"--{name.replace('_', '-')}"


def has_own_sheet(counts: Any) -> bool:
    """Tell whether the counts are an AnnData or its file, whose ``obs`` can serve as the sheet."""
    return counts.lower().endswith(".h5ad") if isinstance(counts, str) else hasattr(counts, "obs")


def _read(name: str, reader: Callable[[Any], Any] | None, value: Any) -> Any:
    try:
        return value if reader is None or value is None else reader(value)
    except OptionError as error:
        raise OptionError(f"{'COUNTS' if name == 'counts' else flag(name)}: {error}.") from None


def _label(source: Any) -> Any:
    if source is None or isinstance(source, str):
        return source
    return list(map(_label, source)) if isinstance(source, list) else f"<{type(source).__name__}>"
