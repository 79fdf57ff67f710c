"""Wind and photovoltaics. They have no physics here, only dated costs; their output is a series."""

from typing import ClassVar

from gridstow.core.schema import NonNegative
from gridstow.economics.money import USD_2014, Finance
from gridstow.physics.units import HOURS_PER_YEAR
from gridstow.plants.design import Design
from gridstow.plants.design_input import Efficiency, assumed, inferred, published
from gridstow.plants.evaluation import Evaluation, Part, Year
from gridstow.plants.recent import RECENT, HasRecentCosts, atb
from gridstow.technologies.ratings import KW_PER_MW


class _Weather(HasRecentCosts, Design):
    series: ClassVar[str]  # the usual name of its availability

    cost_per_kw: NonNegative = published(2000, "Safaei, Table 32", "investment", money=USD_2014)
    fom_per_kw_year: NonNegative = published(35, "Safaei, Table 32", "fixed O&M", money=USD_2014)
    embodied_kg_per_kw: NonNegative = inferred(1060, "Kapila, Table 21: 11.5 g/kWh, at 35 % for 30 years", "CO2e")
    capacity_factor: Efficiency = assumed(0.35, "a good site", "for the levelised cost", sheet_only=True)

    def evaluate(self, finance: Finance) -> Evaluation:
        """For one MW."""
        capital, om, kg = (
            KW_PER_MW * each for each in (self.cost_per_kw, self.fom_per_kw_year, self.embodied_kg_per_kw)
        )
        return Evaluation(
            {"kind": "generator", "availability": self.series},
            {"": Part(1.0, {"plant": capital}, om, embodied_kg=kg)},
            year=Year(1.0, self.capacity_factor * HOURS_PER_YEAR),
        )


class Wind(_Weather):
    """Onshore wind."""

    name = series = "wind"
    choices = {RECENT: atb(cost_per_kw=(1759, 1442, 1213, 1135, 978), fom_per_kw_year=(40.7, 35.1, 29.4, 28.2, 25.8))}


class Photovoltaics(_Weather):
    """Photovoltaics at the scale of a utility."""

    name, series = "pv", "sun"
    defaults = {
        **assumed.each("no thesis prices it", USD_2014, cost_per_kw=1100, fom_per_kw_year=20),
        "embodied_kg_per_kw": inferred(2370, "Kapila, Table 21: 45 g/kWh, at 20 % for 30 years"),
        "capacity_factor": assumed(0.2, "a good site"),
    }
    choices = {RECENT: atb(cost_per_kw=(1254, 1022, 936, 850, 746), fom_per_kw_year=(24.0, 20.7, 19.6, 18.6, 17.3))}
