import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skcoexpr.analysis.inputs._measurements import read_measurements
from skcoexpr.exceptions import InputError

NAN = np.nan


def read(cells, dtype=object):
    return read_measurements(pd.Series(cells.split("|"), name="x", dtype=dtype))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("31|2.5|-1e-3||NA", [31, 2.5, -0.001, NAN, NAN]),
        ("31 years|1 year|33 Years|40", [31, 1, 33, 40]),
        ("20.0 kg|21.5kg|n/a", [20, 21.5, NAN]),
        ("1,400.5|1,400|950", [1400.5, 1400, 950]),
        ("1.400,5|1.400|9,5", [1400.5, 1400, 9.5]),
        ("1 400|12'000|7", [1400, 12000, 7]),
        ("1.400|2.250|3", [1.4, 2.25, 3]),
        ("1,5|2.5|3", [1.5, 2.5, 3]),
        ("unknown|Unknown|[Not Available]|n.d.|-|?|20.4|1", [*[NAN] * 6, 20.4, 1]),
        ("12%|7.5 %|0", [12, 7.5, 0]),
        ("$1,400.50|$20", [1400.5, 20]),
        ("24.1 kg/m2|\N{MINUS SIGN}3 kg/m2", [24.1, -3]),
        ("6 months|2 years|3 years", [0.5, 2, 3]),
    ],
)
@pytest.mark.parametrize("dtype", [object, "string"])
def test_numbers_as_people_write_them(cells, values, dtype):
    assert_allclose(read(cells, dtype), values)


@pytest.mark.parametrize(
    "cells",
    [
        "f|m|unknown",
        "D1|D2|D3|D4|D5",
        "1|2|2b|3|1|2b",
        "1A|1B|2A|3A|1A",
        "20-29|30-39|40-49|50-59|60-69",
        "2020-01-05|2020-02-07|2021-01-05|2022-03-01",
        "none|5|10|none",
        "+|-|+",
    ],
)
def test_labels_stay_categories(cells):
    assert read(cells) is None


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("1|2|3|high", "also 'high'"),
        ("pending|" * 20 + "20.1|22.5|19|31", "also 'pending'"),
        ("<0.5|0.7|1.2|3.1", "also '<0.5'"),
        ("20 kg|400 g|21 kg|22 kg", "one unit"),
        ("31 years|32 years|33 years|34 years|" * 5 + "31 yaers", "one unit"),
        ("1,400|950|2,100", "thousands or decimals"),
        ("1|2|1e999", "infinite"),
    ],
)
def test_a_refusal_names_the_cause(cells, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(cells)
    assert caught.value.column == "x"


def test_a_column_of_a_frame_is_what_its_type_says():
    values = [1e-300, 0.1 + 0.2, NAN]
    assert_allclose(read_measurements(pd.Series(values)), values, rtol=0)
    assert_allclose(read_measurements(pd.Series([1, None], dtype="Int64")), [1, NAN])
    for column in ([True, False], pd.Categorical([1, 2, 3]), pd.Categorical(list("012"))):
        assert read_measurements(pd.Series(column)) is None
    # AnnData stores any text so.
    assert_allclose(read("31 years|unknown|33 years", "category"), [31, NAN, 33])
    assert_allclose(read("31|32|47|50|31", "category"), [31, 32, 47, 50, 31])
