"""Reports, in a real browser where there is one, and the other ways to take a result away."""

from itertools import combinations

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import gridrules
from gridrules.report.thinning import extremes
from helpers import battery, chp, run, study, synthetic, table
from projects import TWO_PRICES, project, years_of

HOSTILE = "=1+1<img src=x onerror=alert(1)></script><b>{{7*7}}%{x}"
SPIKE = 4321


@pytest.fixture
def show(browser, folder):
    """Opens a result's report. The test fails if the page complains, or asks for anything."""
    complaints, pages = [], []

    def opened(result, width=1100):
        result.save(folder / "out", force=True)
        address = (folder / "out/report.html").as_uri()
        page = browser.new_page(viewport={"width": width, "height": 800}, timezone_id="Asia/Tokyo")
        pages.append(page)
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("dialog", complaints.append)
        page.on(
            "request",
            lambda asked: (
                asked.url == address
                or asked.url.startswith(("data:", "blob:"))
                or complaints.append(asked.url)
            ),
        )
        page.goto(address)
        page.wait_for_selector("body[data-drawn]")
        for chart in page.locator(".chart").all():
            assert chart.locator(".trace path, .hm image").count()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield opened
    for page in pages:
        page.close()
    assert not complaints


def drawn_charts(page):
    return [chart.get_attribute("aria-label") for chart in page.locator(".chart").all()]


def three_nodes(names=("A", "B", "C")):
    rows = [
        table({"energy.da": [0, spread]}).assign(node=name)
        for name, spread in zip(names, (90, 1000, 200), strict=True)
    ]
    return pd.concat(rows)


@pytest.mark.parametrize("width", [390, pytest.param(1100, marks=pytest.mark.slow)])
def test_a_run(show, width):
    result = run(synthetic(days=12), battery(initial_soc=0.5), "ercot", window="day")
    page = show(result, width)
    assert len(drawn_charts(page)) == 5
    text = page.inner_text("body")
    daily = result.ledger.groupby(result.ledger.time.dt.date).amount.sum()
    assert f"earn {daily.nlargest(10).sum() / daily.sum():.1%} of the profit" in text
    assert f"{result.profit:,.2f}" in text
    assert "synthetic" in page.inner_text(".warning")


@pytest.mark.slow
@pytest.mark.parametrize("width", [390, 1100])
def test_a_hybrids_titles_and_legend_are_clear_of_each_other(show, width):
    assets = {"the first battery": battery(initial_soc=0.5), "the second battery": battery(initial_soc=0.5)}
    page = show(run(synthetic(), ruleset="ercot", assets=assets, layers=["da"]), width)
    section = page.locator("section", has_text="Prices, awards and charge")
    section.locator(".chart").hover()
    boxes = [
        each.bounding_box() for each in section.locator(".legend button, .annotation, .modebar-btn").all()
    ]
    assert section.locator(".annotation").count() == 8
    assert bool(section.locator(".modebar-btn").count()) == (width > 600)
    for one, other in combinations(boxes, 2):
        sides = (("x", "width"), ("y", "height"))
        assert any(
            min(one[at] + one[size], other[at] + other[size]) - max(one[at], other[at]) < 1
            for at, size in sides
        )
    section.get_by_role("button", name="Regulation down").click()
    hidden = section.locator(".chart").evaluate(
        "c => c.data.filter(t => t.visible === false).map(t => t.legendgroup)"
    )
    assert hidden == ["Regulation down"] * 3


@pytest.mark.slow
def test_a_chp_plant(show):
    page = show(run(synthetic(), chp(operating_region=[[0, 1], [10, 1], [10, 10], [0, 10]]), layers=["da"]))
    assert "Operating points of unit" in drawn_charts(page)
    assert "SAVING" in page.inner_text(".cards")


@pytest.mark.slow
def test_a_year_at_five_minutes_is_small_and_keeps_its_spike(show, folder):
    prices = np.random.default_rng(0).normal(30, 10, 105_120).round(2)
    prices[[777, 50_001]] = -999, SPIKE
    page = show(run(table({"energy.rt": prices}, step="5min"), window="day"))
    assert (folder / "out/report.html").stat().st_size < 10_000_000
    series = page.locator("[aria-label='Prices, awards and charge']")
    for view in ("Day", "All"):
        series.get_by_text(view, exact=True).dispatch_event("click")
        page.wait_for_timeout(500)
        x, y, kind = series.evaluate("chart => [chart.data[0].x, chart.data[0].y, chart.layout.xaxis.type]")
        assert (min(y), max(y), kind) == (-999, SPIKE, "date")
        assert x[y.index(SPIKE)] == "2024-06-22T14:45:00"
        assert len(y) < 7000
        assert (sum(time.startswith("2024-06-22") for time in x) == 288) == (view == "Day")


