"""A plant in a scenario: from its design, and the keys written beside it, to technologies."""

from __future__ import annotations

import copy
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, PlainValidator

from gridstow.core.faults import Fault, closest, shown, under
from gridstow.core.keys import Quantity, dotted
from gridstow.core.schema import Doc, Table, as_number, plain
from gridstow.economics.money import Finance
from gridstow.errors import InputError, warn
from gridstow.inputs.ambient import AMBIENT, Response, keys_at, response_of
from gridstow.inputs.tables import Series
from gridstow.plants.datasheet import Datasheet
from gridstow.plants.design import DECLARED, inputs_of
from gridstow.plants.design_input import Off
from gridstow.plants.evaluation import STORE_PARTS, Keys
from gridstow.plants.linear import physical_laws
from gridstow.plants.recent import old_costs_note
from gridstow.plants.registry import built_in, design_named
from gridstow.technologies import KINDS

DERIVED = "derived"
_RIVALS = {  # what a written key displaces, beside its namesake
    "irradiance": ("availability",),
    "work_ratio": ("round_trip_efficiency",),
    "round_trip_efficiency": ("work_ratio",),
    "capex_per_kw": ("capex_segments", "capex_if_built"),
    "capex_per_kwh": ("capex_segments", "capex_if_built"),
    "annuity_per_kw_year": ("capex_per_kw", "capex_segments", "capex_if_built"),
    "annuity_per_kwh_year": ("capex_per_kwh", "capex_segments", "capex_if_built"),
    "capex_segments": ("capex_per_kw", "capex_per_kwh", "capex_if_built"),
}


@dataclass(frozen=True)
class Derivation:
    """What a design gave. It travels with the scenario, to workers and into saved files, so that neither needs the
    plant's code, and a saved scenario keeps the numbers that it was solved with.
    """

    inputs: str  # the plant, design and money that it holds for
    technologies: dict[str, Keys]
    physical: Mapping[str, Sequence[Any]]  # by quantity: the part, and a and b in a * size^b
    edition: str = field(default="", compare=False)  # of the plant's class; it is not saved
    has_old_costs: bool | None = None  # None in a file that was saved before this was recorded
    ambient: Response | None = None  # if the plant is given an ambient temperature

    def is_outdated(self, name: str) -> bool:
        """Whether the class has been defined anew in this process, as happens in a notebook."""
        now = DECLARED[name].edition if name in DECLARED else self.edition
        return now != self.edition and now.partition(":")[0] == self.edition.partition(":")[0]


def _temperature(value: object) -> float | str:
    if not isinstance(value, str | Real):
        raise ValueError(f"must be a number or the name of a series under [series], not {shown(value)}")
    return value if isinstance(value, str) else as_number(value)


class Plant(Table):
    """A plant by its name and design. Any other key, such as `discharge={"max_mw": 300}`, overrides what is derived;
    `False` removes it.
    """

    model_config = ConfigDict(extra="allow")

    kind: Literal["plant"] = "plant"
    plant: Annotated[str, Doc('The name of the plant, such as `"d-caes"`.')]
    design: Annotated[
        dict[str, Any],
        Doc("Its engineering inputs. Any key of its technologies, written beside this, overrides what is derived."),
    ] = Field(default_factory=dict)
    ambient_c: Annotated[
        Annotated[float | str, PlainValidator(_temperature)] | None,
        Off,
        Doc(
            "The temperature at which it runs, as a number or a series' name. The design's own is its rating point.",
            "°C",
        ),
    ] = None


def inputs_key(plant: Plant, finance: Finance) -> str:
    """All that a derivation depends on."""
    money = finance.model_dump(include={"currency", "year"}) | plain(finance)
    money = {key: value for key, value in money.items() if key not in ("fixed_charge_rate", "discount_rate")}
    return json.dumps([plant.plant, plain(plant.design), money], sort_keys=True, default=repr)


def derived(name: str, plant: Plant, finance: Finance) -> Derivation:
    """The plant's derivation: the one that it carries, if that still holds."""
    where, inputs = ("technologies", name), inputs_key(plant, finance)
    if (
        isinstance(known := getattr(plant, DERIVED, None), Derivation)
        and known.inputs == inputs
        and not known.is_outdated(plant.plant)
        and (known.ambient or plant.ambient_c is None)
    ):
        return known
    if not isinstance(known, Derivation | None):
        raise InputError(Fault((*where, DERIVED), "unknown key; remove it"))
    if isinstance(name_of_series := plant.design.get(AMBIENT), str):
        text = f"is the point at which the plant is rated; write {AMBIENT} = {name_of_series!r} beside the design"
        raise InputError(Fault((*where, "design", AMBIENT), text))
    try:
        design_named(plant.plant)
    except InputError as error:
        raise InputError(under(where, fault) for fault in error.faults) from None
    try:
        sheet = Datasheet(plant.plant, plant.design, finance)
        if refusal := sheet.appraisal.refusal():
            raise InputError(refusal)
    except InputError as error:
        faults = [under((), each) for each in error.faults]
        raise InputError(
            each if each.path[0] == "finance" else under((*where, "design"), each) for each in faults
        ) from None
    idle = [key for key, value in plant.design.items() if value is not None and not sheet.moves_plan(key)]
    notes = [f"{key}: moves only the datasheet, not the plan" for key in idle]
    for text in (*sheet.warnings, *notes, *sheet.design.notes_for_plan(plant.design)):
        warn(dotted(*where, "design", text))
    laws = {quantity: list(law) for quantity, law in physical_laws(sheet.evaluation).items()}
    try:
        ambient = None if plant.ambient_c is None else response_of(sheet)
    except InputError as error:
        raise InputError(under(where, fault) for fault in error.faults) from None
    technologies = json.loads(json.dumps(sheet.technologies))
    return Derivation(inputs, technologies, laws, sheet.design.edition, sheet.has_old_costs, ambient)


