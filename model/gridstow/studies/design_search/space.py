"""The designs among which the search may choose."""

import copy
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, Literal, get_args, get_origin

import numpy as np

from gridstow.core.faults import remedy, shown
from gridstow.core.time_series import Floats
from gridstow.errors import InputError, without_warnings
from gridstow.inputs.scenario import Scenario, technologies_in
from gridstow.studies.design_key import DesignKey

Values = dict[str, Any]  # by dotted key: a number, a word or a switch
Bounds = Mapping[str, Sequence[float | str]]
_MOST_CHOICES = 12
_SPREAD = 8  # points beside the corners


class Space:
    """Inputs between two bounds are a point in the unit cube. Whole numbers and words are choices."""

    def __init__(self, scenario: Scenario, bounds: Bounds, within_limits: bool = False) -> None:
        if not (isinstance(bounds, Mapping) and bounds):
            raise InputError('bounds: give some, such as {"technologies.caes.design.cavern_max_bar": (60, 120)}')
        self.scenario, self.start = scenario, Values()
        self.ranges: dict[str, tuple[float, float]] = {}
        self.choices: dict[str, list[float | str]] = {}
        self._plant_of: dict[str, str] = {}
        for key, given in bounds.items():
            self._add(str(key), given)
        self.plants = list(dict.fromkeys(self._plant_of.values()))
        self._most_warnings = {each: len(scenario.datasheet(each).warnings) for each in self.plants if within_limits}
        self.faults: list[str] = []  # of the designs that were impossible

    def _add(self, key: str, given: Sequence[float | str]) -> None:
        if (parsed := DesignKey.parse(key)) is None:
            raise InputError(f"{key}: is no input of a design; write technologies.NAME.design.INPUT")
        sheet, self._plant_of[key] = self.scenario.datasheet(parsed.plant), parsed.plant
        if parsed.input not in (inputs := sheet.inputs["value"]):
            raise InputError(f"{key}: unknown input; {remedy(parsed.input, inputs.index, 'inputs')}")
        kinds = list(_kinds(float if parsed.item else type(sheet.design).model_fields[parsed.input].annotation))
        now, ends = None if parsed.item else inputs[parsed.input], list[Any](given) if np.ndim(given) == 1 else []
        if len(ends) > 1 and all(isinstance(end, str | bool) for end in ends):
            words = [word for kind in kinds if get_origin(kind) is Literal for word in get_args(kind)]
            if unknown := [end for end in ends if words and end not in words]:
                raise InputError(f"{key}: {unknown[0]!r} is unknown; {remedy(unknown[0], map(str, words), 'choices')}")
            self.choices[key], self.start[key] = ends, now if now in ends else ends[0]
            return
        if not (
            len(ends) == 2 and all(isinstance(end, Real) for end in ends) and -math.inf < ends[0] < ends[1] < math.inf
        ):
            raise InputError(f"{key}: needs a lower and a higher bound, or words to choose from, not {shown(given)}")
        if int in kinds:
            if not (whole := range(math.ceil(ends[0]), math.floor(ends[1]) + 1)):
                raise InputError(f"{key}: takes whole numbers, and there is none from {ends[0]:g} to {ends[1]:g}")
            usual = now if type(now) is int else whole[len(whole) // 2]
            self.start[key] = min(max(usual, whole[0]), whole[-1])
            if len(whole) <= _MOST_CHOICES:
                self.choices[key] = list(whole)
            else:  # so many are as good as a range
                self.ranges[key] = whole[0], whole[-1]
        else:
            self.ranges[key] = float(ends[0]), float(ends[1])
            self.start[key] = float(np.clip(now if isinstance(now, float) else np.mean(ends), *ends))

    def point_of(self, values: Values) -> Floats:
        return np.array([(values[key] - low) / (high - low) for key, (low, high) in self.ranges.items()])

    def moved(self, values: Values, point: Floats) -> Values:
        ends = zip(self.ranges.items(), np.clip(point, 0, 1), strict=True)
        found = {key: float(f"{low + share * (high - low):.9g}") for (key, (low, high)), share in ends}
        return values | {key: round(each) if type(self.ranges[key][0]) is int else each for key, each in found.items()}

    def neighbours(self, values: Values) -> Iterator[Values]:
        """With one choice changed: a number by one, or a word to any other."""
        for key, options in self.choices.items():
            for option in options:
                if abs(option - values[key]) == 1 if type(option) is int else option != values[key]:
                    yield values | {key: option}

    def spread(self) -> list[Values]:
        """Designs all over the space, the same each time."""
        from scipy.stats import qmc

        count = len(self.ranges)
        corners = list(itertools.product((0.0, 1.0), repeat=count)) if count <= 3 else []
        points = [*corners, *(qmc.Sobol(count, seed=0).random(_SPREAD) if count else ())]
        choices = itertools.islice(itertools.product(*self.choices.values()), _MOST_CHOICES)
        return [
            self.moved(self.start | dict(zip(self.choices, chosen, strict=True)), np.array(point))
            for chosen in choices
            for point in points
        ]

    def scenario_at(self, values: Values) -> Scenario | None:
        """None if the design is impossible, or beyond the limits that it must keep."""
        try:
            with without_warnings():
                scenario = self.scenario.replace(values)
            for plant, most in self._most_warnings.items():
                if len(warnings := scenario.datasheet(plant).warnings) > most:
                    raise InputError(warnings)
            return scenario
        except InputError as error:
            self.faults += error.faults[:1]
            return None

    def only(self, plant: str, values: Values) -> "Space":
        """That of one plant's inputs, with the others held at these values."""
        part = copy.copy(self)
        part.start, part.plants = values, [plant]
        part.ranges = {key: ends for key, ends in self.ranges.items() if self._plant_of[key] == plant}
        part.choices = {key: options for key, options in self.choices.items() if self._plant_of[key] == plant}
        return part

    def technologies(self, scenario: Scenario) -> list[str]:
        """Those of the plants that are being designed."""
        return [name for plant in self.plants for name in technologies_in(scenario, plant)]


def _kinds(annotation: object) -> Iterator[object]:
    yield annotation
    for inner in get_args(annotation):
        yield from _kinds(inner)
