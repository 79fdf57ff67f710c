"""LP and MPS files, read and solved by HiGHS alone."""

import highspy
import pyomo.environ as pyo
import pytest

import gridstow as gs
from building import scenario, turbine
from random_scenarios import random_scenario


def read_and_solved(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 1e-8)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_a_written_model_has_the_same_optimum_and_readable_names(tmp_path, ending):
    model = gs.build(random_scenario(3, integers=True))
    model.my_limit = pyo.Constraint(expr=model.size["backup"] >= 10)
    gs.write_model(model, tmp_path / f"model.{ending}")
    highs = read_and_solved(tmp_path / f"model.{ending}")
    assert highs.getObjectiveValue() == pytest.approx(gs.solve(model).total_cost_per_year, rel=1e-6)
    assert {"wind.size", "wind.output(7)"} <= set(highs.allVariableNames())
    assert {"c_e_electricity.balance(7)_", "c_l_my_limit_"} <= set(highs.getLp().row_names_)


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_names_outside_ascii_stay_apart(tmp_path, ending):
    names = ["風", "光", "a b", "a-b", "1st", "e1", "infill", "Öl"]
    stated = scenario([80], {name: turbine(i + 1, max_mw=10) for i, name in enumerate(names)})
    gs.write_model(stated, tmp_path / f"model.{ending}")
    assert read_and_solved(tmp_path / f"model.{ending}").getObjectiveValue() == pytest.approx(87_600 * 5 * 36)


def test_another_ending_is_refused(tmp_path):
    with pytest.raises(gs.InputError, match=r"\.lp or \.mps"):
        gs.write_model(random_scenario(0), tmp_path / "model.txt")
