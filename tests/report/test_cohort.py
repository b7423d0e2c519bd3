import re
from dataclasses import replace

import numpy as np
import pytest

from skcoexpr.report import Method, _budget
from tests.report.cohort import (
    AGE,
    AGES,
    CLUSTERS,
    FACTORS,
    IDS,
    MEMBERSHIP,
    SAMPLES,
    SEX,
    SEXES,
    VALUES,
    K,
    cohort,
)
from tests.report.example import example
from tests.report.helpers import draw_all, expect, search, svg_texts, traces

REPORT = cohort()


@pytest.fixture(scope="module")
def opened(show):
    return show(REPORT)


@pytest.fixture
def page(opened):
    yield opened
    opened.keyboard.press("Escape")
    opened.evaluate("['k-reset', 'filter-clear'].map((id) => document.getElementById(id).click())")
    assert opened.faults == []


def card(page, number):
    return page.locator(
        ".card", has=page.get_by_role("button", name=f"Module {number}", exact=True)
    )


def shown(page):
    return [int(text.split()[1]) for text in page.locator(".card .opener").all_inner_texts()]


def click_at(page, figure, x, y):
    """Click a place that is given in the units of the figure's axes."""
    traces(page, figure)
    place = page.locator(f"#{figure} .plot").evaluate(
        """(plot, [x, y]) => {
            const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
            return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
        }""",
        [x, y],
    )
    page.mouse.move(*place)
    page.wait_for_selector(f"#{figure} .hovertext")
    page.mouse.click(*place)


def test_a_card_names_its_strongest_driver_or_none(page):
    for number, summary in {
        2: f"Goes with {SEX} (90% of variance), higher in =M",
        3: f"Rises with {AGE} (80% of variance)",
        4: f"Falls with {AGE} (88% of variance)",
        7: "No driver was found",
    }.items():
        expect(card(page, number).locator(".driver")).to_have_text(summary)
    expect(card(page, 2).locator("svg")).to_contain_text("<i>F=M")
    flags = {n: card(page, n).locator("mark").all_inner_texts() for n in (1, 5, 6, 10)}
    assert flags == {1: [], 5: ["follows depth"], 6: ["rests on patient7"], 10: ["not replicated"]}
    expect(page.locator("#findings li").first).to_contain_text(
        f"Module 9 34 genes · Goes with {SEX}"
    )
    expect(page.locator(".tiles strong")).to_contain_text(["5 of 14", "13 of 14", "10 of 14"])
    expect(page.locator("polyline")).to_have_count(0)


def test_modules_are_grouped_sorted_and_filtered(page):
    expect(page.locator(".branch")).to_contain_text([f"3 modules · 3 with {SEX}", "On their own"])
    assert set(shown(page)[:3]) == {1, 2, 9}
    for sort, first in {"size": [14, 13], "terms": [9, 3], "preservation": [13, 12]}.items():
        page.select_option("#filter-sort", sort)
        assert shown(page)[:2] == first
    page.select_option("#filter-sort", "driver")
    assert shown(page)[:6] == [1, 2, 4, 9, 3, 5]
    page.select_option("#filter-driver", label=AGE)
    assert shown(page) == [4, 3, 2]
    expect(card(page, 2)).to_contain_text(f"with {AGE} (5% of variance)")
    page.fill("#filter-least", "16")
    assert shown(page) == [4, 3]
    assert traces(page, "heatmap")[2]["text"] == [
        "<b>Module 4</b><br>n = 19",
        "<b>Module 3</b><br>n = 16",
    ]
    page.fill("#filter-least", "1000")
    page.locator("#heatmap").scroll_into_view_if_needed()
    expect(page.locator("#clusters .filtered")).to_have_text("0 of 14 modules pass the filters.")
    expect(page.locator("#heatmap .main-svg")).to_have_count(0)
    for name, value, expected in [
        ("driver", "none", {6, 7, 8, 10, 11, 12, 13, 14}),
        ("holds", "holds", set(range(1, K + 1)) - {10}),
        ("holds", "doubtful", {5, 6, 10}),
        ("holds", "lost", {1, 2, 3}),
        ("terms", "some", {3, 9}),
    ]:
        page.click("#filter-clear")
        page.select_option(f"#filter-{name}", value)
        assert set(shown(page)) == expected
    page.fill("#filter-word", "hormone")
    assert shown(page) == [9]
    page.select_option("#filter-sort", "tree")


def test_the_heatmap_of_drivers_opens_a_module_against_that_driver(page):
    cells, _, _, names, _ = traces(page, "driver-heatmap")
    numbers = [int(name.split()[1]) for name in names["text"]]
    shares = dict(zip(numbers, cells["z"], strict=True))
    assert shares[2] == [pytest.approx(0.9), pytest.approx(0.05), None]
    assert shares[7] == [None] * 3
    assert np.ptp([numbers.index(number) for number in (1, 2, 9)]) == 2

    click_at(page, "driver-heatmap", 1, numbers.index(2))
    expect(page.locator("#detail-title")).to_contain_text("Module 2 ")
    points, line = traces(page, "eigengene")
    assert points["x"] == list(AGES[1:])
    np.testing.assert_allclose(points["y"], FACTORS[1, 1:], atol=0.005)
    truth = np.polyval(np.polyfit(AGES[1:], FACTORS[1, 1:], 1), line["x"][:2])
    np.testing.assert_allclose(line["y"][:2], truth, atol=0.01)
    page.select_option("#against", label=SEX)
    means = [FACTORS[1, sex == SEXES].mean() for sex in ("<i>F", "=M")]
    np.testing.assert_allclose(traces(page, "eigengene")[1]["y"][::3], means, atol=0.005)
    expect(page.locator("#detail-drivers tbody tr").first).to_have_text(f"{SEX}90%1.0e-15")


