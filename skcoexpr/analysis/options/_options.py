"""The options of an analysis, and the checks of them that need no data."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, NoReturn, Self

from skcoexpr._expression import INPUTS
from skcoexpr._wording import naming_flags, option
from skcoexpr.analysis.options import _values
from skcoexpr.cluster._internal import TRANSFORMERS
from skcoexpr.exceptions import OptionError
from skcoexpr.model_selection._internal import CRITERIA, MIN_MODELS

MODELS = {
    "modules": "module mixture",
    "shape": "shape mixture",
    "kmeans": "k-means",
    "poisson": "Poisson mixture",
    "nb": "negative binomial mixture",
    "gaussian": "Gaussian mixture",
}
CHOICES = {
    "model": tuple(MODELS),
    "input": INPUTS,
    "compare_input": INPUTS,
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
_SECOND_DESIGN = ("compare_batch", "compare_covariate")
_LISTS = ("condition", "batch", "covariate", "traits", "terms", "ignore_columns", *_SECOND_DESIGN)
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
    "select": _values.one_k,
    "min_fold": _values.number("a ratio of 1 or more", lambda value: value >= 1),
    "resolution": _values.number("a number above 0", lambda value: value > 0),
    "dispersion": _values.dispersion,
    "stability": _values.resamples,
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
# The criteria that fit as many values of K as they need: each one's model, dial and its default.
_OPEN_CRITERIA = {
    "distinct": ("shape", "max_similarity", 0.9),
    "resolution": ("modules", "resolution", 1.0),
}
_USUAL_KS = range(2, 31)


@dataclass(frozen=True)
class Options:
    """Each flag of the command, under its name in ``run.json``. None is unset.

    Defaults that depend on the data, such as ``changing``, are settled in a copy once it is read.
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
    compare_batch: Any = None
    compare_covariate: Any = None
    compare_input: Any = None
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
        is_log = str(given.get("input")).lower() == "log"
        readers = _READERS | {"min_mean": _values.level if is_log else _values.amount}
        options = cls(
            **{
                name: _read(name, readers.get(name), v)
                for name, v in given.items()
                if v is not None
            }
        )
        options._check_files()
        options._check_model()
        options = replace(options, **options._defaults())
        options._check_choice_of_k()
        return options

    @property
    def has_background(self) -> bool:
        """Whether the model sets noise aside. Such models also take values that are not counts."""
        return self.model in ("modules", "shape")

    @property
    def noun(self) -> str:
        """What messages call a cluster."""
        return "module" if self.model == "modules" else "cluster"

    @property
    def dial(self) -> str | None:
        """The option that steers the choice of K, for a criterion that sets its own range."""
        for criterion, (model, dial, _) in _OPEN_CRITERIA.items():
            if self.criterion == criterion or (self.criterion, self.model) == ("auto", model):
                return dial
        return None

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

    def _defaults(self) -> dict[str, Any]:
        """Return the unset options that follow from the model and the criterion."""
        usual: dict[str, Any] = {name: by.get(self.model) for name, by in _MODEL_OPTIONS.items()}
        usual |= {dial: value for _, dial, value in _OPEN_CRITERIA.values() if dial == self.dial}
        usual["k"] = None if self.dial else list(_USUAL_KS)
        return {name: value for name, value in usual.items() if getattr(self, name) is None}

    def _check_files(self) -> None:
        for name, value in vars(self).items():
            if value is None or value is False:
                continue
            if name == "samples_subset" and self.compare_samples is not None:
                continue
            for file in ("samples", "gene_sets", "genes", "compare"):
                if name.startswith(f"{file}_") and getattr(self, file) is None:
                    _refuse(name, f" needs {option(file)}.")
            if name in _SECOND_DESIGN and self.compare_samples is None:
                _refuse(name, f" needs {option('compare_samples')}, the sheet with that column.")
            if name in DESIGN and self.samples is None and not has_own_sheet(self.counts):
                _refuse(name, f" needs {option('samples')}, the sheet with that column.")
        if self.criterion == "ical" and self.gene_sets is None:
            _refuse("criterion", f" needs {option('gene_sets')}.", "ical")
        if self.terms is not None and self.criterion != "ical":
            _refuse("terms", f" applies only with {option('criterion', 'ical')}.")

    def _check_model(self) -> None:
        for name, models in _MODEL_OPTIONS.items():
            if getattr(self, name) is not None and self.model not in models:
                first, *others = models
                takers = " and ".join([option("model", first), *others])
                _refuse(name, f" applies only to {takers}, and the model is {self.model}.")
        if self.input != "counts" and not self.has_background:
            takers = f"{option('model', 'shape')} or {option('model', 'modules')}"
            _refuse("input", f" needs {takers}; the other models take raw counts.", self.input)
        if self.input != "counts" and self.norm not in ("tmm", "none"):
            _refuse("norm", " applies only to counts. Leave it out.", self.norm)

    def _check_choice_of_k(self) -> None:
        for name, (model, dial, _) in _OPEN_CRITERIA.items():
            if getattr(self, dial) is not None and dial != self.dial:
                needs = (
                    f"{option('criterion', name)}, which is the default of {option('model', model)}"
                )
                _refuse(dial, f" applies only with {needs}.")
        if self.k is None:
            return
        criterion = CRITERIA.get(self.criterion)
        if criterion and "slope" in criterion.needs and len(self.k) < MIN_MODELS:
            fault = f" needs {MIN_MODELS} or more values of K, and got {len(self.k)}."
            way_out = f"Widen {option('k')}, or choose another criterion."
            _refuse("criterion", f"{fault} {way_out}", self.criterion)
        if self.select is not None and self.select not in self.k:
            _refuse("select", f" is not among the values of K. Widen {option('k')}.", self.select)


NAMES = tuple(field.name for field in fields(Options))
READING = NAMES[NAMES.index("ignore_columns") :]


def flag(name: str) -> str:
    """Return the flag of an option."""
    with naming_flags():
        return option(name)


def has_own_sheet(counts: Any) -> bool:
    """Tell whether the counts are an AnnData or its file, whose ``obs`` can serve as the sheet."""
    return counts.lower().endswith(".h5ad") if isinstance(counts, str) else hasattr(counts, "obs")


def _read(name: str, reader: Callable[[Any], Any] | None, value: Any) -> Any:
    try:
        return value if reader is None else reader(value)
    except ValueError as error:
        subject = "The count table" if name == "counts" else option(name)
        raise OptionError(f"{subject}: {error}.", option=name) from None


def _refuse(name: str, fault: str, value: Any = None) -> NoReturn:
    raise OptionError(option(name, value) + fault, option=name)


def _label(source: Any) -> Any:
    if source is None or isinstance(source, str):
        return source
    return list(map(_label, source)) if isinstance(source, list) else f"<{type(source).__name__}>"
