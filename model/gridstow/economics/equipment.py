"""What equipment, reservoirs and caverns cost, by the laws of Kapila (2018), Appendix A and section 2.4.2.

Every sum is in `MONEY`. Equipment is priced as purchased; reservoirs and caverns as built.
"""

import math

from gridstow.economics.money import USD_2014

MONEY = USD_2014


def compressor(flow_kg_per_s: float, ratio: float, efficiency: float) -> float:
    return 74 / (1 - efficiency) * flow_kg_per_s * ratio * math.log(ratio)


def compressor_by_power(power_kw: float, efficiency: float, cost_per_kw: float) -> float:
    """`cost_per_kw` is that of a stage of efficiency 0.85. A better one is dearer, as in `compressor`."""
    return cost_per_kw * power_kw * (1 - 0.85) / (1 - efficiency)


def expander(flow_kg_per_s: float, ratio: float, efficiency: float, inlet_k: float) -> float:
    return 1763 / (1 - efficiency) * flow_kg_per_s * math.log(ratio) * (1 + math.exp(0.036 * inlet_k - 65.66))


def generator(power_kw: float) -> float:
    """A motor is taken to cost the same."""
    return 133 * power_kw**0.95


def exchanger(area_m2: float, pressure_bar: float) -> float:
    return 4016 * area_m2**0.69 * pressure_bar**0.28


def combustor(flow_kg_per_s: float, outlet_k: float, pressure_kept: float) -> float:
    return 862 / (1 - pressure_kept) * flow_kg_per_s * (1 + math.exp(0.018 * outlet_k - 31.86))


def oil_pump(power_kw: float, efficiency: float) -> float:
    return 5569 * power_kw**0.71 * (1 + (0.2 / (1 - efficiency)) ** 3)


def tank(volume_m3: float) -> float:
    y = math.log10(volume_m3)
    return 3.42 * 10 ** (3.4974 + 0.4483 * y + 0.1074 * y**2)


def waterway(
    power_mw: float, flow_m3_per_s: float, diameter_m: float, length_m: float, surge_height_m: float
) -> dict[str, float]:
    """The machine and waterway of pumped hydro. The surge chamber is assumed to have the penstock's section."""
    section_m2, diameter_mm = math.pi * diameter_m**2 / 4, 1000 * diameter_m
    return {
        "pump_turbine": 500_250 * flow_m3_per_s**-0.3139 * power_mw,
        "motor_generator": 606_700 * power_mw**0.6306,
        "penstock": 0.9 * 0.0027 * diameter_mm**1.8267 * length_m,
        "valve": 166 * (0.0003 * diameter_mm**2 - 0.2699 * diameter_mm + 301),
        "gates": 220_900 * section_m2**0.5796,
        # Printed with P / 1000, which would be a few dollars; 1000 P is assumed.
        "miscellaneous": 0.166 * max(309.89 - 38.795 * math.log(section_m2), 0.0) * 1000 * power_mw,
        "surge_chamber": 59.8 * 360 * section_m2 * surge_height_m,
    }


def thaker_build_up() -> float:
    """Investment of 2016 over equipment of 2010, by Thaker (2018), Tables 1 and 2. His own results imply 2.94."""
    buildings_and_services, site = 0.10 * 1.05 + 0.075 * 1.05 + 0.10 * 1.02, 0.01 * 1.02 + 0.02 + 0.02
    indirect_and_contingency = 0.12 + 0.056 + 0.08 + 0.03
    return (1 + 0.10 + buildings_and_services + site) * (1 + indirect_and_contingency) * 1.02**6


def dam(height_m: float, width_m: float) -> float:
    return 694.456 * height_m**1.69 * width_m


def reservoir(volume_m3: float) -> tuple[float, float]:
    """Eq. 15: the works, and the acres of land, which are priced apart."""
    return 5.5663 * 196.22 * volume_m3**0.54, 5.5663 * 0.001 * volume_m3**0.87
