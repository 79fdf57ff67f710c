import pandas as pd
import pytest

import gridstow as gs
from building import scenario, stamped, turbine, write_study
from processes import invoke

CAP = "carbon.cap_kg_per_mwh"


def test_the_tables_say_what_differs_and_what_that_did(tmp_path):
    base = gs.Scenario.from_toml(write_study(tmp_path))
    both = gs.side_by_side(
        {"free": gs.solve(base), "capped": gs.solve(base.replace({CAP: 400, "carbon.tax_per_t": 0}))}
    )
    assert both.inputs.to_dict("index") == {CAP: {"free": "not set", "capped": 400}}
    # Wind must give a fifth of the demand at a mean availability of 0.375, so 53.3 MW at 300,000 a year.
    assert both.sizes.loc["wind"].tolist() == pytest.approx([0, 160 / 3])
    assert both.costs.loc["wind"].tolist() == pytest.approx([0, 16e6])
    assert both.emissions.loc["gas"].tolist() == pytest.approx([438_000, 350_400])
    assert both.prices.loc["electricity", "free"] == pytest.approx(48.8e6 / 876_000)
    assert both.table.loc[("figures", "total_cost_per_year")].tolist() == pytest.approx([48.8e6, 56.04e6])
    both.save(tmp_path / "both.xlsx")
    assert pd.read_excel(tmp_path / "both.xlsx", "Sizes", engine="openpyxl").columns.tolist() == [
        "Key",
        "free",
        "capped",
        "Unit",
    ]


def test_a_missing_technology_takes_one_row_and_series_are_compared_by_value():
    one = scenario([100, 50], {"gas": turbine(), "old": turbine(12, max_mw=5)})
    other = one.replace({"technologies.old": None, "demand.electricity": stamped([50, 100])})
    both = gs.side_by_side([gs.solve(one), gs.solve(other)])
    assert list(both.inputs.index) == ["demand.electricity", "technologies.old"]
    assert both.inputs.loc["demand.electricity"].nunique() == 2
    assert both.sizes.loc["old", "result 2"] == 0


def test_results_in_other_money_are_converted():
    money = {"fixed_charge_rate": 0.1, "per_usd": {"EUR": {2014: 0.5}}}
    dollars = scenario([100], {"gas": turbine()}, finance=money)
    both = gs.side_by_side({"a": gs.solve(dollars), "b": gs.solve(dollars.replace({"finance.currency": "EUR"}))})
    assert both.figures.loc["lcoe_per_mwh"].tolist() == pytest.approx([50, 100])
    assert "converted from EUR of 2014" in repr(both)


def test_the_command_names_results_by_their_files(tmp_path, monkeypatch):
    base = gs.Scenario.from_toml(write_study(tmp_path))
    for folder, cap in (("free", None), ("capped", 400)):
        (tmp_path / folder).mkdir()
        gs.solve(base.replace({CAP: cap})).save(tmp_path / folder / "run.nc")
    monkeypatch.chdir(tmp_path)
    invoke("report", "free/run.nc", "capped/run.nc", "--out", "both.html")
    page = (tmp_path / "both.html").read_text(encoding="utf-8")
    assert "“capped/run” sets the carbon cap to 400 kg/MWh." in page
    assert "each tonne that it avoids costs 82.6 USD" in page  # 7.24 million for 87,600 t
    assert "<script" not in page


def test_only_several_results_can_be_compared(tmp_path):
    base = gs.Scenario.from_toml(write_study(tmp_path))
    with pytest.raises(gs.InputError, match="give two or more"):
        gs.side_by_side([gs.solve(base)])
    with pytest.raises(gs.InputError, match="b: is a sweep"):
        gs.side_by_side({"a": gs.solve(base), "b": gs.sweep(base, {CAP: [400]}, workers=1)})
