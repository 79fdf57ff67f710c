"""PyPSA's rules one by one, on cases solved by hand; and what is refused."""

import logging
import math

import numpy as np
import pandas as pd
import pypsa
import pytest
import xarray as xr

import gridstow as gs

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
pypsa.options.general.allow_network_requests = False


def grid(load=(10, 20), **weightings):
    """One bus, with all the power that it needs at 100."""
    n = pypsa.Network()
    n.set_snapshots(range(len(load)))
    for column, hours in weightings.items():
        n.snapshot_weightings[column] = hours
    n.add("Bus", "a")
    n.add("Load", "town", bus="a", p_set=pd.Series(load, dtype=float))
    n.add("Generator", "dear", bus="a", p_nom=math.inf, marginal_cost=100)
    return n


def solved(n):
    return gs.solve(gs.from_pypsa(n), method="direct").to_pypsa(n)


def faults_of(source):
    with pytest.raises(gs.InputError) as caught:
        gs.from_pypsa(source)
    return caught.value.faults


def test_each_weighting_has_its_own_job():
    n = grid(objective=2.0, stores=3.0, generators=5.0)
    n.add("Carrier", "gas", co2_emissions=0.2)
    n.add("Generator", "gas", bus="a", p_nom=99, marginal_cost=10, carrier="gas", efficiency=0.5)
    n.add("Store", "tank", bus="a", e_nom=99, e_initial=12)  # 4 MW for one step
    n.add("GlobalConstraint", "cap", sense="<=", constant=12)  # 12 / (5 * 0.4) = 6 MW for one step
    solved(n)
    assert n.objective == pytest.approx(2 * (6 * 10 + 20 * 100))
    assert n.buses_t.marginal_price["a"].tolist() == pytest.approx([100, 100])
    assert n.global_constraints.mu["cap"] == pytest.approx(-2 * 90 / (5 * 0.4))


def test_capital_costs_and_the_constant():
    n = grid(objective=876.0)  # a fifth of a year
    keys = {"bus": "a", "p_nom_extendable": True}
    n.add("Generator", "whole", p_nom=50, p_nom_max=4, capital_cost=7, lifetime=30, build_year=2099, **keys)
    n.add("Generator", "new", p_nom_max=3, overnight_cost=1e3, discount_rate=0, lifetime=10, fom_cost=2, **keys)
    n.add("Generator", "fixed", bus="a", p_nom=2, capital_cost=1e9)
    n.add("Generator", "off", p_nom=5, capital_cost=1, active=False, **keys)
    n.add("Store", "off", bus="a", e_nom=5, e_initial=5, active=False)
    solved(n)
    assert n.stores_t.e["off"].tolist() == [0, 0]
    assert n.generators.p_nom_opt.tolist() == pytest.approx([math.inf, 4, 3, 2, 0])
    assert n.objective_constant == 50 * 7
    assert n.objective + n.objective_constant == pytest.approx(4 * 7 + 3 * (100 / 5 + 2) + 876 * 100 * (1 + 11))


def test_an_initial_level_suffers_no_loss_and_a_stock_emits_by_the_carrier_of_its_bus():
    n = grid((0, 100), stores=2.0)
    n.add("Carrier", "coal", co2_emissions=2)
    n.add("Bus", "mine", carrier="coal")
    n.add("Store", "stock", bus="mine", e_nom=math.inf, e_initial=90)
    n.add("Link", "plant", bus0="mine", bus1="a", p_nom=math.inf, efficiency=0.5)
    n.add("GlobalConstraint", "cap", sense="<=", constant=40)  # 20 MWh of coal, or 5 MW for two hours
    keys = {"p_nom": 50, "max_hours": 9, "p_min_pu": 0, "efficiency_dispatch": 0.8, "standing_loss": 0.5}
    n.add("StorageUnit", "leaky", bus="a", state_of_charge_initial=40, **keys)
    solved(n)
    assert n.storage_units_t.state_of_charge["leaky"].tolist() == pytest.approx([40, 0])
    assert n.objective == pytest.approx(100 * (100 - 5 - 40 * 0.25 * 0.8 / 2))


