"""The reports in a real browser. `opened` fails on any error in the console, any dialogue and any request."""

import webbrowser

import numpy as np
import pytest

import gridstow as gs
from browsing import chromium, opened
from building import scenario, stamped, turbine, write_study
from processes import invoke

NAMES = ["a<img src=x onerror=alert(1)>", "b</script><!--", "c\"'&amp;$1$%{y}", "風<b>farm</b>"]
HOURS = np.arange(24 * 60)
LOAD_MW = 100 + 30 * np.sin(HOURS * np.pi / 12) + HOURS / 48


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def result():
    technologies = {name: turbine(10 + i, max_mw=40, zone=NAMES[0]) for i, name in enumerate(NAMES)}
    technologies["line"] = gs.Line(between=NAMES[:2], fixed_mw=200)
    technologies["store"] = gs.Storage(round_trip_efficiency=0.95, hours=2, discharge={"fixed_mw": 9}, zone=NAMES[0])
    return gs.solve(scenario({NAMES[1]: stamped(LOAD_MW)}, technologies))


@pytest.fixture(scope="module")
def page(browser, result, tmp_path_factory):
    with opened(
        browser, gs.report(result, tmp_path_factory.mktemp("view") / "a.html", NAMES[1], interactive=True)
    ) as shown:
        yield shown


def figure(page, title):
    return page.locator("figure", has=page.get_by_role("heading", name=title, exact=True))


def drawn(page, title, name):
    """The times and values of a trace, as they are on the screen."""
    script = "(plot, name) => plot.data.filter((t) => t.name === name).map((t) => [t.x, Array.from(t.y)])[0]"
    return figure(page, title).locator(".plot").evaluate(script, name)


def test_every_figure_is_drawn_after_the_findings(page):
    assert page.locator("h2").first.inner_text() == "Findings"
    for title in ("Dispatch", "Storage levels", "Prices", "Energy balance", "Energy flows", "Zones and flows"):
        assert figure(page, title).locator(".js-line, .point, .sankey-link").count()


def test_dragging_zooms_from_days_to_hours_in_every_figure_over_time(page):
    times, values = drawn(page, "Dispatch", "demand")
    assert (times[0], len(times)) == ("2018-01-01T00:00:00.000", 61)
    assert values[:-1] == pytest.approx(LOAD_MW.reshape(60, 24).mean(axis=1))

    area = figure(page, "Dispatch").locator(".nsewdrag")
    area.drag_to(area, source_position={"x": 200, "y": 90}, target_position={"x": 260, "y": 90}, force=True, steps=3)
    page.wait_for_timeout(200)
    times, values = drawn(page, "Dispatch", "demand")
    hours = (np.array(times, "M8[h]") - np.datetime64("2018-01-01T00")).astype(int)
    assert set(np.diff(hours)) == {1}
    assert len(hours) < 24 * 7
    assert values == pytest.approx(LOAD_MW[hours])
    assert drawn(page, "Prices", "mean of the zones")[0] == times

    figure(page, "Prices").get_by_role("button", name="Day").click()
    assert len(drawn(page, "Dispatch", "demand")[0]) == 25
    area.dblclick(force=True, delay=30)
    page.wait_for_timeout(200)
    assert len(drawn(page, "Dispatch", "demand")[0]) == 61


def test_names_stay_text_in_legends_tooltips_menus_and_tables(page):
    dispatch = figure(page, "Dispatch")
    assert set(NAMES) <= set(dispatch.locator(".legendtext").all_text_contents())
    assert set(NAMES) <= set(figure(page, "Energy flows").locator(".node-label").all_text_contents())
    assert set(NAMES[:2]) <= set(figure(page, "Zones and flows").locator(".textpoint").all_text_contents())
    assert set(NAMES) <= set(page.locator("tbody th").all_text_contents())
    dispatch.locator(".nsewdrag").hover(force=True)
    dispatch.locator(".hoverlayer .legendtext").first.wait_for(state="attached")
    assert all(name in dispatch.locator(".hoverlayer").text_content() for name in NAMES)
    assert page.title() == NAMES[1]
    assert not page.locator("img, b").count()

    dispatch.locator("select").select_option(f"electricity in {NAMES[1]}")
    assert figure(page, "Energy balance").locator(".legendtext").all_text_contents() == ["demand", "imports"]
    dispatch.locator("select").select_option("electricity")


def test_a_click_sorts_a_table_by_its_numbers(page):
    fleet = page.locator("table", has=page.get_by_text("Fleet", exact=True))
    for ends in (["line", "store"], ["store", "line"]):
        fleet.get_by_text("MW", exact=True).click()
        names = fleet.locator("tbody th").all_text_contents()
        assert [names[0], names[-1]] == ends


def test_the_page_without_script_shows_names_as_text(browser, result, tmp_path):
    with opened(browser, gs.report(result, tmp_path / "plain.html")) as page:
        assert page.locator("h2").all_inner_texts() == [
            "Findings",
            "Figures",
            "Tables",
            "Assumptions",
            "Gap and checks",
        ]
        assert set(NAMES) <= set(page.locator("svg text").all_text_contents())


def test_view_opens_the_page_of_a_sweep_or_of_several_results(browser, tmp_path, monkeypatch):
    asked, base = [], gs.Scenario.from_toml(write_study(tmp_path))
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(webbrowser, "open", lambda address: asked.append(address) or True)
    monkeypatch.chdir(tmp_path)
    gs.sweep(
        base, {"carbon.cap_kg_per_mwh": [None, 400, 0], "fuels.gas.price_per_gj": [1, 9]}, workers=1, out="caps.nc"
    )
    gs.solve(base).save("a.nc")
    gs.solve(base.replace({"carbon.tax_per_t": 200})).save("b.nc")
    for files, name, label in (
        (["caps.nc"], "caps", "Carbon cap [kg/MWh]"),
        (["a.nc", "b.nc"], "a-vs-b", "Rating [MW]"),
    ):
        invoke("view", *files)
        assert asked.pop() == (tmp_path / f"{name}.html").as_uri()
        with opened(browser, tmp_path / f"{name}.html") as page:
            assert label in page.locator(".xtitle, .ytitle").all_text_contents()