@pytest.mark.slow
def test_a_threshold_surface_and_curves(show):
    base = study(synthetic(), layers=["da"], strategy={"name": "threshold", "buy": 0, "sell": 40})
    surface = gridrules.compare(
        base, {"strategy.buy": list(range(10, 38, 4)), "strategy.sell": list(range(40, 80, 5))}
    )
    chart = show(surface).locator(".chart").first.evaluate("chart => chart.data[0]")
    profits = surface.table.pivot(index="strategy.sell", columns="strategy.buy", values="profit")
    assert np.array(chart["z"]) == approx(profits.to_numpy(), abs=1e-3)
    curves = gridrules.compare(base, {"assets.unit.energy_mwh": [1, 2, 4]})
    assert show(curves).locator(".chart").first.evaluate("chart => chart.data[0].y") == approx(
        list(curves.table.profit)
    )


@pytest.mark.slow
def test_a_screen_sorts_by_number_and_has_a_map(show, folder):
    (folder / "places.csv").write_text("node,latitude,longitude\nA,35,-120\nB,36,-121\n")
    page = show(gridrules.screen(study(three_nodes(), coordinates="places.csv")))
    assert drawn_charts(page) == ["Distribution", "By month", "Map"]
    assert "Without coordinates: 1 node" in page.inner_text("body")
    page.locator(".sortable th").last.click()
    assert page.locator(".sortable td:first-child").all_inner_texts() == ["A", "C", "B"]


@pytest.mark.slow
@pytest.mark.parametrize("width", [390, 1100])
def test_an_appraisal(show, width):
    written = project(
        battery(ageing="lfp"),
        years_of({"energy.da": [TWO_PRICES, [10] * 12 + [20] * 12]}, 2022, 2023),
        costs={HOSTILE: {"amount": 5}},
        debt={"share": 0.5, "rate": 0.05, "years": 2},
    )
    result = gridrules.appraise(written, {"size": {HOSTILE: {"assets.unit.energy_mwh": 2}, "small": {}}})
    page = show(result, width)
    assert len(drawn_charts(page)) == 7 and f"{round(result.npv, -2):,.0f}" in page.inner_text(".cards")
    assert HOSTILE in page.inner_text("body") and not page.locator("img, b, tspan[style*=bold]").count()


@pytest.mark.slow
def test_names_stay_text_in_pages(show, folder):
    data = three_nodes([HOSTILE, "B", "C"])
    results = [
        run(data, assets={HOSTILE: battery(), "other": battery()}, node=HOSTILE),
        gridrules.compare(study(data), {"node": [HOSTILE, "B"]}),
        gridrules.screen(study(data)),
    ]
    for result in results:
        page = show(result)
        assert HOSTILE in page.inner_text("body")
        assert not page.locator("img, b, tspan[style*=bold]").count()
        assert "<img" not in result._repr_html_()
        assert "&lt;img" in result._repr_html_()


def test_a_workbook_has_the_figures_and_no_formula(folder):
    result = run(three_nodes([HOSTILE, "B", "C"]), assets={HOSTILE: battery()}, node=HOSTILE)
    result.to_excel("out.xlsx")
    book = openpyxl.load_workbook("out.xlsx")
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    assert dict(book["summary"].values)["node"] == HOSTILE
    assert pd.read_excel("out.xlsx", "ledger", engine="openpyxl").amount.sum() == approx(90)
    with pytest.raises(gridrules.InputError, match="exists"):
        result.to_excel("out.xlsx")


def test_each_kind_of_result_reopens_whole(folder):
    data = three_nodes()
    results = {
        ("schedule", "ledger", "bids"): run(
            data, node="A", strategy={"name": "threshold", "buy": 1, "sell": 50}
        ),
        ("table",): gridrules.compare(study(data), {"node": ["A", "B", "missing"]}),
        ("table", "monthly"): gridrules.screen(study(data)),
    }
    for number, (tables, result) in enumerate(results.items()):
        result.save(f"out{number}")
        again = gridrules.load(f"out{number}")
        assert again.summary == result.summary
        for name in tables:
            pd.testing.assert_frame_equal(
                getattr(again, name),
                getattr(result, name),
                check_freq=False,
                check_index_type=False,
                check_dtype=False,
            )
        assert again.plot().to_json() == result.plot().to_json()
        again.to_excel(f"{number}.xlsx")
        again.save(f"copy{number}")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("summary.json", None, "no finished result"),
        ("summary.json", '{"format": 99}', "Upgrade"),
        ("summary.json", "[", "damaged"),
        ("ledger.parquet", "x", "damaged"),
    ],
)
def test_a_folder_that_cannot_be_reopened_says_why(folder, name, content, message):
    run({"energy.da": [1, 2]}).save("out")
    (folder / "out" / name).write_text(content) if content else (folder / "out" / name).unlink()
    with pytest.raises(gridrules.InputError, match=message):
        gridrules.load("out")


@pytest.mark.parametrize("seed", range(5))
def test_thinning_keeps_every_spike(seed):
    random = np.random.default_rng(seed)
    values = random.normal(size=random.integers(20_000, 90_000))
    spikes = np.arange(random.integers(500), len(values), 1000)
    values[spikes] = random.choice([-100, 100], len(spikes))
    kept = extremes(values, 500)
    assert len(kept) <= 502
    assert set(spikes) <= set(kept)