def test_a_store_whose_carrier_counts_as_negative_stands_for_the_air():
    n = grid()
    n.add("Carrier", "co2", co2_emissions=-1)
    n.add("Bus", ["air", "gas"], carrier=["co2", "gas"])
    n.add("Store", "air", bus="air", e_nom_extendable=True, e_min_pu=-1)
    n.add("Generator", "well", bus="gas", p_nom=math.inf, marginal_cost=5)
    n.add("Link", "plant", bus0="gas", bus1="a", bus2="air", efficiency=0.5, efficiency2=0.2, p_nom=99)
    n.add("GlobalConstraint", "cap", sense="<=", constant=4)
    assert solved(n).objective == pytest.approx(20 * 5 + 20 * 100)
    assert n.links_t.p2["plant"].sum() == pytest.approx(-4)


def test_limits_at_a_bus_and_on_energy_and_a_pinned_link():
    n = grid()
    n.add("Carrier", "pv")
    n.add("Bus", "b")
    n.buses["nom_max_pv"] = [3, math.nan]
    n.add("Generator", "pv", bus="a", carrier="pv", p_nom_extendable=True, capital_cost=1)
    n.add("Generator", "waste", bus="a", p_nom=9, e_sum_max=5)
    n.add("Generator", "abroad", bus="b", p_nom=9, marginal_cost=200)
    n.add("Link", "contract", bus0="b", bus1="a", p_nom=8, p_set=pd.Series([2, math.nan]))
    assert solved(n).objective == pytest.approx(3 + 2 * 200 + 100 * (30 - 6 - 5 - 2))


def test_names_come_back_unchanged_and_only_clashes_get_an_ending():
    n = grid()
    n.add("Carrier", "hydro", color="teal")
    n.add("StorageUnit", "St. Ives", bus="a", p_nom=1, carrier="hydro")
    n.add("Store", ["St. Ives", "St. Ives.charge"], bus="a", e_nom=1, e_initial=1)
    stated = gs.from_pypsa(n)
    assert list(stated.technologies) == ["dear", "St. Ives", "St. Ives (Store)", "St. Ives.charge (Store)"]
    assert (stated.technologies["St. Ives"].group, stated.technologies["St. Ives"].colour) == ("hydro", "#008080")
    assert gs.solve(stated).to_pypsa(n).stores_t.p.sum().to_dict() == pytest.approx(
        {"St. Ives": 1, "St. Ives.charge": 1}
    )


def test_a_plain_year_needs_no_weights_and_can_be_coarsened():
    n = grid(np.arange(365.0))
    n.loads_t.p_set = n.loads_t.p_set.set_axis(days := pd.date_range("2031-01-01", periods=365, freq="D"))
    load = n.loads_t.p_set.copy()
    n.set_snapshots(days)
    n.loads_t.p_set, n.snapshot_weightings.loc[:, :] = load, 24.0
    coarse = gs.solve(gs.from_pypsa(n, changes={"time.step": "5d"}))
    assert coarse.total_cost_per_year == pytest.approx(100 * 8760 * 182)
    with pytest.raises(gs.InputError, match="365 snapshots are not the result's 73 steps"):
        coarse.to_pypsa(n)


def test_all_that_cannot_be_carried_is_refused_at_once_by_component_and_attribute():
    n = grid()
    n.add("Bus", "b")
    n.add("Generator", ["g1", "g2"], bus="a", committable=True, marginal_cost_quadratic=[0, 1])
    n.add("Generator", "lost", bus="aa")
    n.add("Generator", "gap", bus="a", p_max_pu=pd.Series([1, math.nan]))
    n.add("Generator", "bent", bus="a", p_nom=1, marginal_cost={0.0: 1, 1.0: 2})
    n.add("Generator", "fine", bus="a", start_up_cost=5, min_up_time=3, control="Slack", q_set=1, country="IT")
    n.add("Generator", "off", bus="nowhere", committable=True, active=False)
    n.add("Link", "ship", bus0="a", bus1="b", delay=2, ramp_limit_up=0.1)
    n.add("Line", "wire", bus0="a", bus1="b", x=1, v_ang_max=30)
    n.add("Transformer", "shifter", bus0="a", bus1="b", x=1, s_nom=1, phase_shift_max=9)
    n.add("StorageUnit", "dam", bus="a", p_set=pd.Series([math.nan, 1]), efficiency_dispatch=pd.Series([1, 0.9]))
    n.add("Process", "kiln", bus0="a", bus1="b")
    n.add("GlobalConstraint", "own", type="co2_atmosphere")
    n.generators.loc["dear", "marginal_cost"] = math.nan
    table = n.components["Load"].defaults
    n.loads["elasticity"], table.loc["elasticity"] = 0.1, table.loc["sign"]  # as a later PyPSA might have
    try:
        faults = faults_of(n)
    finally:
        table.drop("elasticity", inplace=True)
    assert sorted(": ".join(fault.split(": ")[:-1]) for fault in faults) == [
        "Generator 'bent': marginal_cost",
        "Generator 'dear': marginal_cost",
        "Generator 'g1', 'g2': committable",
        "Generator 'g2': marginal_cost_quadratic",
        "Generator 'gap': p_max_pu",
        "Generator 'lost': bus",
        "GlobalConstraint 'own': type",
        "Line 'wire': v_ang_max",
        "Link 'ship': delay",
        "Link 'ship': ramp_limit_up",
        "Load 'town': elasticity",
        "Process 'kiln'",
        "StorageUnit 'dam': efficiency_dispatch",
        "StorageUnit 'dam': p_set",
        "Transformer 'shifter': phase_shift_min, phase_shift_max",
    ]


