"""An iron-air battery, by the figures that its maker recommends for models (Form Energy, March 2023).

They are a vendor's targets, and are taken from PyPSA's technology-data. No plant has yet confirmed them.
"""

from gridstow.core.schema import NonNegative, Positive
from gridstow.economics.money import EUR_2023, Finance
from gridstow.plants.design import StoreDesign
from gridstow.plants.design_input import Efficiency, Proven, assumed, published
from gridstow.plants.evaluation import Evaluation, Part
from gridstow.plants.recent import ByYear, Projected
from gridstow.technologies.ratings import KW_PER_MW

_FORM = "Form Energy 2023, in PyPSA's technology-data"
_PRICED_HOURS = 100
_MOST_FULL_LOAD_HOURS = 2000  # in a year


class IronAir(Projected, StoreDesign):
    """An iron-air battery of 100 hours, at its vendor's targets."""

    name = "iron-air"
    defaults = {
        **published.each(_FORM, lifetime_years=17.5, om_share=0.01),
        "cycles_per_year": assumed(15, "1,500 hours of output"),
    }
    proven_ranges = {
        "charge_efficiency": Proven("that its vendor expects by 2040", most=0.74),
        "discharge_efficiency": Proven("that its vendor expects by 2040", most=0.63),
        "lifetime_years": Proven("that its vendor expects", most=20),
    }

    hours: Positive = published(_PRICED_HOURS, _FORM, "the plan keeps them; a shorter battery costs no less per kW")
    charge_efficiency: Efficiency = published(
        ByYear({2025: 0.70, 2030: 0.71, 2035: 0.73, 2040: 0.74}), _FORM, "from the grid to the cells"
    )
    discharge_efficiency: Efficiency = published(
        ByYear({2025: 0.59, 2030: 0.60, 2035: 0.62, 2040: 0.63}), _FORM, "from the cells to the grid"
    )
    cost_per_kwh: NonNegative = published(
        ByYear({2025: 30.05, 2030: 20, 2035: 15.11, 2040: 13.33}),
        _FORM,
        "of output, for the whole",
        money=EUR_2023,
    )
    embodied_kg_per_kwh: NonNegative = assumed(15, "a few kg of iron, and its casing", "CO2e")

    def evaluate(self, finance: Finance) -> Evaluation:
        efficiency, store_mwh = self.charge_efficiency * self.discharge_efficiency, self.discharge_mw * self.hours
        per_hour = self.cost_per_kwh * KW_PER_MW * self.discharge_mw
        power = {"power_system": per_hour * (_PRICED_HOURS - self.hours)} if self.hours < _PRICED_HOURS else {}
        store = Part(store_mwh, {"battery": per_hour * self.hours})
        store.embodied_kg = self.embodied_kg_per_kwh * KW_PER_MW * store_mwh
        misfits = []
        if self.hours * self.cycles_per_year > _MOST_FULL_LOAD_HOURS:
            misfits.append(
                f"cycles_per_year: it may give {_MOST_FULL_LOAD_HOURS:,} hours of output a year; lower it, or hours"
            )
        return Evaluation(
            {"kind": "storage", "round_trip_efficiency": efficiency, "hours": self.hours},
            {"discharge": Part(self.discharge_mw, power), "store": store},
            {"round_trip_efficiency": efficiency, "store_mwh": store_mwh},
            misfits=misfits,
        )
