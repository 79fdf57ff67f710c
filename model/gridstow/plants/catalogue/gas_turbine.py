"""Simple- and combined-cycle gas turbines, with or without carbon capture.

Away from its design point the compressor draws a fixed volume, less what its guide vanes hold back, and the expander is
choked, so that the pressure ratio goes with the flow and the root of the inlet temperature (Stodola's law, at a high
ratio). The machines keep their polytropic efficiencies, and the steam cycle its share of the exhaust's exergy.
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from gridstow.core.distributions import Normal
from gridstow.core.schema import NonNegative, Positive
from gridstow.economics.money import EUR_2018, USD_2014, USD_2023, Finance
from gridstow.errors import InputError
from gridstow.physics import machines
from gridstow.physics.streams import Component, Flow, Path, Stream, work
from gridstow.physics.units import BAR_PER_ATM, GJ_PER_MWH, HOURS_PER_YEAR, S_PER_H, W_PER_MW, celsius, kelvin
from gridstow.plants.ambient import Ambient
from gridstow.plants.design import BurnsGas, Design
from gridstow.plants.design_input import (
    BelowOne,
    Celsius,
    Efficiency,
    Loss,
    Proven,
    Switch,
    assumed,
    inferred,
    published,
)
from gridstow.plants.evaluation import Balance, Evaluation, Keys, Part, Year
from gridstow.plants.recent import ATB, RECENT, HasRecentCosts, atb
from gridstow.technologies.ratings import KW_PER_MW

_COSTS = "Safaei, Table 32"  # it names no year; that of the thesis is taken
_HEAVY_DUTY = "a heavy-duty turbine"
_JAMES = "James, section 6.2.1"
_COMBINED, _CAPTURING, _PART_LOAD = {"cycle": "combined"}, {"capture": True}, {"part_load": True}
_REEDS = "NREL's ReEDS model"  # it has 56, 68 and 219 dollars of 2004
_LEAST_VANE_FLOW = 0.7  # assumed: below this share of the flow, the load falls by a cooler combustor
_PUBLISHED_CAPTURE = 0.95  # the share that the penalty is given for
# What the ATB's combined cycle with capture costs above that without.
_CAPTURE = atb(cost=(1352, 1094, 837, 684, 378), fom=(34.8, 28.3, 21.7, 18.1, 10.6), vom=(2.93, 2.53, 2.13, 1.93, 1.54))


class GasTurbine(HasRecentCosts, Ambient, Design, BurnsGas):
    """A gas turbine, alone or with a steam cycle on its exhaust."""

    name = "gas-turbine"
    defaults = assumed.each("a standard day", air="ideal", ambient_c=15, ambient_bar=BAR_PER_ATM)
    choices = {
        ("capture", True): {"cycle": assumed("combined", "no open cycle with capture is priced")},
        ("cycle", "combined"): {
            **published.each(_COSTS, USD_2014, cost_per_kw=1100, fom_per_kw_year=12, vom_per_mwh=3),
            "embodied_kg_per_kw": inferred(90, "GREET 2023: 0.417 g/kWh, at 80 % for 30 years"),
            **assumed.each("base load", capacity_factor=0.6, output_mw=260),
            "min_load": assumed(0.4, "a combined cycle"),
            "start_cost_per_mw": published(85, _REEDS, money=USD_2014),
        },
        ("cycle", "combined", "capture", True): {"start_cost_per_mw": published(274, _REEDS, money=USD_2014)},
        ("cycle", "simple", *RECENT): atb(
            cost_per_kw=(1106, 1071, 1037, 1002, 934),
            fom_per_kw_year=(26.6, 26.0, 25.5, 24.9, 23.8),
            vom_per_mwh=(8.5,) * 5,
        ),
        ("cycle", "combined", *RECENT): atb(
            cost_per_kw=(1333, 1256, 1179, 1150, 1091),
            fom_per_kw_year=(36.5, 34.2, 32.0, 31.2, 29.8),
            vom_per_mwh=(2.31, 2.19, 2.07, 2.03, 1.96),
        ),
    }
    presets = {
        "james": {
            **published.each(_JAMES, output_mw=94, capacity_factor=0.16, lifetime_years=50, convention="james"),
            "costs": published("thesis", _JAMES),
            **published.each(_JAMES, EUR_2018, cost_per_kw=59_130 / 94, fom_per_kw_year=5.969, vom_per_mwh=8.79),
            "gas_price_per_gj": published(24.81 / GJ_PER_MWH, _JAMES, money=EUR_2018),
        }
    }
    ranges = {
        "james": dict.fromkeys(
            ("gas_price_per_gj", "cost_per_kw", "capacity_factor"), Normal(1, 0.1, 0.5, 1.5, relative=True)
        )
    }
    proven_ranges = {
        "turbine_inlet_c": Proven("assumed for the hottest machines, with cooling air mixed in", most=1450),
        "pressure_ratio": Proven("assumed for the largest ratios built", most=42),
        "compressor_efficiency": Proven("assumed for the best compressors", most=0.93),
        "expander_efficiency": Proven("assumed for the best cooled expanders", most=0.9),
        "combustor_pressure_loss": Proven("assumed for the best combustors", least=0.02),
        "generator_efficiency": Proven("assumed for the best generators", most=0.99),
        "gas_mj_per_kg": Proven("of a lean natural gas", least=38),
        "steam_efficiency": Proven("assumed for a steam cycle at three pressures", most=0.38),
        "stack_c": Proven("assumed to keep the exhaust above its dew point", least=70),
        "min_load": Proven("assumed for the most flexible machines", least=0.15),
        "capture_share": Proven("of the best plant in the ATB", most=0.97),
        "capture_penalty": Proven("assumed for the best solvents", least=0.08),
    }

    cycle: Literal["simple", "combined"] = assumed("simple", "a peaking plant", "combined adds a steam cycle")
    output_mw: Positive = assumed(170, _HEAVY_DUTY, "rated output; costs are in proportion")
    pressure_ratio: Annotated[Positive, Field(ge=1.5, le=80)] = assumed(16, _HEAVY_DUTY, "of the compressor")
    turbine_inlet_c: Celsius = assumed(1250, _HEAVY_DUTY, "with the cooling air mixed in")
    compressor_efficiency: Annotated[BelowOne, Field(ge=0.3)] = assumed(0.9, _HEAVY_DUTY, "polytropic")
    expander_efficiency: Annotated[BelowOne, Field(ge=0.3)] = assumed(0.85, _HEAVY_DUTY, "polytropic, when cooled")
    combustor_pressure_loss: Annotated[Loss, Field(le=0.3)] = assumed(0.04, _HEAVY_DUTY, "share")
    generator_efficiency: Efficiency = assumed(0.98, "a large generator", "shaft to electricity")
    gas_mj_per_kg: Annotated[Positive, Field(ge=10, le=150)] = published(
        50, "Safaei, Table 1", "lower heating value, and exergy"
    )
    stack_c: Celsius = assumed(100, "above the dew point", "exhaust after the steam generator", when=_COMBINED)
    steam_efficiency: BelowOne = assumed(0.33, "a reheat steam cycle", "work over the heat recovered", when=_COMBINED)
    cost_per_kw: NonNegative = published(800, _COSTS, "investment", money=USD_2014)
    fom_per_kw_year: NonNegative = published(10, _COSTS, "fixed O&M", money=USD_2014)
    vom_per_mwh: NonNegative = published(10, _COSTS, "variable O&M", money=USD_2014)
    embodied_kg_per_kw: NonNegative = assumed(45, "half that of a combined cycle", "CO2e")
    part_load: Switch = assumed(
        False, "solves faster", "give the plan a least load, its heat rate and a cost of starting"
    )
    min_load: Annotated[BelowOne, Field(ge=0.05, le=0.95)] = assumed(
        0.2, "an open cycle", "share of the rating", when=_PART_LOAD
    )
    start_cost_per_mw: NonNegative = published(70, _REEDS, "for each start", money=USD_2014, when=_PART_LOAD)
    capture: Switch = assumed(False, "a usual plant", "capture CO2 from the exhaust", when=_COMBINED)
    capture_share: BelowOne = assumed(_PUBLISHED_CAPTURE, "the ATB's lesser rate", "of the CO2", when=_CAPTURING)
    capture_penalty: NonNegative = published(0.13, ATB, "more fuel for each MWh, at a share of 0.95", when=_CAPTURING)
    capture_cost_per_kw: NonNegative = published(
        _CAPTURE["cost"].value, ATB, "more investment, per kW of net output", money=USD_2023, when=_CAPTURING
    )
    capture_fom_per_kw_year: NonNegative = published(
        _CAPTURE["fom"].value, ATB, "more fixed O&M", money=USD_2023, when=_CAPTURING
    )
    capture_vom_per_mwh: NonNegative = published(
        _CAPTURE["vom"].value, ATB, "more variable O&M, without storing the CO2", money=USD_2023, when=_CAPTURING
    )
    capacity_factor: Efficiency = assumed(0.1, "a peaking plant", "for the levelised cost", sheet_only=True)

    def _gas_path(self, ambient_c: float, pressure_ratio: float, inlet_c: float) -> Path:
        """For one kg of air. The combustor never cools it."""
        path = Path(self.model_copy(update={"ambient_c": ambient_c})._surroundings().intake(np.ones(1)))
        ratio, kept = np.array([pressure_ratio]), 1 - self.combustor_pressure_loss
        efficiency = machines.Efficiency(self.compressor_efficiency, is_polytropic=True)
        path.through(machines.compressor("compressor", path.stream, ratio, efficiency))
        fuel = machines.Fuel(1e6 * self.gas_mj_per_kg, 1e6 * self.gas_mj_per_kg, adds_mass=True)
        path.through(machines.combustor("combustor", path.stream, max(kelvin(inlet_c), path.stream.t_k[0]), fuel))
        path.through(machines.throttle("friction", path.stream, path.stream.p_pa * kept))
        efficiency = machines.Efficiency(self.expander_efficiency, is_polytropic=True)
        path.through(machines.expander("expander", path.stream, ratio * kept, efficiency))
        return path

    def _path(self) -> Path:
        """At the design point."""
        path = self._gas_path(self.ambient_c, self.pressure_ratio, self.turbine_inlet_c)
        if (arriving_c := celsius(path[0].outlet.t_k[0])) >= self.turbine_inlet_c:
            raise InputError(f"turbine_inlet_c: the compressor delivers {arriving_c:.0f} C already; raise it")
        if machines.net_work_j(path) <= 0:
            raise InputError(
                "turbine_inlet_c: the expander cannot even drive the compressor; raise it, or lower pressure_ratio"
            )
        if self.cycle == "combined":
            path.through(self._steam_cycle(path))
        path.append(machines.stack(path.stream))
        return path

    def _off_design(self, rated: Path, ambient_c: float, vane_flow: float, inlet_c: float) -> tuple[float, float]:
        """The output and the fuel, as shares of those at the design point."""
        flow = vane_flow * kelvin(self.ambient_c) / kelvin(ambient_c)
        ratio = self.pressure_ratio * flow * (kelvin(inlet_c) / kelvin(self.turbine_inlet_c)) ** 0.5
        path = self._gas_path(ambient_c, ratio, inlet_c)
        work_j = machines.net_work_j(path)
        for steam in rated.of_kind("expander")[1:]:
            work_j += steam.duty_j * self._steam_exergy_j(path.stream) / self._steam_exergy_j(steam.inlet)
        return flow * work_j / machines.net_work_j(rated), flow * path.duty_j("combustor") / rated.duty_j("combustor")

    def _steam_exergy_j(self, exhaust: Stream) -> float:
        stack_k = np.clip(kelvin(self.stack_c), exhaust.surroundings.t_k, exhaust.t_k)
        return exhaust.exergy_j - exhaust.at_temperature(stack_k).exergy_j

    def _heat_rate_factor(self, rated: Path, load: float) -> float:
        """At this share of the rating. The guide vanes close first, and then the combustor cools."""
        from scipy.optimize import brentq

        def state(turndown: float) -> tuple[float, float]:
            vane_flow = np.interp(turndown, (0, 1), (1, _LEAST_VANE_FLOW))
            inlet_c = np.interp(turndown, (1, 2), (self.turbine_inlet_c, self.ambient_c))
            return self._off_design(rated, self.ambient_c, float(vane_flow), float(inlet_c))

        if state(2)[0] >= load:
            raise InputError("min_load: this design cannot be turned down so far; raise it")
        return max(state(brentq(lambda turndown: state(turndown)[0] - load, 0, 2, xtol=1e-9))[1] / load, 1.0)

    def at_ambient(self, ambient_c: float, now: Evaluation) -> dict[str, float]:
        """On a cold day the generator holds the output to its rating."""
        output, fuel = self._off_design(self._path(), ambient_c, 1.0, self.turbine_inlet_c)
        rates = [key for key in ("heat_rate_gj_per_mwh", "min_load_heat_rate_gj_per_mwh") if key in now.technology]
        factor = fuel / output if output > 0 else 1.0
        return {"availability": min(max(output, 0.0), 1.0), **{key: now.technology[key] * factor for key in rates}}

    def _steam_cycle(self, path: Path) -> Component:
        hot = path.stream
        if not self.ambient_c <= self.stack_c < celsius(hot.t_k[0]):
            raise InputError(f"stack_c: must lie between ambient_c and the exhaust's {celsius(hot.t_k[0]):.0f} C")
        cooled = hot.at_temperature(np.array([kelvin(self.stack_c)]))
        heat_j = hot.energy_j - cooled.energy_j
        if self.steam_efficiency > (most := (hot.exergy_j - cooled.exergy_j) / heat_j):
            raise InputError(
                f"steam_efficiency: the second law allows {most:.3f} from an exhaust of {celsius(hot.t_k[0]):.0f} C; "
                "lower it"
            )
        work_j = self.steam_efficiency * heat_j
        return Component("steam cycle", (hot,), (cooled, work(work_j)), (Flow(heat_j - work_j),), "expander", work_j)

    def _technology(self, path: Path, heat_rate: float) -> Keys:
        keys: Keys = {"kind": "generator", "fuel": "gas", "heat_rate_gj_per_mwh": heat_rate}
        if self.capture:
            keys["capture_share"] = self.capture_share
        if self.part_load:
            keys["min_load_heat_rate_gj_per_mwh"] = heat_rate * self._heat_rate_factor(path, self.min_load)
            keys |= {
                "min_load": self.min_load,
                "start_cost_per_mw": self.start_cost_per_mw,
                "machine_mw": self.output_mw,
            }
        return keys

    def evaluate(self, finance: Finance) -> Evaluation:
        path, output_kw = self._path(), self.output_mw * KW_PER_MW
        drives = [machines.drive("generator", machines.net_work_j(path), self.generator_efficiency)]
        capital, fom, vom = {"plant": self.cost_per_kw * output_kw}, self.fom_per_kw_year, self.vom_per_mwh
        if self.capture:
            penalty = self.capture_penalty * self.capture_share / _PUBLISHED_CAPTURE
            drives.append(machines.drive("capture", drives[0].duty_j, 1 / (1 + penalty)))
            capital["capture"] = self.capture_cost_per_kw * output_kw
            fom, vom = fom + self.capture_fom_per_kw_year, vom + self.capture_vom_per_mwh
        net_j, output_mwh = drives[-1].duty_j, self.output_mw * self.capacity_factor * HOURS_PER_YEAR
        efficiency, air_kg_per_s = net_j / path.duty_j("combustor"), self.output_mw * W_PER_MW / net_j
        part = Part(self.output_mw, capital, fom * output_kw, vom, self.embodied_kg_per_kw * output_kw)
        part.physical = {"air_kg_per_s": air_kg_per_s}
        return Evaluation(
            self._technology(path, GJ_PER_MWH / efficiency),
            {"": part},
            {
                "efficiency": efficiency,
                "output_mw": self.output_mw,
                "air_kg_per_s": air_kg_per_s,
                "gas_kg_per_s": self.output_mw / efficiency / self.gas_mj_per_kg,
                "exhaust_c": celsius(path.of_kind("expander")[0].outlet.t_k[0]),
            },
            year=Year(self.output_mw, output_mwh, fuel_gj=output_mwh * GJ_PER_MWH / efficiency),
            balance=Balance({"generation": [*path, *drives]}, air_kg_per_s * S_PER_H, "hour"),
            refusal=self._second_law_fault(path, net_j),
        )