def note_on_costs(plants: Mapping[str, Plant], finance: Finance) -> str | None:
    """A sentence for the reader of a result that rests on the theses' old costs."""

    def is_old(plant: Plant) -> bool:
        if (recorded := getattr(plant, DERIVED).has_old_costs) is not None:
            return recorded
        had_recent = plant.plant in ("wind", "pv", "gas-turbine", "li-ion")
        return plant.plant in built_in() and not (had_recent and plant.design.get("costs", finance.costs) == "recent")

    old = [name for name, plant in plants.items() if is_old(plant)]
    return old_costs_note(old, finance.costs == "recent", 'set finance.costs = "recent"')


def technologies_of(
    name: str, plant: Plant, series: Mapping[str, Series], faults: list[str]
) -> Iterator[tuple[str, Keys]]:
    """The keys of each of its technologies, by their names within the plant."""
    derivation = getattr(plant, DERIVED)
    parts = copy.deepcopy(derivation.technologies)
    written = {key: plain(value) for key, value in (plant.model_extra or {}).items() if value is not None}
    del written[DERIVED]
    for keys in parts.values():
        keys |= {key: written[key] for key in ("zone", "group") if key in written}
    if plant.ambient_c is not None:
        try:
            parts[""] |= keys_at(plant.ambient_c, derivation.ambient, series)
        except InputError as error:
            faults += [under(("technologies", name), fault) for fault in error.faults]
        for key in derivation.ambient:
            if written.keys() & {key, *_RIVALS.get(key, ())}:
                warn(f"technologies.{name}.{AMBIENT}: does not move {key}, as a key beside the design overrides that")
    if "lifetime_years" in written:
        for keys in parts.values():
            keys["lifetime_years"] = written["lifetime_years"]
            for table in STORE_PARTS:
                keys.get(table, {}).pop("lifetime_years", None)
    for key in list(written):
        if key and key in parts and isinstance(written[key], Mapping):
            _override(parts[key], written.pop(key))
        elif owners := [part for part, keys in parts.items() if key in KINDS[keys["kind"]].model_fields]:
            if owners[0] and len(owners) > 1:
                faults.append(
                    f"technologies.{name}.{key}: could be that of {' or '.join(owners)}; write {owners[-1]}.{key}"
                )
                del written[key]
            elif owners[0]:  # such as the availability of a solar field
                _override(parts[owners[0]], {key: written.pop(key)})
        elif meant := _in_design(plant, key):
            faults.append(f"technologies.{name}.{key}: is an input of the design; write design.{meant[0]}")
            del written[key]
    _override(parts[""], written)
    for part, keys in parts.items():
        for key in ("carrier", "input", "output"):
            if str(keys.get(key)).startswith("_") and keys[key] == derivation.technologies[part].get(key):
                keys[key] = name[: 80 - len(keys[key])] + keys[key]
        yield part, keys


def physical_sizes(name: str, plant: Plant, sizes: Mapping[Quantity, float]) -> dict[str, float]:
    """Such as `caes.cavern_m3`, from the sizes in MW and MWh."""
    return {
        dotted(name, quantity): factor * max(sizes[Quantity(name, part)], 0.0) ** exponent
        for quantity, (part, factor, exponent) in getattr(plant, DERIVED).physical.items()
    }


def _in_design(plant: Plant, key: str) -> list[str]:
    try:
        return closest(key, ["preset", *inputs_of(design_named(plant.plant))], cutoff=0.9)
    except InputError:  # a saved scenario may hold a plant whose code is not at hand
        return []


def _override(keys: Keys, written: Mapping[str, object]) -> None:
    written = {key: value for key, value in written.items() if value is not None}
    for rival in [rival for key in written if written[key] is not False for rival in _RIVALS.get(key, ())]:
        keys.pop(rival, None)
    for key, value in written.items():
        if value is False:
            keys.pop(key, None)
        elif isinstance(value, Mapping):
            keys[key] = keys[key] if isinstance(keys.get(key), dict) else {}
            _override(keys[key], value)
        else:
            keys[key] = value
