"""The liquids that store heat, and the tanks that hold them."""

import math
from typing import NamedTuple

from gridstow.economics.money import USD_2009, USD_2014, USD_2016
from gridstow.physics.units import kelvin
from gridstow.plants.design import Values
from gridstow.plants.design_input import assumed, inferred, published


class Liquid(NamedTuple):
    """`boiling_c` is at one bar, and `ten_bar_c` at ten."""

    j_per_kg_k: float
    kg_per_m3: float
    most_c: float
    boiling_c: float = math.inf
    ten_bar_c: float = math.inf

    def excess_bar(self, t_c: float) -> float:
        """Its vapour pressure above one bar, by the law of Clausius and Clapeyron through the two boiling points."""
        if t_c <= self.boiling_c:
            return 0.0
        inverse, one, ten = (1 / kelvin(each) for each in (t_c, self.boiling_c, self.ten_bar_c))
        return 10 ** ((one - inverse) / (one - ten)) - 1


# CoolProp's Therminol VP-1 and water. Heat capacities are means up to the limit, and densities are those when hot.
OIL = Liquid(2060, 750, 400, 257, 393)
WATER = Liquid(4270, 890, 230, 99.6, 179.9)  # the limit is assumed: its vessels then bear 28 bar
SALT = Liquid(1420, 1850, 450)  # assumed: a nitrate and nitrite salt, such as Hitec
SALT_LEAST_C = 190  # assumed: some 50 K above its freezing point; water takes the heat below
LIQUIDS = {"oil": OIL, "water": WATER, "salt": SALT}

OPEN_TANK = inferred(108, "Safaei, chapter 4, section 3-2: 3.37 million for 882 MWh", "as built", money=USD_2009)


def _properties(liquid: Liquid, source: str) -> Values:
    basis = assumed if liquid is SALT else published
    return {
        **basis.each(source, medium_j_per_kg_k=liquid.j_per_kg_k, medium_kg_per_m3=liquid.kg_per_m3),
        "medium_max_c": assumed(liquid.most_c, source),
    }


MEDIA = {
    "water": {
        **_properties(WATER, "water, by CoolProp"),
        "medium_cost_per_kg": assumed(0.002, "treated water", money=USD_2014),
        "hot_tank_cost_per_m3": OPEN_TANK,
        "compressor_stages": assumed(4, "they keep the water below its limit"),
    },
    "salt": {
        **_properties(SALT, "a salt such as Hitec"),
        "medium_cost_per_kg": published(1.08, "Thaker, section 2.3: nitrate salt", money=USD_2016),
    },
}
