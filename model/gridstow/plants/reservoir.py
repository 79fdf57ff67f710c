"""Pumped hydro in time: the head moves with the level, and friction with the flow."""

from gridstow.physics.hydraulics import PumpTurbine, potential_j_per_m3
from gridstow.physics.units import J_PER_MWH
from gridstow.plants.transient import Site, StepFlows, TransientModel, limited, sub_steps


class Reservoir(TransientModel):
    """The turbine gives its rating at the mean head and above. Below, its flow falls with the root of the head, by
    Torricelli's law.
    """

    model, states = "reservoir", ("head_m",)

    def __init__(
        self,
        machine: PumpTurbine,
        head_m: float,
        swing_m: float,
        has_friction: bool,
        volume_m3: float,
        rated_mw: float,
        site: Site,
    ) -> None:
        self._head_m, self._swing_m, self._volume_m3, self._m3 = head_m, swing_m, volume_m3, 0.0
        self._rated_mw, self._site = rated_mw, site
        self._loss_m = has_friction * head_m * (1 - machine.penstock_down)  # at the rated flow
        dry = machine.with_friction(head_m, 0.0) if has_friction else machine
        self._up, self._down = (
            potential_j_per_m3(1.0) / J_PER_MWH * each for each in (1 / dry.charging, dry.discharging)
        )
        self._rated_m3_per_h = rated_mw / (self._down * (head_m - self._loss_m))

    def fill_to(self, share: float) -> None:
        self._m3 = share * self._volume_m3

    def _head_at(self, m3: float) -> float:
        return self._head_m + self._swing_m * (min(max(m3 / self._volume_m3, 0.0), 1.0) - 0.5)

    def state(self) -> tuple[float, ...]:
        return (self._head_at(self._m3),)

    def _mwh_per_m3(self, put: float, taken: float, hours: float) -> tuple[float, float, float]:
        """Input and output, at the middle of this move; and the head there."""
        head_m = self._head_at(self._m3 + (put - taken) / 2)
        up_m, down_m = (self._loss_m * min(m3 / hours / self._rated_m3_per_h, 1.5) ** 2 for m3 in (put, taken))
        return self._up * (head_m + up_m), self._down * max(head_m - down_m, head_m / 2), head_m

    def step(self, charge_mw: float, discharge_mw: float, hours: float, limits: set[str]) -> StepFlows:
        usual_m3 = max(charge_mw, discharge_mw) / self._rated_mw * self._rated_m3_per_h * hours
        parts = sub_steps(usual_m3 / self._volume_m3) or 1
        now, whole = self.now, self._volume_m3
        pumping, turning = (self._site.part_load_factor(mw / self._rated_mw) for mw in (charge_mw, discharge_mw))
        drawn = output = all_put = all_taken = 0.0
        for _ in range(parts):
            put, taken, dt = 0.0, 0.0, hours / parts
            self._m3 *= (1 - now.loss_per_hour) ** dt
            self._m3 += now.inflow_mw / self._rated_mw * self._rated_m3_per_h * dt
            for _ in range(4):
                costs, gives, head_m = self._mwh_per_m3(put, taken, dt)
                costs, gives = costs / pumping, gives * turning
                most_mw = self._rated_mw * (head_m / self._head_m) ** 1.5
                put, taken = charge_mw * dt / costs, min(discharge_mw, most_mw) * dt / gives
            limited(discharge_mw, most_mw, self._rated_mw, "head too low for the output", limits)
            put = limited(put, now.max_level * whole - self._m3 + taken, whole, "reservoir full", limits)
            taken = limited(taken, self._m3 + put - now.min_level * whole, whole, "reservoir empty", limits)
            self._m3 = min(self._m3 + put - taken, now.max_level * whole)  # the rest is spilled
            drawn, output = drawn + put * costs, output + taken * gives
            all_put, all_taken = all_put + put, all_taken + taken
        return StepFlows(drawn, output, 0.0, 0.0, all_put, all_taken)
