import html
import re

import pandas as pd
import pytest

import gridstow as gs
from building import NEW, pathway, scenario, turbine, write_study
from gridstow.presentation import document
from processes import invoke


def page_of(found, folder):
    return gs.report(found, folder / "page.html").read_text(encoding="utf-8")


@pytest.fixture
def without_figures(monkeypatch):
    """Drawing takes nearly all of a report's time, and changes none of its words."""
    monkeypatch.setattr(document, "figure", lambda *arguments, **keys: "")


def test_the_report_of_a_solve_says_what_was_found(tmp_path):
    result = gs.solve(gs.Scenario.from_toml(write_study(tmp_path), {"carbon.cap_kg_per_mwh": 400}))
    page = page_of(result, tmp_path)
    for words in (
        "400 kg for each MWh",
        "The carbon cap binds",
        "gas (100 MW), wind (53.3 MW)",
        "series.csv load_mw",
        "All hold.",
    ):
        assert words in page
    assert page.count("<svg") >= 4
    assert not re.search(r'(src|href)="(?!#|data:)', page)


@pytest.mark.usefixtures("without_figures")
def test_a_result_that_was_tampered_with_fails_its_checks(tmp_path):
    result = gs.solve(scenario([100, 50], {"gas": turbine()}))
    result.dataset["dispatch_mw"][0, 0] = 90
    assert "FAILED: the balance of electricity is off by 10" in page_of(result, tmp_path)


@pytest.mark.parametrize(
    ("vary", "solved"),
    [
        ({"carbon.cap_kg_per_mwh": [None, 400, 0]}, 2),
        ({"carbon.cap_kg_per_mwh": [0]}, 0),
        ({"carbon.tax_per_t": [0, 90], "fuels.gas.price_per_gj": [1, 9], "time.step": ["1h", "2h"]}, 8),
        ([{"carbon.tax_per_t": 5}, {"technologies.wind": None}], 2),
    ],
)
def test_any_sweep_has_a_report(vary, solved, tmp_path):
    sweep = gs.sweep(gs.Scenario.from_toml(write_study(tmp_path)), vary, workers=1)
    page = page_of(sweep, tmp_path)
    assert f"{solved} of {len(sweep.table)} points have a plan" in page
    assert (page.count("<svg") >= 4) == bool(solved)


def test_a_sweep_without_any_size_has_a_report(tmp_path):
    sweep = gs.sweep(scenario([5, 6], {"pool": gs.Market(price=3)}), {"technologies.pool.price": [1, 2]}, workers=1)
    assert "The cost is highest with the pool price at 2 USD/MWh: 2.00 USD/MWh." in page_of(sweep, tmp_path)


def findings_of(found, folder):
    return html.unescape(" ".join(re.findall("<li>(.*?)</li>", page_of(found, folder))))


@pytest.mark.usefixtures("without_figures")
def test_a_sweep_tells_no_difference_where_there_is_none_and_builds_nothing_that_exists(tmp_path):
    technologies = {
        "old": turbine(8, existing_mw=30, max_mw=30),
        "given": turbine(9, fixed_mw=10),
        "new": turbine(capex_per_kw=500),
        "dear": turbine(20, capex_per_kw=900),
    }
    sweep = gs.sweep(scenario([100, 50], technologies), {"technologies.dear.capex_per_kw": [900, 1000]}, workers=1)
    sweep.dataset["lcoe_per_mwh"][1] *= 1 + 1e-10
    words = findings_of(sweep, tmp_path)
    assert "at every point, within the gap" in words
    assert "new is built at every point, to 60.0 MW." in words
    assert "The scenario fixes the size of given. Nothing is added to the existing old. No point builds dear." in words
    assert "technologies." not in words
    assert "lowest" not in words


@pytest.mark.usefixtures("without_figures")
def test_a_sweep_knows_what_exists_at_each_point(tmp_path):
    base = scenario([100], {"gas": turbine(capex_per_kw=500)})
    words = findings_of(gs.sweep(base, {"technologies.gas.existing_mw": [40, 100]}, workers=1), tmp_path)
    assert (
        "gas is built at 1 of the points, up to 60.0 MW with the gas existing size at 40 MW, beside what exists"
        in words
    )


