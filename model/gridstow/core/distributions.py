"""The ranges that an uncertain input may take."""

import math
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from gridstow.core.faults import shown
from gridstow.core.time_series import Floats
from gridstow.errors import InputError

_TAIL = 0.025  # a normal distribution has no ends; screening takes those of its middle 95 %


@dataclass(frozen=True)
class Distribution:
    """If it is `relative`, its values are factors on the input's own value."""

    relative: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        numbers = [value for key, value in vars(self).items() if key != "relative"]
        if not (all(isinstance(each, Real) and not math.isnan(each) for each in numbers) and self._is_sound()):
            raise InputError(f"{self!r}: {(type(self).__doc__ or '').splitlines()[0]}")

    def _is_sound(self) -> bool:
        raise NotImplementedError

    def quantiles(self, shares: Floats) -> Floats:
        raise NotImplementedError

    @property
    def ends(self) -> tuple[float, float]:
        low, high = self.quantiles(np.array([0.0, 1.0]))
        return float(low), float(high)


@dataclass(frozen=True)
class Uniform(Distribution):
    """Takes two finite numbers, the lower first."""

    low: float
    high: float

    def _is_sound(self) -> bool:
        return -math.inf < self.low < self.high < math.inf

    def quantiles(self, shares: Floats) -> Floats:
        return self.low + shares * (self.high - self.low)


@dataclass(frozen=True)
class Triangular(Distribution):
    """Takes three finite numbers in rising order: the least, the likeliest and the most."""

    low: float
    mode: float
    high: float

    def _is_sound(self) -> bool:
        return -math.inf < self.low <= self.mode <= self.high < math.inf and self.low < self.high

    def quantiles(self, shares: Floats) -> Floats:
        from scipy.stats import triang

        width = self.high - self.low
        return np.clip(triang.ppf(shares, (self.mode - self.low) / width, self.low, width), self.low, self.high)


@dataclass(frozen=True)
class Normal(Distribution):
    """Takes a finite mean and a standard deviation above 0; `low` and `high` may cut off its tails."""

    mean: float
    deviation: float
    low: float = -math.inf
    high: float = math.inf

    def _is_sound(self) -> bool:
        return math.isfinite(self.mean) and 0 < self.deviation < math.inf and self.low < self.high

    def quantiles(self, shares: Floats) -> Floats:
        from scipy.stats import truncnorm

        limits = ((end - self.mean) / self.deviation for end in (self.low, self.high))
        return truncnorm.ppf(np.clip(shares, 1e-12, 1 - 1e-12), *limits, self.mean, self.deviation)

    @property
    def ends(self) -> tuple[float, float]:
        low, high = self.quantiles(np.array([_TAIL, 1 - _TAIL]))
        return float(low), float(high)


def around(low: float, usual: float, high: float) -> Triangular:
    """A published triangle as factors on its likeliest value, so that it holds in any money."""
    return Triangular(low / usual, 1, high / usual, relative=True)


def as_distribution(key: str, given: object) -> Distribution:
    """A share such as 0.3 means up to 30 % either way; two numbers are uniform, and three triangular."""
    try:
        if isinstance(given, Distribution):
            return given
        if isinstance(given, Real) and 0 < float(given) <= 1:
            return Uniform(1 - float(given), 1 + float(given), relative=True)
        if isinstance(given, tuple | list) and len(given) in (2, 3):
            return (Uniform if len(given) == 2 else Triangular)(*given)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    raise InputError(
        f"{key}: give a share such as 0.3, (low, high), (low, likeliest, high) or a distribution, not {shown(given)}"
    )
