"""Pathways as PyPSA networks, judged by the model that PyPSA builds from them."""

import pytest

import gridstow as gs
from building import scenario, stamped, turbine
from random_networks import Program

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning", "ignore:Idle in")
WIND = gs.Generator(availability=stamped([1, 0.1, 0.6]), capex_per_kw=900, lifetime_years=25, max_added_mw_per_year=7)
RETIRING = {"may_retire": True, "existing_mw": 60, "fom_per_kw_year": 40}


def three_periods(fleet, second=None, third=None, load=100, **tables):
    periods = {"2030": {}, "2040": second or {}, "2050": third or {}}
    return scenario(load, fleet, finance={"discount_rate": 0.05}, pathway={"end": 2060, "periods": periods}, **tables)


def agreed(stated):
    """Our plan is an optimum of the export."""
    result = gs.solve(stated, method="direct")
    Program(gs.to_pypsa(stated)).check_plan(network := result.to_pypsa())
    return result, network


def test_each_vintage_is_an_asset_and_a_life_may_end_within_a_period():
    battery = {"round_trip_efficiency": 0.9, "hours": 0.4, "holding_cost_per_mwh_hour": 0.5, "loss_per_hour": 0.01}
    fleet = {
        "old": turbine(12, existing_mw=60, max_mw=60, fom_per_kw_year=9, retire_year=2044),
        "gas": turbine(capex_per_kw=500, lifetime_years=30),
        "wind": WIND,
        "battery": gs.Storage(**battery, store={"capex_per_kwh": 6, "max_added_mwh_per_year": 0.3}, lifetime_years=15),
        "dam": gs.Storage(
            hours=0.5, inflow=stamped([19, 0, 0]), discharge={"existing_mw": 8, "max_mw": 8}, retire_year=2053
        ),
        "cave": gs.Storage(
            work_ratio=1.6, discharge={"capex_per_kw": 60, "max_mw": 12}, store={"capex_per_kwh": 2}, lifetime_years=10
        ),
    }
    later = {"technologies.gas.heat_rate_gj_per_mwh": 7, "fuels.gas.price_per_gj": 8, "demand.electricity": 130}
    last = {"carbon.cap_t_per_year": 1.4e5, "technologies.battery.store.max_added_mwh_per_year": 0}
    _, network = agreed(three_periods(fleet, later, last, carbon={"budget_t": 6e6}))
    assert {"wind 2030", "wind 2040", "old"} <= set(network.generators.index)
    assert network.storage_units_t.state_of_charge.loc[2050, "battery.discharge 2040"].max() > 1


def test_what_may_retire_is_an_asset_for_each_last_period():
    store = {"may_retire": True, "work_ratio": 1.1, "discharge": {"existing_mw": 9, "fom_per_kw_year": 5}}
    fleet = {
        "coal": turbine(11, **RETIRING, max_mw=60, min_mw=7),
        "gas": turbine(**RETIRING, capex_per_kw=500, lifetime_years=15, retire_year=2055),
        "wind": WIND,
        "battery": gs.Storage(**store, hours=1),
        "cave": gs.Storage(**store, store={"existing_mwh": 12, "fom_per_kwh_year": 3}),
    }
    second = {"technologies.gas.existing_mw": 30, "demand.electricity": 70}
    third = {"demand.electricity": 30, "time.weights.hours_per_year": 2000}
    result, network = agreed(three_periods(fleet, second, third, stamped([130, 150, 90])))
    retired, kept = result.retired.loc["coal"], network.generators.p_nom_opt.filter(like="coal until")
    assert retired[2040] > 1
    assert kept.tolist() == pytest.approx([retired[2040], retired[2050], result.standing.loc["coal", 2050]])


def test_what_pypsa_cannot_state_of_a_pathway_is_refused_by_name():
    store = {"work_ratio": 1, "discharge": {"capex_per_kw": 9}}
    fleet = {
        "site": turbine(**RETIRING, capex_per_kw=500, lifetime_years=30, max_mw=80),
        "grows": turbine(**RETIRING),
        "returns": turbine(existing_mw=5, max_mw=5),
        "shared": gs.Storage(**store | {"discharge": RETIRING | {"capex_per_kw": 9}}, lifetime_years=30),
        "empty": gs.Storage(**store, hours=1, initial_mwh=0, lifetime_years=15),
        "dam": gs.Storage(inflow=3, hours=1, may_retire=True, discharge={"existing_mw": 5}),
    }
    second = {"technologies.grows.existing_mw": 70, "technologies.returns.existing_mw": 0}
    with pytest.raises(gs.InputError) as caught:
        gs.to_pypsa(three_periods(fleet, second, {"technologies.returns.existing_mw": 5}))
    assert {fault.partition(":")[0].split(".")[1] for fault in caught.value.faults} == set(fleet)
    with pytest.raises(gs.InputError, match=r"site\.may_retire: is exported only in a pathway"):
        gs.to_pypsa(scenario([1, 2], {"site": fleet["site"]}))


@pytest.mark.parametrize("policy", [{"budget_t": 1e9}, {"tax_per_t": 50}])
def test_embodied_emissions_that_a_pathway_limits_or_taxes_are_refused(policy):
    fleet = {"gas": turbine(existing_mw=60, embodied_kg_per_kw=900, lifetime_years=30)}
    with pytest.raises(gs.InputError, match=r"carbon\.count_embodied"):
        gs.to_pypsa(three_periods(fleet, load=[1, 2], carbon={"count_embodied": True, **policy}))
