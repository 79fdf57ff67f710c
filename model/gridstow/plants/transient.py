"""A store in time: what its site is like, and what a model of its machine does in one step."""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from gridstow.core.schema import NonNegative, Table
from gridstow.plants.design_input import Celsius, Count


class Site(Table):
    """What a design leaves open, as it does not matter to the mean over a cycle."""

    wall_factor: NonNegative = 1.0  # times the heat transfer of Huntorf's cavern; 0 is adiabatic
    rock_c: Celsius | None = None  # assumed to have settled at the temperature of the entering air
    tank_loss_per_hour: Annotated[NonNegative, Field(lt=1)] = 0.00031  # assumed: a large insulated tank
    head_swing_share: Annotated[NonNegative, Field(le=1)] = 0.1  # assumed: full less empty, over the mean head
    units: Count = 4  # assumed: equal machines each way, of which as few run as can
    half_load_loss: Annotated[NonNegative, Field(le=0.25)] = 0.08  # assumed: of a machine's efficiency
    least_load: Annotated[NonNegative, Field(ge=0.1, le=1)] = 0.25  # as at McIntosh (DOE's storage database)
    age_years: NonNegative | None = None  # of a battery; by default it is as planned

    def part_load_factor(self, load: float) -> float:
        """The machines' efficiency over that at their rating, when together they run at this share of it.

        The loss is assumed to grow with the square of the distance from the rating. Below its least load, a machine
        runs at that load for a part of the step.

        >>> [round(Site(units=2).part_load_factor(load), 2) for load in (1, 0.75, 0.5, 0.25, 0.01)]
        [1.0, 0.98, 1.0, 0.92, 0.82]
        """
        each = load * self.units / max(math.ceil(load * self.units - 1e-6), 1)
        return 1 - 4 * self.half_load_loss * (1 - min(max(each, self.least_load), 1.0)) ** 2


class StepFlows(NamedTuple):
    """In one step. `put` and `taken` are in what the store holds, such as kg of air."""

    drawn_mwh: float
    output_mwh: float
    fuel_gj: float
    heat_mwh: float
    put: float
    taken: float


class Conditions(NamedTuple):
    """What the scenario says of a store in one step. The two rates are those of its linear description."""

    work_ratio: float = 1.0
    heat_rate_gj_per_mwh: float = 0.0
    loss_per_hour: float = 0.0
    inflow_mw: float = 0.0  # less what the plan spills
    min_level: float = 0.0
    max_level: float = 1.0
    ambient_factor: float = 1.0  # the work of charging on this day, over that at the design's ambient


class TransientModel:
    """This one is the linear description itself, for a store that has no other. Set `now` before a step."""

    model, takes_inflow, now = "linear", True, Conditions()
    states: tuple[str, ...] = ("level_mwh",)

    def __init__(
        self, store_mwh: float, work_ratio: float, heat_rate: float, heat: float, loss_per_hour: float
    ) -> None:
        self._full, self._level, self._heat = store_mwh, 0.0, heat
        self.now = Conditions(work_ratio, heat_rate, loss_per_hour)

    def fill_to(self, share: float) -> None:
        self._level = share * self._full

    def state(self) -> tuple[float, ...]:
        return (self._level,)

    def step(self, charge_mw: float, discharge_mw: float, hours: float, limits: set[str]) -> StepFlows:
        """Follow the plan as far as it can, and add to `limits` any that it meets."""
        now = self.now
        kept, most = self._level * (1 - now.loss_per_hour) ** hours + now.inflow_mw * hours, now.max_level * self._full
        put = max(min(charge_mw * hours / now.work_ratio, most - kept + discharge_mw * hours), 0.0)
        taken = max(min(discharge_mw * hours, kept + put - now.min_level * self._full), 0.0)
        self._level, drawn = min(kept + put - taken, most), put * now.work_ratio
        return StepFlows(drawn, taken, taken * now.heat_rate_gj_per_mwh, drawn * self._heat, put, taken)


def sub_steps(share_of_store: float) -> int:
    """Into how many parts a step is cut that moves this share of a full store, so that each moves at most 5 %."""
    return min(math.ceil(share_of_store / 0.05), 200)


def limited(wanted: float, most: float, whole: float, limit: str, limits: set[str]) -> float:
    """No more than `most`. A limit counts as met if it holds back more than a trace of `whole`."""
    if wanted <= most:
        return wanted
    if wanted - max(most, 0.0) > 1e-6 * whole:
        limits.add(limit)
    return max(most, 0.0)
