import pytest

from skcoexpr.analysis.inputs._times import read_times, times_out_of_order


@pytest.mark.parametrize(
    ("labels", "values", "unit"),
    [
        ("2|10|0.5", [2, 10, 0.5], None),
        ("0|0.5h|2 h|90min", [0, 0.5, 2, 1.5], "hours"),
        ("Day8|Day0|day 10", [8, 0, 10], "days"),
        ("Day-0|Day-2", [0, 2], "days"),
        ("-1h|0h|1 h 30 min|2d", [-1, 0, 1.5, 48], "hours"),
        ("0,5h|1,5h", [0.5, 1.5], "hours"),
        ("30m|1h|2h", [0.5, 1, 2], "hours"),
        ("6m|1y|2y", [0.5, 1, 2], "years"),
        ("T0|T12|T3", [0, 12, 3], None),
        ("E10.5|E9", [10.5, 9], None),
    ],
)
def test_times_are_read_in_one_unit(labels, values, unit):
    times = read_times(labels.split("|"))
    assert (list(times.values.values()), times.unit) == (values, unit)


@pytest.mark.parametrize("labels", ["control|2h", "E18|P0|P7", "2|4h", "1-2h|3h"])
def test_what_has_no_common_scale_is_refused(labels):
    with pytest.raises(ValueError, match=r"cannot be read|can be compared"):
        read_times(labels.split("|"))


@pytest.mark.parametrize(
    ("labels", "is_wrong"),
    [
        ("0h|12h|2h", True),
        ("wt_0h|wt_12h|wt_2h|ko_0h", True),
        ("0|10|2", True),
        ("wt_0h|wt_2h|ko_0h|ko_2h", False),
        ("S1|S10|S2", False),
        ("liver|brain", False),
    ],
)
def test_only_times_are_called_out_of_order(labels, is_wrong):
    assert bool(times_out_of_order(labels.split("|"), allow_bare=True)) == is_wrong


@pytest.mark.parametrize(
    ("labels", "is_doubtful"),
    [
        ("1h|1d|1w|1m|3m", True),
        ("3dpi|7dpi|14dpi|1mpi|3mpi", False),
        ("0d|2w|1m|6m|1y", False),
        ("15mpi|30mpi|2hpi|1dpi", False),
        ("5m|30m|1h|4h|48h", False),
        ("1m|1h|24h", True),
        ("5m|1h|1d|1w", True),
        ("1h|1h30m|1y|1y6m|2y", False),
    ],
)
def test_m_is_the_unit_that_lies_nearer_to_the_other_times(labels, is_doubtful):
    for order in (1, -1):
        times = read_times(labels.split("|")[::order])
        assert sorted(times.values, key=times.values.get) == labels.split("|")
        assert bool(times.doubt) == is_doubtful
