"""A store that is given by coefficients, with those of Park (2020), chapter 5 and Appendix B, as presets."""

from typing import Annotated, Any

from gridstow.core.schema import NonNegative, Positive, Share
from gridstow.economics.money import EUR_2015, EUR_2016, Finance, Money
from gridstow.physics.units import GJ_PER_MWH
from gridstow.plants.design import BurnsGas, StoreDesign
from gridstow.plants.design_input import DesignInput, Efficiency, Loss, MaybePositive, Off, Years, assumed, published
from gridstow.plants.evaluation import Evaluation, Part
from gridstow.technologies.ratings import KW_PER_MW

_DAY_H, _MONTH_H = 24, 730
_TABLE_B = "Park, Appendix B"  # where it gives a range of costs, the middle is taken
_COSTS = ("charge_cost_per_kw", "store_cost_per_kwh", "discharge_cost_per_kw", "vom_per_mwh", "fom_per_kw_year")
_LIVES = ("charge_life_years", "store_life_years", "discharge_life_years")


def _preset(
    source: str, money: Money, costs: tuple, lives: tuple, start_cost: float = 0, **keys: object
) -> dict[str, DesignInput]:
    return {
        **published.each(source, money, **dict(zip(_COSTS, costs, strict=True)), start_cost_per_kw=start_cost),
        **published.each(source, **dict(zip(_LIVES, lives, strict=True)), lifetime_years=max(lives), **keys),
    }


def _chapter_5(costs: tuple, **keys: object) -> dict[str, DesignInput]:
    common = {"rated_mwh": 2500, "depth_of_discharge": 0.4, "loss_per_hour": 0.00021, "om_share": 0.005}
    return {
        **_preset("Park, Tables 5-1 to 5-3", EUR_2015, costs, (25, 30, 35), 0.015, **common, **keys, convention="park"),
        **published.each("Park, Table 5-2", EUR_2015, gas_price_per_gj=37.6 / GJ_PER_MWH, tax_per_t=4.69),
        "gas_co2_kg_per_gj": assumed(202 / GJ_PER_MWH, "0.202 kg per kWh"),
    }


def _battery(
    store: float, power: float, efficiency: float, depth: float, cycles: float, life: float, loss: float
) -> dict[str, DesignInput]:
    keys = {"depth_of_discharge": depth, "cycle_life": cycles, "loss_per_hour": loss / _MONTH_H}
    halves = {"charge_efficiency": efficiency**0.5, "drawn_per_output": efficiency**-0.5}
    # Its O&M is printed as "2", which is probably a share of the investment.
    return {
        **_preset(_TABLE_B, EUR_2016, (0, store, power, 0, 0), (life,) * 3, **keys, **halves),
        "om_share": assumed(0.02, _TABLE_B),
    }


def _gas(
    charge: float, store: float, efficiency: float, life: float, loss: float, **keys: Any
) -> dict[str, DesignInput]:
    keys |= {"charge_efficiency": efficiency / 0.58, "drawn_per_output": 1 / 0.58, "loss_per_hour": loss}
    return _preset(_TABLE_B, EUR_2016, (charge, store, 727, 3, 0), (life, 30, 25), **keys)


_ADIABATIC = {"charge_efficiency": 0.45, "heat_yield": 0.37, "heat_per_output": 0.504}
_FIRED = {"charge_efficiency": 0.6, "drawn_per_output": 0.353}
_FIRED_TODAY = {**_FIRED, "heat_per_output": 1.12, "combustion_efficiency": 0.87, "loss_per_hour": 0}
_ADIABATIC_2030 = {**_ADIABATIC, "drawn_per_output": 0.64, "heat_store_share": 0.25, "loss_per_hour": 0.0075 / _DAY_H}
_BOREHOLES = {
    **_chapter_5((544, 54, 399, 2.5, 10), charge_mw=300, discharge_mw=250, drawn_per_output=0.642, **_ADIABATIC),
    "other_cost": published(45 * 1_324_000, "Park, Table 5-2: the borehole field", money=EUR_2015),
}


