"""A vanadium redox flow battery, by PNNL's assessment of a plant of 10 MW and 24 hours."""

from gridstow.core.schema import NonNegative, Share
from gridstow.economics.money import USD_2021, Finance
from gridstow.plants.design import StoreDesign
from gridstow.plants.design_input import Efficiency, Loss, Proven, assumed, published
from gridstow.plants.evaluation import Evaluation, Part
from gridstow.plants.recent import DEA, PNNL, ByYear, Projected
from gridstow.technologies.ratings import KW_PER_MW

_PRICED_HOURS = 24
_SHORTEST_HOURS = 4  # assumed: the stacks are inside the price per kWh, so a shorter plant would get them free


class FlowBattery(Projected, StoreDesign):
    """A vanadium redox flow battery."""

    name = "flow-battery"
    defaults = {
        **published.each(PNNL, discharge_mw=10, hours=_PRICED_HOURS, lifetime_years=12, om_share=0.0023),
        "cycles_per_year": assumed(140, "as many as fit into a year"),
    }
    proven_ranges = {
        "round_trip_efficiency": Proven("that the Danish catalogue expects by 2050, before the inverter", most=0.85),
        "loss_per_hour": Proven("that the Danish catalogue expects by 2050", least=0.001 / 24),
        "lifetime_years": Proven("that the Danish catalogue expects by 2050", most=40),
    }

    round_trip_efficiency: Efficiency = published(0.65, PNNL, "at the transformer, after the pumps")
    loss_per_hour: Loss = published(0.0025 / 24, f"{DEA}, sheet 181", "self-discharge")
    power_cost_per_kw: NonNegative = published(
        ByYear({2021: 166, 2030: 145}), PNNL, "inverter, controls and connection", money=USD_2021
    )
    store_cost_per_kwh: NonNegative = published(
        ByYear({2021: 349, 2030: 289}), PNNL, "electrolyte, tanks and stacks", money=USD_2021
    )
    power_om_share: Share = published(
        0.024, PNNL, "of the power system's investment, each year; om_share is the rest's"
    )
    embodied_kg_per_kwh: NonNegative = assumed(150, "mostly the vanadium", "CO2e")

    def evaluate(self, finance: Finance) -> Evaluation:
        store_mwh, power_cost = self.discharge_mw * self.hours, self.power_cost_per_kw * KW_PER_MW * self.discharge_mw
        rating = Part(self.discharge_mw, {"power_system": power_cost}, self.power_om_share * power_cost)
        rating.own_om = ("power_system",)
        store = Part(store_mwh, {"battery": self.store_cost_per_kwh * KW_PER_MW * store_mwh})
        store.embodied_kg = self.embodied_kg_per_kwh * KW_PER_MW * store_mwh
        short = f"hours: the costs are those of {_PRICED_HOURS} hours, and too low below {_SHORTEST_HOURS}; raise it"
        return Evaluation(
            {
                "kind": "storage",
                "round_trip_efficiency": self.round_trip_efficiency,
                "loss_per_hour": self.loss_per_hour,
            },
            {"discharge": rating, "store": store},
            {"round_trip_efficiency": self.round_trip_efficiency, "store_mwh": store_mwh},
            misfits=[short] * (self.hours < _SHORTEST_HOURS),
        )
