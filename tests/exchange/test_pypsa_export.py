"""PyPSA solves exported scenarios, and finds the same optimum."""

import pypsa
import pytest

import gridstow as gs
from building import scenario, stamped, turbine
from random_networks import Program
from random_scenarios import random_tables

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


def optimised(stated):
    network = gs.to_pypsa(stated)
    assert network.optimize(solver_options={"mip_rel_gap": 1e-8}, log_to_console=False) == ("ok", "optimal")
    return network


@pytest.mark.parametrize("seed", range(6))
def test_pypsa_finds_the_same_optimum_and_carbon_price(seed):
    tables = random_tables(seed)
    for tech in tables["technologies"].values():
        if {"charge", "fuel"} & set(tech):
            tech.pop("hours", None)
    stated = gs.Scenario(**tables)
    ours, network = gs.solve(stated, method="decomposed"), optimised(stated)
    assert ours.total_cost_per_year == pytest.approx(network.objective, rel=1e-6)
    if stated.carbon.cap_kg_per_mwh is not None:
        assert ours.carbon_price_per_t == pytest.approx(
            -network.global_constraints.mu["carbon_cap"], rel=1e-2, abs=1e-4
        )


WIND = gs.Generator(availability=stamped([1, 0.2, 0, 0.7], "2018-01-05T22:00"), capex_per_kw=900)
STORE = {"round_trip_efficiency": 0.8, "loss_per_hour": 0.05, "discharge": {"capex_per_kw": 90, "vom_per_mwh": 1}}
SEGMENTS = [{"up_to_mw": 30, "capex_per_kw": 900}, {"up_to_mw": 60, "capex_per_kw": 100}, {"capex_per_kw": 400}]


def test_pypsa_agrees_on_each_option():
    """Each has an island of its own, as PyPSA takes as long to build a small model as a large one."""
    islands = {
        "hours": [gs.Storage(**STORE, hours=0.7, store={"capex_per_kwh": 20, "max_mwh": 30}, empty_after="friday")],
        "units": [
            gs.Storage(**STORE, store={"capex_per_kwh": 20, "unit_mwh": 45}),
            turbine(6, unit_mw=35, capex_per_kw=9),
        ],
        "bent": [turbine(6, capex_segments=SEGMENTS, fom_per_kw_year=3, max_mw=500)],
        "fixed": [turbine(6, fixed_mw=20, capex_per_kw=900), gs.Market(price=45, max_sell_mw=0)],
    }
    fleet = {
        f"{zone}-{i}": tech.model_copy(update={"zone": zone})
        for zone, more in islands.items()
        for i, tech in enumerate([WIND, turbine(capex_per_kw=500), *more])
    }
    stated = scenario(dict.fromkeys(islands, stamped([50, 90, 80, 30], "2018-01-05T22:00")), fleet)
    assert gs.solve(stated, gap=1e-8).total_cost_per_year == pytest.approx(optimised(stated).objective, rel=1e-7)


def test_what_pypsa_cannot_state_is_refused_by_name():
    fleet = {
        "wind": WIND,
        "gas": turbine(capex_if_built=1, min_if_built_mw=2, capex_segments=SEGMENTS),
        "a": gs.Storage(**STORE, hours=4, charge_from=["wind"]),
        "b": gs.Storage(**STORE, charge_from=["wind"]),
    }
    with pytest.raises(gs.InputError) as caught:
        gs.to_pypsa(scenario(1, fleet))
    keys = ["gas.capex_if_built", "gas.min_if_built_mw", "gas.capex_segments", "a.hours", "b.charge_from"]
    assert [fault.partition(":")[0] for fault in caught.value.faults] == [f"technologies.{key}" for key in keys]


@pytest.mark.parametrize("seed", [1, 2])
def test_pypsa_agrees_on_shedding_ramps_existing_sizes_and_lines(seed):
    tables = random_tables(seed, limits=False)
    techs = tables["technologies"]
    for name, tech in techs.items():
        tech["zone"] = "hill" if name == "ccgt" else "town"
        tech.pop("hours", None)
    techs["ccgt"] |= {"ramp_per_hour": 0.04, "existing_mw": 15, "fom_share": 0.02}
    techs["line"] = gs.Line(between=["town", "hill"], efficiency=0.93, capex_per_kw=80, existing_mw=5, vom_per_mwh=1)
    tables["demand"] = {carrier: {"town": each} for carrier, each in tables["demand"].items()}
    tables["demand"]["electricity"]["hill"] = 8
    stated = gs.Scenario(**tables, reliability={"unserved_per_mwh": 130})
    ours = gs.solve(stated, method="decomposed")
    assert ours.total_cost_per_year == pytest.approx(Program(gs.to_pypsa(stated)).optimum, rel=1e-6)
    assert ours.dispatch.filter(like="unserved").to_numpy().any()
    assert (
        ours.total_cost_per_year
        > gs.solve(stated.replace({"technologies.ccgt.ramp_per_hour": None})).total_cost_per_year
    )