def test_the_network_joins_each_hub_to_its_three_best_partners(page):
    card(page, 14).get_by_role("button").click()
    *links, nodes = traces(page, "network")
    rows = [IDS.index(name) for name in nodes["text"]]
    assert min(MEMBERSHIP[rows]) >= np.sort(MEMBERSHIP[CLUSTERS == 14])[-20] - 0.001
    place = {xy: i for i, xy in enumerate(zip(nodes["x"], nodes["y"], strict=True))}
    joined = np.zeros((20, 20), dtype=bool)
    for link in links:
        i, j = (place[xy] for xy in zip(link["x"], link["y"], strict=True))
        joined[i, j] = joined[j, i] = True
    r = np.corrcoef(VALUES[rows]) - 2 * np.eye(20)
    # The page's values are rounded, which may swap near ties.
    margin = r - np.sort(r, axis=1)[:, [-3]]
    assert joined[margin > 0.002].all()
    assert not joined[np.maximum(margin, margin.T) < -0.002].any()
    assert (joined.sum(axis=1) >= 3).all()


def test_the_heatmap_orders_the_samples_and_colours_their_traits(page):
    page.select_option("#order", label=AGE)
    cells, _, _, ages, sexes, keys, *_ = traces(page, "heatmap")
    order = [SAMPLES.index(name) for name in cells["customdata"][0]]
    assert ages["z"] == [[*sorted(AGES[1:]), None]] == [[*AGES[order[:-1]], None]]
    assert sexes["z"] == [[{"<i>F": 0, "=M": 1}.get(sex) for sex in SEXES[order]]]
    gene = VALUES[IDS.index(cells["text"][0][0])]
    np.testing.assert_allclose(cells["z"][0], ((gene - gene.mean()) / gene.std())[order], atol=0.01)
    assert len(keys["text"]) == 2

    page.select_option("#order", label="similarity")
    order = [SAMPLES.index(name) for name in traces(page, "heatmap")[0]["customdata"][0]]
    steps = [np.linalg.norm(np.diff(FACTORS[:, o]), axis=0).mean() for o in (order, range(40))]
    assert steps[0] < 0.8 * steps[1]


def test_the_second_study_ranks_and_opens_the_modules(page):
    expect(page.locator("#compare")).to_contain_text("<b>second has 30 samples, and 400 of the 413")
    rows = page.locator("#preserved tbody tr")
    expect(rows.first).to_have_text("Module 13preserved12.00.600.1246")
    expect(rows.last).to_contain_text("not tested")
    assert [trace["text"] for trace in traces(page, "preservation")][1] == ["1", "2", "3"]
    page.click("#k-down")
    assert shown(page) == [1, 2] or shown(page) == [2, 1]
    expect(page.locator("#cards")).not_to_contain_text("preserved")
    expect(page.locator("#choice")).to_contain_text("holds 2 of the 60 values of K")
    click_at(page, "preservation", 31, 7)
    expect(page.locator("#detail-title")).to_contain_text("Module 8 31 genes, at K = 14")


def test_no_figure_lists_the_samples_and_names_stay_text(page):
    card(page, 1).get_by_role("button").click()
    traces(page, "network")
    assert {"</script><b>", "%{y}"} <= svg_texts(page, "network")
    page.keyboard.press("Escape")
    search(page, "%{y}", "1 found.")
    draw_all(page)
    expect(page.locator("body b, body i")).to_have_count(0)
    assert set(re.findall(r"patient\d+", "".join(page.locator("svg").all_text_contents()))) == {
        "patient7"
    }
    assert {SEX, AGE} <= svg_texts(page, "driver-heatmap")
    assert {SEX, AGE, "<i>F"} <= svg_texts(page, "all-profiles")
    assert {"%{y}  Module 1", "=M"} <= svg_texts(page, "found-genes")
    assert f"{SEX}  ■ <i>F  ■ =M" in svg_texts(page, "heatmap")
    search(page, "", "")


def test_a_large_cohort_on_a_phone_carries_only_some_genes(show, monkeypatch):
    monkeypatch.setattr(_budget, "_MOST_CELLS", 400)
    page = show(REPORT, width=375)
    weakest = IDS[np.argmin(np.where(CLUSTERS == K, MEMBERSHIP, 1))]
    page.fill("#query", weakest)
    expect(page.locator("#status")).to_contain_text("1 cannot be drawn")
    expect(page.locator("#found")).to_contain_text(f"{weakest}Module 14")
    cells = traces(page, "heatmap")[0]
    for (name, *_), line in zip(cells["text"], cells["z"], strict=True):
        if name in IDS:
            gene = VALUES[IDS.index(name)]
            np.testing.assert_allclose(
                np.sort(line), np.sort(gene - gene.mean()) / gene.std(), atol=0.02
            )
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert not re.search("NaN|undefined|null", page.inner_text("body"))
    assert page.faults == []
    page.close()


def test_lines_join_only_ordered_conditions(show):
    report = example()
    samples = replace(report.samples, times=None, groups=None)
    for is_ordered, model, n_lines in [(False, "shape", 0), (True, "modules", 3)]:
        changes = {"samples": replace(samples, is_ordered=is_ordered), "method": Method(model, "")}
        page = show(replace(report, **changes))
        expect(page.locator(".card polyline")).to_have_count(n_lines)
        expect(page.locator(".card polygon")).to_have_count(n_lines or 3 * 6)
        assert page.faults == []
        page.close()
