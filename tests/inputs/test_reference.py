"""Every key is described, the manual and the schema follow from that, and no layer passes over a key."""

import pickle
import tomllib
from pathlib import Path
from typing import Annotated

import jsonschema
import pytest

import gridstow as gs
from building import TOML, scenario, turbine
from gridstow.core.keys import Node, Quantity
from gridstow.core.schema import Doc, mark_of
from gridstow.exchange.pypsa.export.technologies import EXPORTED
from gridstow.inputs import reference
from gridstow.solving.verification.technologies import CHECKED
from gridstow.studies.operation import OPERATED
from gridstow.studies.replay import REPLAYED
from gridstow.technologies import KINDS, Rating, Store
from gridstow.technologies.ratings import RatingSegment, StoreSegment

ROOT = Path(__file__).parents[2]
PARTS = [Rating, Store, RatingSegment, StoreSegment]
# A new key is unknown to every layer. Handle it there, or list it here as one that is refused on purpose.
LAYERS = {
    "check": (CHECKED, [*KINDS.values(), *PARTS], ""),
    "operation": (OPERATED, [*KINDS.values(), *PARTS], ""),
    "replay": (REPLAYED, [gs.Storage, *PARTS], ""),
    "export": (
        EXPORTED,
        [*KINDS.values(), *PARTS],
        "capex_if_built fom_if_built min_if_built_mw min_if_built_mwh "
        "min_load start_cost_per_mw min_load_heat_rate_gj_per_mwh machine_mw min_up_hours min_down_hours",
    ),
}


@pytest.mark.parametrize("layer", LAYERS)
def test_each_key_is_handled_or_refused_on_purpose(layer):
    support, tables, refused = LAYERS[layer]
    assert {key for table in tables for key in support.unhandled(table)} == set(refused.split())


def test_a_new_key_is_refused_by_name(monkeypatch):
    class Leaky(gs.Storage):
        leak_mw: Annotated[float, Doc("A key that no layer knows.")] = 0.0

    monkeypatch.setitem(KINDS, "storage", Leaky)
    store = {"kind": "storage", "work_ratio": 1, "discharge": {"fixed_mw": 1}, "store": {"fixed_mwh": 1}}
    known = scenario([1, 2], {"gas": turbine(fixed_mw=2), "s": store})
    plan, leaky = gs.solve(known), known.replace({"technologies.s.leak_mw": 1})
    for run in (gs.solve, gs.to_pypsa, gs.operate, lambda each: gs.replay(gs.Result(plan.dataset, each))):
        with pytest.raises(gs.InputError, match=r"technologies\.s\.leak_mw"):
            run(leaky)


@pytest.mark.parametrize("table", reference.SECTIONS.values())
def test_every_key_has_a_description_and_its_unit(table):
    for key in set(table.model_fields) - {"kind"}:
        doc = mark_of(table, key, Doc)
        assert doc, key
        assert doc.description.endswith("."), key
        assert doc.unit or not {"mw", "mwh", "kw", "kwh", "gj", "t", "km", "hours"} & set(key.split("_")), key


def test_the_manual_lists_the_keys_as_they_are():
    page = (ROOT / "docs" / "keys.md").read_text(encoding="utf-8")
    assert page == reference.markdown(), "run: gridstow schema --markdown > docs/keys.md"


def test_the_schema_takes_scenarios_and_refuses_slips():
    validator = jsonschema.Draft202012Validator(reference.json_schema())
    validator.check_schema(validator.schema)
    validator.validate(tomllib.loads((ROOT / "model/gridstow/inputs/example.toml").read_text(encoding="utf-8")))
    validator.validate(tomllib.loads(TOML))
    for right, wrong in (("capex_per_kw", "capex_per_mw"), ("= 3000", '= "dear"'), ("[finance]", "[money]")):
        assert not validator.is_valid(tomllib.loads(TOML.replace(right, wrong)))


def test_a_key_keeps_its_parts_and_equals_its_string():
    node = pickle.loads(pickle.dumps(Node("heat", "a.b")))
    assert (node, node.carrier, node.zone, Quantity("wind")) == ("heat.a.b", "heat", "a.b", "wind")
    with pytest.raises(AttributeError):
        node.zone = "c"
