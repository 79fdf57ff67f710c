"""Conservation and the second law, over random designs."""

import contextlib
import random

import pytest

import gridstow as gs

pytestmark = pytest.mark.filterwarnings("ignore::gridstow.InputWarning")


def air_design(name, rng):
    def sometimes(**keys):
        return keys if rng.random() < 0.3 else {}

    least_bar = rng.uniform(8, 120)
    design = {
        "air": rng.choices(["perfect", "ideal", "real"], [3, 3, 1])[0],
        "ambient_c": rng.uniform(-25, 40),
        "cavern_min_bar": least_bar,
        "cavern_max_bar": least_bar * rng.uniform(1.02, 3),
        "cavern_model": rng.choice(["wall", "wall", "adiabatic", "isothermal"]),
        "compressor_stages": rng.randint(2, 5),
        "cooler_approach_k": rng.uniform(0, 50),
        "compressor_efficiency": rng.uniform(0.6, 0.999),
        "expander_efficiency": rng.uniform(0.6, 0.999),
        "efficiency_kind": rng.choice(["isentropic", "polytropic"]),
        "motor_efficiency": rng.uniform(0.8, 1),
        "generator_efficiency": rng.uniform(0.8, 1),
        "throttled": rng.random() < 0.3,
        "hours": rng.uniform(1, 200),
        **sometimes(exchanger_pressure_loss=rng.uniform(0, 0.08)),
        **sometimes(stage_ratio=rng.uniform(4, 15)),
        **sometimes(cooler_effectiveness=rng.uniform(0.5, 0.99)),
        **sometimes(hot_max_c=rng.uniform(250, 800)),
        **sometimes(exhaust_bar=rng.uniform(1.02, 1.3)),
    }
    if rng.random() < 0.1:
        design |= {"cavern_model": "isobaric", "cavern_min_bar": None, "throttled": None}
    if name == "caes-btes":
        design |= {"reheat": rng.choice(["oil", "gas"])}
    if name == "a-caes" or design.get("reheat") == "oil":
        effectiveness = {} if "hot_max_c" in design else {"store_effectiveness": rng.uniform(0.4, 0.995)}
        design |= sometimes(medium_kg_per_kg_air=rng.uniform(0.1, 2), medium=rng.choice(["water", "salt"]))
        return design | effectiveness | sometimes(store_loss=rng.uniform(0, 0.5))
    design |= {
        "expander_stages": rng.randint(1, 3),
        "hp_inlet_c": rng.uniform(350, 900),
        "lp_inlet_c": rng.uniform(500, 1300),
        "combustor_efficiency": rng.uniform(0.8, 1),
        "fuel_adds_mass": rng.random() < 0.5,
        **rng.choice(
            [{"stack_c": rng.uniform(60, 250)}, {"recuperator": False}, {"recuperator_effectiveness": rng.random()}]
        ),
    }
    if design["expander_stages"] == 1:
        del design["lp_inlet_c"]
    if name == "d-caes":
        design |= {"pipeline_km": rng.uniform(0, 150), "pipeline_diameter_m": rng.uniform(0.4, 1.2)}
        design |= {"heat_return_c": rng.uniform(30, 120)}
    if name in ("caes-hte", "caes-lte"):
        design["cell_efficiency"] = rng.choice([1, rng.uniform(0.4, 1)])
    return design


def random_design(name, rng):
    if name == "phs":
        keys = {"head_m": (10, 1500), "velocity_m_per_s": (1, 10), "discharge_mw": (1, 2000), "hours": (1, 500)}
        keys |= dict.fromkeys(("pump_efficiency", "turbine_efficiency", "motor_efficiency"), (0.6, 1))
        return {key: rng.uniform(*ends) for key, ends in keys.items()}
    if name == "gas-turbine":
        keys = {"pressure_ratio": (3, 40), "turbine_inlet_c": (700, 1500), "ambient_c": (-30, 45)}
        keys |= dict.fromkeys(("compressor_efficiency", "expander_efficiency"), (0.75, 0.999))
        steam = {"cycle": "combined", "steam_efficiency": rng.uniform(0.1, 0.6)} if rng.random() < 0.5 else {}
        return (
            {key: rng.uniform(*ends) for key, ends in keys.items()}
            | steam
            | {"air": rng.choice(["perfect", "ideal", "real"])}
        )
    return air_design(name, rng)


def sheets(name, count):
    """Impossible designs are passed over, but every input that is drawn must be in one that is tested."""
    rng, found = random.Random(name), []
    designs = [random_design(name, rng) for _ in range(count)]
    for design in designs:
        with contextlib.suppress(gs.InputError):
            found.append(gs.plant(name, design))
    assert len(found) > count / 3
    assert {key for sheet in found for key in sheet.changes} == set().union(*designs)
    return found


def assert_conserved(table, within):
    for columns in ("mass_{}_t", "energy_{}_mwh"):
        entering, leaving, lost = (table[columns.format(way)].to_numpy() for way in ("in", "out", "lost"))
        assert (abs(entering - leaving - lost) <= within * abs(entering).max()).all(), table


@pytest.mark.parametrize(
    "name", ["caes", "d-caes", "a-caes", "caes-hte", "caes-lte", "caes-btes", "phs", "gas-turbine"]
)
def test_mass_and_energy_balance_and_no_exergy_is_made(name):
    for sheet in sheets(name, 60):
        table, figures = sheet.balance, sheet.figures
        assert_conserved(table, within=1e-9)
        assert (table["exergy_destroyed_mwh"] >= 0).all(), sheet

        # The whole plant, from what the optimiser is told: it holds only if each component feeds the next.
        output = figures.get("store_mwh", figures.get("output_mw"))
        electricity, fuel = figures.get("work_ratio", 0) * output, figures["heat_rate_gj_per_mwh"] * output / 3.6
        heat, lost = figures.get("heat_per_charge", 0) * electricity, table["energy_lost_mwh"].sum()
        assert output + heat + lost == pytest.approx(electricity + fuel, rel=1e-9), sheet
        gone = table["exergy_destroyed_mwh"].sum() + table["exergy_lost_mwh"].sum()
        heat_exergy = electricity + fuel - output - gone
        assert -1e-9 * output <= heat_exergy <= 0.7 * heat + 1e-9 * (electricity + fuel), sheet


@pytest.mark.parametrize("name", ["pumped-heat", "liquid-air"])
def test_a_thermal_cycle_keeps_both_laws(name):
    ends = {"approach_k": (1, 20), "ambient_c": (-20, 45), "exchanger_pressure_loss": (0, 0.03)}
    ends |= dict.fromkeys(("compressor_efficiency", "expander_efficiency"), (0.85, 0.999))
    ends |= (
        {"hot_c": (450, 800), "salt_cold_c": (200, 350)}
        if name == "pumped-heat"
        else {"charge_bar": (80, 300), "discharge_bar": (45, 200)}
    )
    rng = random.Random(name)
    for _ in range(25):
        sheet = gs.plant(name, {key: rng.uniform(*each) for key, each in ends.items()})
        table, wasted = sheet.balance, sheet["store_mwh"] * (sheet["work_ratio"] - 1)
        assert_conserved(table, within=1e-8)
        assert (table["exergy_destroyed_mwh"] >= -1e-6).all(), sheet.changes
        assert table["energy_lost_mwh"].sum() == pytest.approx(wasted, rel=1e-6)
        assert table[["exergy_destroyed_mwh", "exergy_lost_mwh"]].to_numpy().sum() == pytest.approx(wasted, rel=1e-6)
