"""Random networks, judged by the model that PyPSA builds. Set GRIDSTOW_SEEDS to try more than the first."""

import os
from itertools import product

import pytest

import gridstow as gs
from building import stamped, turbine
from random_networks import Program, random_network, random_pathway

pytestmark = pytest.mark.filterwarnings(
    "ignore::FutureWarning", "ignore::DeprecationWarning", "ignore:.*(makes energy from|both ways|at once)"
)
SEEDS = range(int(os.environ.get("GRIDSTOW_SEEDS", "1")))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("make", [random_network, random_pathway])
def test_an_import_has_pypsas_optimum_and_prices_in_both_methods(make, seed):
    network = make(seed)
    stated = gs.from_pypsa(network)
    program = Program(network)
    for method in ("direct", "decomposed"):
        solved = gs.solve(stated, method=method).to_pypsa(network)
        program.check_plan(solved)
        if not program.is_whole.any():
            program.check_prices(solved)


@pytest.mark.parametrize(("make", "seed"), [*product([random_network], SEEDS), *product([random_pathway], SEEDS[1:])])
def test_an_export_has_our_optimum_and_takes_our_plan(make, seed):
    network = make(seed + 1)
    network.remove("GlobalConstraint", network.global_constraints.index.intersection(["grid cost", "island wind"]))
    network.carriers["max_growth"] = float("inf")
    stated = gs.from_pypsa(network)
    Program(gs.to_pypsa(stated)).check_plan(gs.solve(stated, method="direct").to_pypsa())


def test_keys_that_pypsa_has_no_word_for_are_exported_exactly():
    fleet = {
        "wind": gs.Generator(zone="a", availability=stamped([1, 0.2, 0, 0.7]), capex_per_kw=900, existing_mw=20),
        "bio": turbine(zone="b", capture_share=0.8, capex_per_kw=2000, vom_per_mwh=stamped([1, 9, 3, 4])),
        "pool": gs.Market(zone="a", price=stamped([20, 70, 90, 5]), co2_kg_per_mwh=stamped([0, 500, 300, 80])),
        "line": gs.Line(between=["a", "b"], efficiency=0.9, availability=stamped([1, 0.6, 1, 1]), capex_per_kw=50),
        "pump": gs.Converter(
            input="electricity",
            output="heat",
            zone="b",
            efficiency=stamped([2, 3, 4, 2.5]),
            co2_kg_per_mwh=9,
            capex_per_kw=300,
        ),
        "dac": gs.Converter(input="electricity", zone="a", co2_kg_per_mwh=-600, capex_per_kw=400),
        "dam": gs.Storage(
            zone="b",
            inflow=stamped([30, 0, 0, 5]),
            spill_cost_per_mwh=2,
            min_level=0.1,
            discharge={"existing_mw": 5, "annuity_per_kw_year": 90},
            store={"existing_mwh": 9, "fixed_mwh": 9, "fom_per_kwh_year": 1},
        ),
    }
    stated = gs.Scenario(
        technologies=fleet,
        demand={"electricity": {"a": 40, "b": stamped([50, 90, 80, 30])}, "heat": {"b": 25}},
        finance={"fixed_charge_rate": 0.1},
        fuels={"gas": {"price_per_gj": 5, "co2_kg_per_gj": 60, "biogenic_share": 0.5}},
        carbon={"tax_per_t": 20, "storage_per_t": 15, "cap_t_per_year": -2e4},
        limits={"sites": {"of": "size", "technologies": ["wind"], "min": 10, "max": 70}},
    )
    result, exported = gs.solve(stated), gs.to_pypsa(stated)
    assert gs.solve(gs.from_pypsa(exported.copy())).total_cost_per_year == pytest.approx(result.total_cost_per_year)
    Program(exported).check_plan(result.to_pypsa())