@pytest.mark.parametrize("is_linear", [True, False])
def test_pypsa_agrees_on_commitment(is_linear):
    """It has no fuel at part load, but a cost of standing by: here 2 GJ at 5 for each MW."""
    load = stamped([100, 30, 70, 20, 25, 90, 45, 100])
    keys = {"fixed_mw": 100, "min_load": 0.5, "min_load_heat_rate_gj_per_mwh": 12, "start_cost_per_mw": 14}
    stated = scenario(load, {"gas": turbine(**keys), "engine": turbine(30, fixed_mw=100)})
    network = pypsa.Network(snapshots=load.index)
    network.add("Bus", "grid")
    network.add("Load", "load", bus="grid", p_set=load)
    network.add("Generator", "engine", bus="grid", p_nom=100, marginal_cost=150)
    costs = {"marginal_cost": 40, "stand_by_cost": 1000, "start_up_cost": 1400}
    network.add("Generator", "gas", bus="grid", p_nom=100, committable=True, p_min_pu=0.5, **costs)
    network.optimize(linearized_unit_commitment=is_linear, log_to_console=False)
    ours = gs.solve(stated) if is_linear else gs.operate(stated, "8h", None)
    assert ours.total_cost_per_year == pytest.approx(1095 * network.objective)
    with pytest.raises(gs.InputError, match="remove min_load"):
        gs.to_pypsa(stated)


def test_pypsa_agrees_on_rules_added_to_its_model():
    """The margin, the reserve and the share, written as PyPSA's users write them."""
    tables = random_tables(5, limits=False)
    techs = {name: tables["technologies"][name] for name in ("wind", "scgt", "ccgt", "backup")}
    plain = gs.Scenario(**tables | {"technologies": techs, "demand": {"electricity": "load"}, "carbon": {}})
    load, firm = plain.timeseries["load"], ["scgt", "ccgt", "backup"]

    def rules(network, _):
        model = network.model
        size, output = model["Generator-p_nom"], model["Generator-p"]
        model.add_constraints(size.loc[firm].sum() + 0.1 * size.loc["wind"] >= 1.15 * load.max(), name="margin")
        model.add_constraints(output.loc[:, "wind"].sum() >= 0.7 * load.sum(), name="share")
        spare = size.loc[firm].sum() - output.loc[:, firm].sum("name") - 0.5 * output.loc[:, "wind"]
        model.add_constraints(spare >= 0.1 * load.rename_axis("snapshot").to_xarray(), name="reserve")

    network = gs.to_pypsa(plain)
    network.optimize(extra_functionality=rules, log_to_console=False)
    reliability = {"reserve_margin": 0.15, "operating_reserve_share": 0.1, "operating_reserve_varying_share": 0.5}
    changes = {"reliability": reliability, "carbon.min_renewable_share": 0.7, "technologies.wind.capacity_credit": 0.1}
    assert gs.solve(plain.replace(changes)).total_cost_per_year == pytest.approx(network.objective, rel=1e-6)


def test_pypsa_agrees_on_weather_years_as_its_scenarios():
    shape = {2018: [1, 0.1, 0.6], 2019: [0, 0.9, 0.2]}
    wind = gs.Generator(availability=stamped(shape[2018] + shape[2019], "2018-12-31T21:00"), capex_per_kw=900)
    plants = {
        "wind": wind,
        "gas": turbine(capex_per_kw=500),
        "s": gs.Storage(**STORE, store={"capex_per_kwh": 20}, hours=2),
    }
    stated = scenario(100, plants, time={"years": {2018: 1, 2019: 3}})
    network = gs.to_pypsa(stated.replace({"time.years": [2018]}))
    network.set_scenarios({"2018": 0.25, "2019": 0.75})
    network.generators_t.p_max_pu["2019", "wind"] = shape[2019]
    network.optimize(log_to_console=False)
    assert gs.solve(stated, method="decomposed").total_cost_per_year == pytest.approx(network.objective, rel=1e-6)