def test_scenarios_and_storage_across_periods_are_refused():
    n = grid()
    n.add("Store", "tank", bus="a", e_nom=1, e_cyclic=True)
    stochastic = n.copy()
    stochastic.set_scenarios({"wet": 0.5, "dry": 0.5})
    n.investment_periods = [2030, 2040]
    ageing = pd.Series([0.9, 0.9, 0.8, 0.8], n.snapshots)
    n.add("StorageUnit", "cell", bus="a", cyclic_state_of_charge_per_period=True, efficiency_dispatch=ageing)
    assert faults_of(stochastic)[0].startswith("scenarios: ")
    assert [fault.rpartition(": ")[0] for fault in faults_of(n)] == [
        "Store 'tank': e_cyclic_per_period",
        "StorageUnit 'cell': efficiency_dispatch",
    ]


@pytest.mark.parametrize(
    ("column", "hours"), [("objective", [0, 1]), ("stores", [1, math.nan]), ("generators", [1, 0])]
)
def test_a_weighting_that_would_lose_a_cost_or_an_emission_is_refused(column, hours):
    assert faults_of(grid(**{column: hours}))[0].startswith(f"snapshot_weightings: {column}: ")


def test_files_that_are_broken_or_foreign(tmp_path):
    (tmp_path / "text.nc").write_text("no netCDF")
    xr.Dataset({"rain": ("x", [1.0])}).to_netcdf(tmp_path / "weather.nc")
    gs.solve(gs.from_pypsa(grid())).save(tmp_path / "result.nc")
    for name, text in {
        "text.nc": "PyPSA cannot read it",
        "weather.nc": "holds no buses",
        "result.nc": "is a result of gridstow",
        "absent.nc": "no such file",
        "": "is no PyPSA network",
    }.items():
        assert text in faults_of(tmp_path / name)[0]
    assert "expected a pypsa.Network" in faults_of(5)[0]


def test_an_old_folder_is_read_as_pypsa_reads_it_with_no_request_and_no_log(tmp_path, monkeypatch):
    """It has one column of weightings, a NaN that stands for the default, and a ramp that cannot bind."""
    files = {
        "network": "name,pypsa_version\nold,0.17.1",
        "snapshots": "name,weightings\n2013-01-01 00:00,3\n2013-01-01 03:00,3",
        "buses": "name\n1",
        "loads": "name,bus,p_set\n1,1,10",
        "generators": "name,bus,p_nom,marginal_cost,p_max_pu,ramp_limit_start_up\n1,1,50,7,,1",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    allowed, handlers = [], list(logging.getLogger().handlers)
    monkeypatch.setattr(
        "pypsa.network.io._check_for_update", lambda *_: allowed.append(pypsa.options.general.allow_network_requests)
    )
    with pypsa.option_context("general.allow_network_requests", True):
        stated = gs.from_pypsa(tmp_path)
    assert (allowed, logging.getLogger().handlers) == ([False], handlers)
    assert gs.solve(stated).total_cost_per_year == pytest.approx(6 * 10 * 7)
