"""Times as people write them: 2, 0.5h, Day8, 1 h 30 min."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from skcoexpr._wording import listing

_SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 7 * 86400.0,
    "months": 365.25 / 12 * 86400,
    "years": 365.25 * 86400,
}
_SPELLINGS = {
    "seconds": "s sec secs second seconds",
    "minutes": "' min mins mn minute minutes",
    "hours": "h hr hrs hour hours hpi hpf hpt hpa hai",
    "days": "d day days dpi dpf dpt dpa dpc dai dap dag div",
    "weeks": "w wk wks week weeks wpi wpc",
    "months": "mo mos mth month months",
    "years": "y yr yrs year years",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
# These are minutes in some studies and months in others.
_EITHER = ("m", "mpi")
# These say that a number is a time, and not in which unit.
_MARKS = ("t", "tp", "time", "timepoint", "zt", "ct")
_NUMBER, _WORD = r"(?:\d+(?:[.,]\d+)?|\.\d+)", r"(?:[^\W\d_]+|')"
_TIME = re.compile(
    rf"(?:(?P<before>{_WORD})[ _]?)?(?P<sign>[-+]?)(?P<number>{_NUMBER})[ _-]?(?P<after>{_WORD})?"
    rf"(?: ?(?P<more>{_NUMBER}) ?(?P<last>{_WORD}))?\.?"
)


class Times(NamedTuple):
    """Each label's number, their common unit if it is known, and a doubt to warn of."""

    values: dict[str, float]
    unit: str | None
    doubt: str | None = None


def read_times(labels: Iterable[str]) -> Times:
    """Read labels as numbers in one unit, or raise ValueError with the reason."""
    labels = list(dict.fromkeys(labels))
    found = {label: match for label in labels if (match := _match(label))}
    if unread := [label for label in labels if label not in found]:
        raise ValueError(f"{listing(unread, 5)} cannot be read as a time such as 2, 0.5h or Day8")
    # In Day-0, Day-2, Day-8 the hyphen only joins.
    is_signed = not all(m["before"] and m["sign"] == "-" for m in found.values())
    units, doubt = _units(found)
    amounts: dict[str, tuple[float, str]] = {}
    for label, m in found.items():
        before = "" if m["before"] in (None, *_MARKS) else m["before"]
        amount, word = _number(m["number"]), m["after"] or before
        unit = units.get(word, f"{before}#{m['after'] or ''}")
        if m["after"] and before and before != m["after"]:
            unit = f"{before}#{m['after']}"
        if m["more"]:
            # In 1h30m and 1y6m, the second unit is the next below the first.
            last = (_UNITS | {"m": "months" if unit == "years" else "minutes"}).get(m["last"])
            if unit not in _SECONDS or last is None:
                raise ValueError(f"{label!r} cannot be read as a time such as 2, 0.5h or Day8")
            amount += _number(m["more"]) * _SECONDS[last] / _SECONDS[unit]
        amounts[label] = -amount if is_signed and m["sign"] == "-" else amount, unit

    # Zero needs no unit.
    used = Counter(unit for amount, unit in amounts.values() if amount or unit != "#")
    if len(used) > 1 and not used.keys() <= _SECONDS.keys():
        examples = {unit: label for label, (amount, unit) in amounts.items() if unit in used}
        raise ValueError(f"{listing(examples.values(), 3)} are not in units that can be compared")
    common = max(used, key=lambda unit: (used[unit], _SECONDS.get(unit, 0)), default="#")
    scale = _SECONDS.get(common, 1.0)
    values = {
        label: float(f"{amount * _SECONDS.get(unit, scale) / scale + 0.0:.12g}")
        for label, (amount, unit) in amounts.items()
    }
    return Times(values, common if common in _SECONDS else None, doubt)


def times_out_of_order(labels: Sequence[str], allow_bare: bool) -> list[str]:
    """Return labels that look like times and do not rise, such as wt_12h before wt_2h, or none."""
    series: dict[str, dict[str, str]] = {}
    for label in dict.fromkeys(labels):
        series.setdefault("", {})[label] = label
        words = re.split(r"[_ ]", label)
        for i, word in enumerate(words if len(words) > 1 else ()):
            if _says_time(word):
                series.setdefault("_".join([*words[:i], "#", *words[i + 1 :]]), {})[label] = word
    for members in series.values():
        try:
            values = read_times(members.values()).values
        except ValueError:
            continue
        are_bare = all(re.fullmatch(rf"-?{_NUMBER}", word) for word in values)
        if any(map(_says_time, values)) or (allow_bare and are_bare and len(values) > 2):
            times = [values[word] for word in members.values()]
            if times != sorted(times):
                return list(members)
    return []


def _match(label: str) -> re.Match[str] | None:
    return _TIME.fullmatch(" ".join(label.casefold().replace("\N{MINUS SIGN}", "-").split()))


def _says_time(label: str) -> bool:
    """Tell whether a label names a unit of time. S1, W2 and D3 are as often samples or donors."""
    if (m := _match(label)) is None:
        return False
    before = m["before"] or ""
    is_unit = m["after"] in _UNITS or m["after"] == "mpi"
    return is_unit or before in _MARKS or (before in _UNITS and len(before) > 1)


def _units(found: dict[str, re.Match[str]]) -> tuple[dict[str, str], str | None]:
    """Map words to units. "m" is minutes or months, whichever lies nearer to the other times."""
    amounts = {
        label: (_number(m["number"]), m["after"] or m["before"]) for label, m in found.items()
    }
    either = {label: amount for label, (amount, word) in amounts.items() if word in _EITHER}
    # A time of zero shows its unit all the same.
    others = [(n or 1, _SECONDS[_UNITS[word]]) for n, word in amounts.values() if word in _UNITS]
    if not (either and others):
        return _UNITS, None
    gaps = {
        unit: min(
            abs(math.log10((amount or 1) * _SECONDS[unit] / (n * seconds)))
            for amount in either.values()
            for n, seconds in others
        )
        for unit in ("minutes", "months")
    }
    # A study that counts its longest times in hours does not last for months.
    has_days = max(seconds for _, seconds in others) >= _SECONDS["days"]
    unit, other = sorted(gaps, key=gaps.__getitem__) if has_days else gaps
    doubt = None
    if gaps[other] < gaps[unit] + has_days:  # With days, less than ten times as far.
        doubt = (
            f"{listing(either, 3)} may be minutes or months, and {unit} were taken. Write 'min' or "
            "'mo' to settle it."
        )
    return _UNITS | dict.fromkeys(_EITHER, unit), doubt


def _number(text: str) -> float:
    return float(text.replace(",", "."))
