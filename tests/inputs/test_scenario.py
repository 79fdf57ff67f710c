import dataclasses
import pickle
import re

import numpy as np
import pytest

import gridstow as gs
from building import TOML, scenario, stamped, turbine, write_study
from gridstow.inputs import members


def faults_of(make):
    with pytest.raises(gs.InputError) as caught:
        make()
    return caught.value.faults


@pytest.fixture
def base(tmp_path):
    return gs.Scenario.from_toml(write_study(tmp_path))


def test_a_file_and_objects_give_the_same_answer(base):
    objects = gs.Scenario(
        series={"load": stamped([100] * 4), "wind": gs.Series(values=np.array([1, 0.5, 0, 0]))},
        demand={"electricity": "load"},
        finance=gs.Finance(fixed_charge_rate=0.1),
        fuels={"gas": gs.Fuel(price_per_gj=np.float32(5), co2_kg_per_gj=np.int64(50))},
        technologies={"wind": gs.Generator(availability="wind", capex_per_kw=3000), "gas": turbine(capex_per_kw=500)},
    )
    assert [gs.solve(each).total_cost_per_year for each in (base, objects)] == pytest.approx([48.8e6] * 2)


def test_every_fault_is_in_one_message(tmp_path):
    toml = TOML.replace("capex_per_kw = 3000", "capex_per_kv = 3000\nmin_mw = 9\nmax_mw = 5")
    toml = toml.replace('fuel = "gas"', 'fuel = "gaz"').replace("rate = 0.1", "rate = 10") + "[carbn]\ntax_per_t = -1"
    csv = "time,load_mw,wind_cf\n2018-01-01T00:00,100,1.4\n2018-01-01T01:00,,0\n"
    with pytest.raises(gs.InputError) as caught:
        gs.Scenario.from_toml(write_study(tmp_path, toml, csv))
    assert str(caught.value).startswith(f"8 faults in {tmp_path / 'scenario.toml'}:")
    for words in (
        "carbn: unknown table; did you mean 'carbon'?",
        "carbon.tax_per_t: must be at least 0, not -1",
        "finance.fixed_charge_rate: must be at most 1, not 10; for 10 % write 0.1",
        "series.load: series.csv: no number at line 3 (blank)",
        "technologies.wind.capex_per_kv: unknown key; did you mean 'capex_per_kw'?",
        "technologies.wind.min_mw: 9 is above max_mw = 5",
        "technologies.wind.availability: must be from 0 to 1, but series 'wind' is 1.4 at 2018-01-01T00:00",
        "technologies.gas.fuel: there is no table [fuels.gaz]; did you mean 'gas'?",
    ):
        assert words in str(caught.value)


STORE = {"kind": "storage", "round_trip_efficiency": 0.8}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"technologies.gas.capex_per_kw": "500"}, "capex_per_kw: must be a number, without quotes"),
        ({"technologies.gas.capex_per_kw": True}, "capex_per_kw: must be a number"),
        ({"technologies.gas.capex_per_kw": float("nan")}, "capex_per_kw: must be a finite number"),
        ({"technologies.gas.capex_per_kw": 10**400}, "capex_per_kw: must be a finite number"),
        ({"technologies.gas.kind": "generater"}, "did you mean 'generator'"),
        ({"technologies.gas.kind": None}, "kind: is missing"),
        ({"technologies.gas.fuel": None}, "fuel: is missing"),
        ({"technologies.gas.heat_rate_gj_per_mwh": None}, "heat_rate_gj_per_mwh: is missing"),
        ({"technologies.gas.fixed_mw": 9, "technologies.gas.max_mw": 5}, "fixed_mw: 9 is outside"),
        ({"technologies.gas.fixed_mw": 9, "technologies.gas.unit_mw": 5}, "no multiple of 5"),
        ({"technologies.gas.min_if_built_mw": 9, "technologies.gas.max_mw": 5}, "min_if_built_mw: 9 is above max_mw"),
        ({"technologies.gas.capex_segments": [{"capex_per_kw": 1}]}, "replaces capex_per_kw"),
        ({"technologies.x": {"kind": "generator", "capex_segments": [{"capex_per_kw": 1}] * 2}}, "needs an up_to_mw"),
        ({"technologies.gas.carrier": "electricty"}, "did you mean 'electricity'"),
        ({"technologies.wind.availability": "wnd"}, "no series 'wnd'; did you mean 'wind'"),
        ({"technologies.wind.availability": 35}, "must be from 0 to 1, not 35"),
        ({"technologies.s": {"kind": "storage"}}, "round_trip_efficiency: is missing"),
        ({"technologies.s": {"kind": "storage", "round_trip_eficiency": 0.8}}, "did you mean 'round_trip_efficiency'"),
        ({"technologies.s": {**STORE, "round_trip_efficiency": 80}}, "for 80 % write 0.8"),
        ({"technologies.s": {**STORE, "work_ratio": 1.2}}, "remove one of the two"),
        ({"technologies.s": {"kind": "storage", "work_ratio": 0.7}}, "makes energy from nothing"),
        ({"technologies.s": {**STORE, "store": {"capex_per_kw": 1}}}, "store.capex_per_kw: .* 'capex_per_kwh'"),
        ({"technologies.s": {**STORE, "store": 5}}, "store: must be a table"),
        ({"technologies.s": {**STORE, "charge_from": "wind"}}, "must be a list"),
        ({"technologies.s": {**STORE, "charge_from": ["wnd"]}}, "'wnd' is no generator; did you mean 'wind'"),
        ({"technologies.s": {**STORE, "empty_after": "fri"}}, "empty_after: must be 'monday'"),
        ({"technologies.s": {**STORE, "hours": 4, "store": {"max_mwh": 1}, "discharge": {"min_mw": 1}}}, "4 hours"),
        ({"technologies.c": {"kind": "converter", "input": "heat", "output": "heat", "efficiency": 1}}, "two carriers"),
        ({"technologies.c": {"kind": "converter", "input": "gas", "output": "heat", "efficiency": 1}}, "is a fuel"),
        ({"fuels.gas.price_per_gj": "5"}, "without quotes"),
        ({"technologies.m": {"kind": "market"}}, "price: is missing"),
        ({"technologies.=cmd": {"kind": "generator"}}, "a name starts with"),
        ({"demand.heat": 5}, "no technology supplies 'heat'"),
        ({"demand.electricity": -5}, "must be at least 0"),
        ({"demand": {}, "carbon.cap_kg_per_mwh": 5}, "use cap_t_per_year"),
        ({"carbon.cap_kg_per_mwh": 5, "carbon.cap_t_per_year": 5}, "remove one of the two"),
        ({"finance": None}, "capital costs need fixed_charge_rate"),
        ({"finance.discount_rate": 0.05}, "remove one of the two"),
        ({"finance": {"discount_rate": 0.05}, "technologies.gas.lifetime_years": 9}, "wind.lifetime_years: is missing"),
        ({"finance.currency": "dollars"}, "three-letter code"),
        ({"time.step": "999999999d"}, 'such as "30min"'),
        ({"demand.electricity": [1, 9.97e36, 1, 1]}, r"is 9.97e\+36 at 2018-01-01T01:00"),
        ({"technologies.s": {**STORE, "fixed_levels_mwh": {"9030-01-01": 5}}}, "fixed_levels_mwh: must be a date"),
        ({"technologies.l": {"kind": "line", "between": ["a"]}}, "between: must have a length of at least 2"),
        ({"technologies.gas.label": "Gas\u00a0turbine"}, "invisible character U.00A0"),
        ({"limits.gas": None}, "there is no limits.gas"),
        ({"time.step": 3}, 'such as "30min"'),
        ({"time.start": "01/02/2018"}, "must be a date"),
        ({"series.load": {"file": "series.csv", "values": [1, 2]}}, "stands in place of file"),
        ({"technologies.wnd.capex_per_kw": 1}, "there is no technologies.wnd; did you mean 'wind'"),
        ({"fuels.gaz.price_per_gj": 1}, "there is no fuels.gaz; did you mean 'gas'"),
        ({"carbon.tax_per_t.x": 1}, "tax_per_t: must be a number"),
        ({"fuels.gas.price_per_gj.x": 1}, "is a value, not a table"),
        ({"carbon.cap": None}, "cap: unknown key"),
    ],
)
def test_one_slip_gives_one_fault_with_its_remedy(base, changes, words):
    (fault,) = faults_of(lambda: base.replace(changes))
    assert re.search(words, fault)


