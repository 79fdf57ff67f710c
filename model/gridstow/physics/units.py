"""The factors between SI units and those that users write."""

from typing import Any

Values = Any  # a number or an array of them

ZERO_CELSIUS_K = 273.15
PA_PER_BAR = 1e5
BAR_PER_ATM = 1.01325
HOURS_PER_YEAR = 8760
DAYS_PER_YEAR = 365
S_PER_H = 3600.0
W_PER_MW = 1e6
J_PER_MWH = 3.6e9
GJ_PER_MWH = 3.6
GJ_PER_MMBTU = 1.055056
GRAVITY_M_PER_S2 = 9.81


def kelvin(celsius: float) -> float:
    return celsius + ZERO_CELSIUS_K


def celsius(kelvin: float) -> float:
    return float(kelvin) - ZERO_CELSIUS_K
