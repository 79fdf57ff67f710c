"""What can be uncertain: a plant, a scenario, or a function. Each gives its figures at many points."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any, ClassVar, Generic, TypeVar

from gridstow.core.distributions import Distribution
from gridstow.core.faults import remedy, shown
from gridstow.errors import InputError, warn
from gridstow.inputs.changes import path_of
from gridstow.inputs.scenario import Scenario, plants_of
from gridstow.plants.datasheet import Datasheet, plant
from gridstow.plants.registry import design_named
from gridstow.studies.design_key import DesignKey
from gridstow.studies.progress import progress_bar
from gridstow.studies.sweeps.run import sweep

Point = Mapping[str, float]
Figures = Mapping[str, float | str]  # numbers by name; or only a "reason", where there are none
Function = Callable[[dict[str, float]], float | Mapping[str, float]]
Presets = Mapping[str, Mapping[str, Distribution]]
Studied = TypeVar("Studied")


class Subject(Generic[Studied]):
    usual_outputs: ClassVar[tuple[str, ...]] = ()  # the first that it has is shown by default
    has_own_point: ClassVar[bool] = True

    def __init__(self, given: Studied, options: Mapping[str, Any], currency: str = "money") -> None:
        self.given, self.options, self.currency = given, dict(options), currency

    def value(self, key: str, usual: float) -> object:
        """The input as it stands, or None. An unknown key is refused; `usual` is a value that it is to take."""
        return None

    def presets(self) -> Presets:
        return {}

    def at(self, point: Point) -> Figures:
        raise NotImplementedError

    def figures(self, points: Sequence[Point]) -> list[Figures]:
        if unknown := set(self.options) - {"progress"}:
            raise InputError(f"{unknown.pop()}: is an option for the solves of a scenario; remove it")
        found = []
        with progress_bar(self.options.get("progress"), 0, len(points)) as advance:
            for point in points:
                try:
                    found.append(self.at(point))
                except InputError as error:
                    found.append({"reason": "; ".join(error.faults)})
                advance()
        return found


class FunctionSubject(Subject[Function]):
    has_own_point = False

    def at(self, point: Point) -> Figures:
        found = self.given(dict(point))
        return dict(found) if isinstance(found, Mapping) else {"value": found}


class PlantSubject(Subject[Datasheet]):
    usual_outputs = ("lcoe_per_mwh", "investment")

    def value(self, key: str, usual: float) -> object:
        return _design_value(self.given, DesignKey.within("", key))

    def presets(self) -> Presets:
        return design_named(self.given.name).ranges

    def at(self, point: Point) -> Figures:
        sheet = Datasheet(self.given.name, {**self.given.changes, **point}, self.given.finance)
        if sheet.warnings and not self.given.warnings:
            warn(sheet.warnings[0])
        return sheet.figures_as_dict()


def _design_value(sheet: Datasheet, key: DesignKey) -> object:
    if key.input not in (values := sheet.inputs["value"]):
        raise InputError(f"{key.input}: {sheet.name} has no such input; {remedy(key.input, values.index, 'inputs')}")
    if key.item and isinstance(values[key.input], dict):
        return values[key.input].get(key.item, 1.0 if key.input == "cost_factors" else None)
    return values[key.input]


class ScenarioSubject(Subject[Scenario]):
    usual_outputs = ("total_cost_per_year",)

    def value(self, key: str, usual: float) -> object:
        if (design_key := DesignKey.parse(key)) and design_key.plant in plants_of(self.given):
            return _design_value(self.given.datasheet(design_key.plant), design_key)
        path, absent = path_of(key, vars(self.given)), object()
        value: object = self.given
        for step in path:
            value = value.get(step, absent) if isinstance(value, Mapping) else getattr(value, step, absent)
        if value is absent:
            self.given.replace({key: usual})  # which refuses the key, unless it adds an entry
            return None
        return value

    def presets(self) -> Presets:
        """Each plant's, as far as they move the plan, under the preset's name."""
        presets: dict[str, dict[str, Distribution]] = {}
        for name in plants_of(self.given):
            sheet = self.given.datasheet(name)
            for preset, ranges in design_named(sheet.name).ranges.items():
                presets.setdefault(preset, {}).update(
                    (f"technologies.{name}.design.{key}", each)
                    for key, each in ranges.items()
                    if sheet.moves_plan(DesignKey.within(name, key).input)
                )
        return presets

    def figures(self, points: Sequence[Point]) -> list[Figures]:
        found: dict[int, Figures] = {}
        for i, point in enumerate(points):  # a sweep would refuse them all for one impossible value
            try:
                self.given.replace(point)
            except InputError as error:
                found[i] = {"reason": "; ".join(error.faults)}
        if possible := [i for i in range(len(points)) if i not in found]:
            unchanged = {"carbon.tax_per_t": self.given.carbon.tax_per_t}  # as a sweep's point must name a key
            table = sweep(self.given, [points[i] or unchanged for i in possible], **self.options).table
            numbers = table.loc[:, "gap":].drop(columns="reason").to_dict("records")
            for i, row, reason in zip(possible, numbers, table["reason"], strict=True):
                found[i] = {"reason": reason} if reason else row
        return [found[i] for i in range(len(points))]


def subject_of(given: str | Datasheet | Scenario | Function, options: Mapping[str, Any]) -> Subject:
    given = plant(given) if isinstance(given, str) else given
    if isinstance(given, Scenario):
        return ScenarioSubject(given, options, given.finance.currency)
    if isinstance(given, Datasheet):
        return PlantSubject(given, options, given.finance.currency)
    if not callable(given):
        raise InputError(f"subject: must be a plant's name or datasheet, a scenario or a function, not {shown(given)}")
    return FunctionSubject(given, options)


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