class TabulatedStore(StoreDesign, BurnsGas):
    """A store that is given by its coefficients; the presets are those that Park compares."""

    name = "tabulated-store"
    defaults = {"lifetime_years": published(80, _TABLE_B)}
    presets = {
        "park-dcaes": _chapter_5(
            (442, 58, 393, 3.1, 9),
            charge_mw=170,
            discharge_mw=470,
            heat_per_output=1.118,
            combustion_efficiency=0.78,
            **_FIRED,
        ),
        "park-acaes": _chapter_5(
            (544, 54, 399, 2.5, 10),
            charge_mw=220,
            discharge_mw=250,
            drawn_per_output=0.642,
            heat_store_share=0.25,
            **_ADIABATIC,
        ),
        "park-caes-btes": _BOREHOLES,
        "park-caes-btes-as-printed": {**_BOREHOLES, "charge_efficiency": published(0.75, "Park, Table 5-1")},
        "dcaes": _preset(_TABLE_B, EUR_2016, (280, 25, 305, 3.3, 9), (25, 40, 35), 0.016, **_FIRED_TODAY),
        "acaes-2030": _preset(_TABLE_B, EUR_2016, (500, 25, 295, 2.6, 11), (25, 40, 35), 0.016, **_ADIABATIC_2030),
        "li-ion": _battery(855, 80, 0.95, 0.8, 7000, 20, 0.01),
        "li-ion-2030": _battery(420, 65, 0.95, 1.0, 10_000, 20, 0.01),
        "lead": _battery(280, 80, 0.77, 0.5, 2700, 10, 0.02),
        "lead-2030": _battery(230, 65, 0.78, 0.8, 4000, 10, 0.02),
        "vanadium": _battery(985, 0, 0.80, 1.0, 10_000, 20, 0.0083),
        "vanadium-2030": _battery(300, 0, 0.85, 1.0, 10_000, 20, 0.0083),
        "hydrogen-2030": _gas(645, 0.45, 0.41, 30, 0.00017 / _DAY_H, depth_of_discharge=0.63, om_share=0.016),
        "methane-2030": _gas(1075, 0.14, 0.32, 15, 0, om_share=0.02),
    }

    hours: Positive = assumed(10, "a daily cycle", "of rated output from a full store", when={"rated_mwh": None})
    rated_mwh: MaybePositive = assumed(None, "by the hours", "energy inside the store, before the depth of discharge")
    charge_mw: MaybePositive = assumed(None, "as long to charge as to discharge", "rated input")
    charge_efficiency: Efficiency = published(0.86, f"{_TABLE_B}: pumped hydro", "energy stored over electricity")
    drawn_per_output: Positive = published(1 / 0.88, _TABLE_B, "stored energy per electricity given")
    heat_yield: Share = published(0, _TABLE_B, "heat kept over electricity taken")
    heat_per_output: NonNegative = published(0, _TABLE_B, "heat needed per electricity given")
    combustion_efficiency: Annotated[Efficiency | None, Off] = published(None, _TABLE_B, "if that heat comes from gas")
    depth_of_discharge: Efficiency = published(1, _TABLE_B, "share of the rated energy that is used")
    loss_per_hour: Loss = published(0.00013 / _DAY_H, _TABLE_B, "self-discharge")
    charge_cost_per_kw: NonNegative = published(410, _TABLE_B, "of input", money=EUR_2016)
    discharge_cost_per_kw: NonNegative = published(340, _TABLE_B, "of output", money=EUR_2016)
    store_cost_per_kwh: NonNegative = published(15, _TABLE_B, "of rated energy", money=EUR_2016)
    heat_store_share: NonNegative = published(0, _TABLE_B, "a heat store's cost over all the rest")
    other_cost: NonNegative = published(0, _TABLE_B, "a further sum, counted with the store")
    vom_per_mwh: NonNegative = published(0.5, _TABLE_B, "of output", money=EUR_2016)
    fom_per_kw_year: NonNegative = published(11, _TABLE_B, "of output", money=EUR_2016)
    start_cost_per_kw: NonNegative = published(0.02, _TABLE_B, "once for each full discharge", money=EUR_2016)
    charge_life_years: Years = published(35, _TABLE_B, "at most the plant's")
    store_life_years: Years = published(80, _TABLE_B, "at most the plant's")
    discharge_life_years: Years = published(35, _TABLE_B, "at most the plant's")
    cycle_life: MaybePositive = published(None, _TABLE_B, "full cycles that the store lasts")
    cycles_per_year: Positive = published(
        350, "Kapila, Table 4", "full cycles; with a cycle life, they set the store's"
    )

    def unused(self) -> dict[str, str]:
        idle = () if self.combustion_efficiency else BurnsGas.model_fields
        return super().unused() | dict.fromkeys(idle, "combustion_efficiency is given")

    def _refusal(self, work_ratio: float, gas_ratio: float) -> str | None:
        if (kept := self.charge_efficiency + self.heat_yield) > 1:
            return f"charge_efficiency: with heat_yield it keeps {kept:.0%} of the electricity; lower it"
        if work_ratio + gas_ratio < 1:
            return (
                f"drawn_per_output: the plant would give {1 / (work_ratio + gas_ratio):.0%} of what it takes; raise it"
            )
        if not gas_ratio and self.heat_per_output > self.heat_yield * work_ratio:
            return "heat_per_output: is more than heat_yield keeps; lower it, or give a combustion_efficiency"
        return None

    def evaluate(self, finance: Finance) -> Evaluation:
        work_ratio = self.drawn_per_output / self.charge_efficiency
        gas_ratio = self.heat_per_output / self.combustion_efficiency if self.combustion_efficiency else 0.0
        output_per_rated = self.depth_of_discharge / self.drawn_per_output
        rated_mwh = self.rated_mwh or self.hours * self.discharge_mw / output_per_rated
        store_mwh, charge_mw = rated_mwh * output_per_rated, self.charge_mw or self.discharge_mw * work_ratio
        hours, worn_years = store_mwh / self.discharge_mw, (self.cycle_life or 1e12) / self.cycles_per_year

        costs = {
            "charger": self.charge_cost_per_kw * KW_PER_MW * charge_mw,
            "discharger": self.discharge_cost_per_kw * KW_PER_MW * self.discharge_mw,
            "store": self.store_cost_per_kwh * KW_PER_MW * rated_mwh,
        }
        costs |= {"heat_store": self.heat_store_share * sum(costs.values()), "other": self.other_cost}

        def part(size: float, items: str, life_years: float, **keys: Any) -> Part:
            capital = {item: costs[item] for item in items.split() if costs[item]}
            return Part(size, capital, lifetime_years=min(life_years, self.lifetime_years), **keys)

        fuel = {"fuel": "gas", "heat_rate_gj_per_mwh": GJ_PER_MWH * gas_ratio} if gas_ratio else {}
        om = {
            "om_per_year": self.fom_per_kw_year * KW_PER_MW * self.discharge_mw,
            "vom_per_mwh": self.vom_per_mwh + self.start_cost_per_kw * KW_PER_MW / hours,
        }
        return Evaluation(
            {"kind": "storage", "work_ratio": work_ratio, "loss_per_hour": self.loss_per_hour, **fuel},
            {
                "charge": part(charge_mw, "charger", self.charge_life_years),
                "discharge": part(self.discharge_mw, "discharger", self.discharge_life_years, **om),
                "store": part(store_mwh, "store heat_store other", min(self.store_life_years, worn_years)),
            },
            {
                "overall_efficiency": 1 / (work_ratio + gas_ratio),
                "store_mwh": store_mwh,
                "charge_hours": store_mwh * work_ratio / charge_mw,
                "discharge_hours": hours,
            },
            refusal=self._refusal(work_ratio, gas_ratio),
        )