@pytest.mark.usefixtures("without_figures")
def test_a_sweep_knows_a_size_that_its_bounds_fix(tmp_path):
    base = scenario([100], {"gas": turbine(), "dear": turbine(20, capex_per_kw=900, min_mw=10)})
    swept = gs.sweep(base, {"technologies.dear.max_mw": [10]})
    assert "The scenario fixes the size of dear." in findings_of(swept, tmp_path)


def test_a_sweep_of_pathways_counts_what_replaces_retired_plant_as_built(tmp_path):
    base = pathway({"gas": NEW | {"existing_mw": 80, "retire_year": 2040}})
    swept = gs.sweep(base, {"technologies.gas.capex_per_kw": [900]})
    assert "gas is built at every point, to 100 MW, over all periods" in findings_of(swept, tmp_path)


@pytest.mark.usefixtures("without_figures")
def test_what_is_kept_retired_required_and_built_is_told_apart(tmp_path):
    technologies = {
        "old": turbine(8, existing_mw=30, max_mw=30),
        "worn": turbine(30, existing_mw=20, max_mw=20, fom_per_kw_year=99, may_retire=True),
        "new": turbine(capex_per_kw=500, min_mw=25),
    }
    result = gs.solve(scenario([100, 50], technologies))
    assert (
        "It keeps the existing old (30.0 MW). It retires worn (20.0 MW). The scenario requires new (25.0 MW). "
        "Beyond that, the plan builds new (45.0 MW)."
    ) in findings_of(result, tmp_path)
    assert "retired MW" in repr(result)


@pytest.mark.usefixtures("without_figures")
def test_figures_that_would_mislead_are_explained(tmp_path):
    technologies = {
        "sun": gs.Generator(vom_per_mwh=1),
        "pump": gs.Converter(input="electricity", output="heat", efficiency=3),
        "boiler": turbine(4, carrier="heat"),
    }
    heated = scenario(None, technologies, demand={"electricity": [10, 10], "heat": 30})
    result = gs.solve(heated)
    assert result.net_co2_kg_per_mwh == pytest.approx(-600)  # the boiler alone: 30 MW x 200 kg, over 10 MW
    for text in (repr(result), findings_of(result, tmp_path)):
        assert "emits less than the heat demand alone would" in text
    assert "demand for heat, so they overstate" in repr(gs.solve(heated.replace({"technologies.boiler": None})))


def test_the_command_writes_beside_the_result_and_holds_no_script(tmp_path):
    gs.solve(scenario([100, 50], {"a<script>": turbine()})).save(tmp_path / "run.nc")
    invoke("report", tmp_path / "run.nc")
    assert "<script" not in (tmp_path / "run.html").read_text(encoding="utf-8")


def test_a_pathway_has_a_report_a_workbook_and_a_comparison(tmp_path):
    # Undiscounted: 100 MW and then 150 MW, at 25,000 a year for each MW and 438,000 for its fuel, for ten years each.
    periods = {"end": 2050, "periods": {"2030": {}, "2040": {"demand.electricity": 150}}}
    tables = {"time": {"end": "2018-01-02"}, "finance": {"discount_rate": 0.0}, "pathway": periods}
    base = scenario(100.0, {"gas": turbine(capex_per_kw=500, lifetime_years=20)}, **tables)
    result, later = gs.solve(base), gs.solve(base.replace({"pathway.periods.2040": {"demand.electricity": 200}}))
    words = findings_of(result, tmp_path)
    assert "The years 2030 to 2049 cost 1.16 billion USD" in words
    assert "In 2040 the plan builds gas (50.0 MW)." in words
    assert list(result.iplot.fleet().data[0].y) == pytest.approx([100, 150])

    result.save(tmp_path / "pathway.xlsx")
    sheets = pd.read_excel(tmp_path / "pathway.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["Added"].iloc[0].tolist() == ["gas", pytest.approx(100), pytest.approx(50), "MW"]
    assert sheets["Dispatch"].groupby("Period")["gas [MW]"].mean().to_dict() == pytest.approx({2030: 100, 2040: 150})

    both = gs.side_by_side({"base": result, "growth": later})
    assert both.inputs.to_numpy().tolist() == [[150, 200]]
    assert both.sizes.loc[(2040, "gas")].tolist() == pytest.approx([150, 200])
    assert "Over all years it costs 231.5 million USD more" in findings_of(both, tmp_path)
    with pytest.raises(gs.InputError, match="compare one period"):
        gs.side_by_side([result, result.period(2030)])
