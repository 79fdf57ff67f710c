"""The few linear descriptions that the optimiser knows."""

from gridstow.technologies.kinds import ELECTRICITY, HEAT, KINDS, Converter, Generator, Market, Storage, Technology
from gridstow.technologies.ratings import Rating, Sizing, Store

__all__ = [
    "ELECTRICITY",
    "HEAT",
    "KINDS",
    "Converter",
    "Generator",
    "Market",
    "Rating",
    "Sizing",
    "Storage",
    "Store",
    "Technology",
]