def test_an_object_is_checked_as_it_is_made():
    faults = faults_of(lambda: gs.Storage(work_ratio=-1, discharge={"capex": 1}))
    assert faults == [
        "work_ratio: must be above 0, not -1",
        "discharge.capex: unknown key; did you mean 'capex_per_kw'?",
    ]


def test_nothing_changes_once_it_is_made(base, tmp_path):
    with pytest.raises(dataclasses.FrozenInstanceError):
        base.carbon = gs.Carbon()
    with pytest.raises(ValueError, match="frozen"):
        base.technologies["gas"].capex_per_kw = 1
    with pytest.raises(TypeError):
        base.technologies["other"] = turbine()
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(base)).series["load"].values.values[0] = 1

    load = stamped([10, 10])
    made = scenario(load, {"gas": turbine()})
    load[:] = 99
    (tmp_path / "series.csv").unlink()
    assert gs.solve(made).sizes["gas"] == 10
    assert gs.solve(base.replace({"series.load.peak": 50})).sizes["gas"] == pytest.approx(50)


def test_replace_leaves_the_original_and_reads_files_beside_it(base, tmp_path, monkeypatch):
    (tmp_path / "other.csv").write_text((tmp_path / "series.csv").read_text().replace(",100,", ",7,"))
    monkeypatch.chdir(tmp_path.parent)
    changed = base.replace({"series.load.file": "other.csv", "technologies.wind": None})
    assert gs.solve(changed).sizes.to_dict() == pytest.approx({"gas": 7})
    assert base == gs.Scenario.from_toml(tmp_path / "scenario.toml") != changed


def test_replace_can_add_a_fuel_and_lift_a_limit(base):
    changes = {"fuels.oil.price_per_gj": 1, "technologies.gas.fuel": "oil", "carbon.cap_kg_per_mwh": float("inf")}
    assert gs.solve(base.replace(changes)).total_cost_per_year == pytest.approx(5e6 + 876_000 * 10)


def test_many_limits_go_through_the_technologies_once(monkeypatch):
    seen, whole = [], members._whole
    monkeypatch.setattr(members, "_whole", lambda *arguments: seen.append(arguments) or whole(*arguments))
    fleet = {f"gas{i}": turbine(i + 1) for i in range(5)}
    limits = {name: {"of": "size", "technologies": [name], "max": 2} for name in fleet}
    assert gs.solve(scenario([5], fleet, limits=limits)).dispatch.iloc[0].tolist() == pytest.approx([2, 2, 1, 0, 0])
    assert len(seen) == len(fleet)


def test_a_file_that_is_missing_or_no_toml(tmp_path):
    write_study(tmp_path, toml="[demand\n")
    assert "line 1" in faults_of(lambda: gs.Scenario.from_toml(tmp_path / "scenario.toml"))[0]
    assert "did you mean 'scenario.toml'" in faults_of(lambda: gs.Scenario.from_toml(tmp_path / "senario.toml"))[0]
