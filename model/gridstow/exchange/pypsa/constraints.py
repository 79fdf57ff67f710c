"""PyPSA's global constraints, and its other limits on sums, as the carbon cap and as `[limits]`."""

import math
import re
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gridstow.core.keys import Quantity
from gridstow.exchange.pypsa.components import BRANCHES, CO2, Component, simplest
from gridstow.exchange.pypsa.periods import Periods
from gridstow.exchange.pypsa.technologies import Keys, Translated, capital_cost, primary_per_mwh
from gridstow.inputs.members import DRAWDOWN

Weights = dict[str, float]
_BOUNDS = {"<=": ("max",), ">=": ("min",), "==": ("min", "max"), "=": ("min", "max")}


@dataclass
class Rules:
    """The tables `carbon` and `limits` of one period."""

    carbon: dict[str, float] = field(default_factory=dict)
    limits: dict[str, Keys] = field(default_factory=dict)
    names: dict[tuple[str, str], str] = field(default_factory=dict)  # by table and key, the global constraint's


@dataclass(frozen=True)
class Constraints:
    technologies: Mapping[str, Translated]
    carriers: list[Component]
    span_years: float
    periods: Periods | None = None
    period: int = 0

    def rules(self, constraints: list[Component], buses: list[Component]) -> Rules:
        """The tightest upper limit on CO2 is the cap, or over all periods the budget."""
        rules = Rules()
        for c in sorted(constraints, key=lambda c: c.number("constant", may_be_infinite=True)):
            if not (placed := self._placed(c)):
                continue
            limit, is_over_all_periods = placed
            key = "budget_t" if is_over_all_periods else "cap_t_per_year"
            is_cap = limit["of"] == "emissions" and "min" not in limit
            if is_cap and key not in rules.carbon:
                rules.carbon[key], rules.names["carbon", key] = limit["max"], c.name
            elif not is_over_all_periods:
                name = unused(c.name.replace(".", "_"), rules.limits) if self.periods else c.name
                rules.limits[name], rules.names["limits", name] = limit, c.name
            elif not is_cap:
                c.refuse("investment_period", "over all periods gridstow limits only CO2, from above; name a period")
        for name, limit in (*self._own_limits(buses), *self._growth_limits()):
            rules.limits[unused(name.replace(".", "_"), rules.limits)] = limit
        return rules

    def _standing(self, period: int) -> "Constraints":
        """With only the technologies that stand in that period."""
        periods = self.periods
        assert periods
        year = periods.years[period]
        return replace(
            self, technologies={k: t for k, t in self.technologies.items() if year in periods.lived(t.component)}
        )

    def _placed(self, c: Component) -> tuple[dict[str, Any], bool] | None:
        """The limit as it holds for one year of this period, or else for the years of all periods together."""
        year, periods = c.optional("investment_period"), self.periods
        if not periods:
            if not np.isnan(year):
                c.refuse("investment_period", "the network has no investment periods; set it to NaN")
            return (limit, False) if (limit := self._limit_of(c)) else None
        if not (is_whole := bool(np.isnan(year))) and year not in periods.years:
            c.refuse("investment_period", "is none of the network's periods; correct it")
        if not (is_whole or year == periods.years[self.period]):
            return None
        if not (limit := (self if is_whole else self._standing(self.period))._limit_of(c)):
            return None
        if limit["of"] in ("size", "volume"):
            if not is_whole:
                return limit, False
            holding = [i for i in range(len(periods.years)) if self._standing(i)._limit_of(c) == limit]
            if not holding or "cost" in c.text("type"):
                c.refuse("investment_period", "gridstow limits the sizes that stand together in a period; name one")
            return (limit, False) if [self.period] == holding[:1] else None
        if not (weight := periods.weight_per_year if is_whole else periods.emission_weights[self.period]):
            c.refuse("investment_period", "needs weightings in years that go with the periods' lengths; name a period")
            return None
        return limit | {end: limit[end] / weight for end in ("min", "max") if end in limit}, is_whole

    def _growth_limits(self) -> Iterator[tuple[str, Keys]]:
        """What a period adds of a carrier, less a multiple of what the period before it added."""
        if not (periods := self.periods):
            return
        years = periods.years
        for carrier in self.carriers:
            if (most := carrier.number("max_growth", may_be_infinite=True)) < math.inf:
                weights = self._sizes(carrier.name, lambda c: periods.lived(c)[0] == years[self.period])
                if self.period and (ratio := max(carrier.number("max_relative_growth"), 0.0)) and weights:
                    is_earlier = lambda c: periods.lived(c)[0] == years[self.period - 1]  # noqa: E731
                    earlier = self._sizes(carrier.name, is_earlier)
                    if earlier != self._standing(self.period)._sizes(carrier.name, is_earlier):
                        carrier.refuse("max_relative_growth", "gridstow cannot count what lives for only one period")
                    weights |= {key: -ratio * each for key, each in earlier.items()}
                if weights:
                    yield f"{carrier.name} max_growth", {"of": "size", **_members(weights), "max": most}

    def _limit_of(self, c: Component) -> dict[str, Any] | None:
        """None if it binds nothing, as PyPSA then passes over it too."""
        sums: dict[str, Callable[[Component], tuple[str, Weights]]] = {
            "primary_energy": self._primary_energy,
            "operational_limit": self._operation,
            "tech_capacity_expansion_limit": self._capacity,
            "transmission_volume_expansion_limit": self._transmission,
            "transmission_expansion_cost_limit": self._transmission,
        }
        if c.text("type") not in sums:
            c.refuse("type", f"PyPSA itself has no {c.text('type')!r}; remove it, and state it as a limit in gridstow")
        elif c.text("sense") not in _BOUNDS:
            c.refuse("sense", "must be <=, >= or ==")
        else:
            of, weights = sums[c.text("type")](c)
            constant = c.number("constant", may_be_infinite=c.text("sense") in ("<=", ">="))
            if weights and math.isfinite(constant):
                named = {} if of == "emissions" else _members(weights)
                return {"of": of, **named, **dict.fromkeys(_BOUNDS[c.text("sense")], constant)}
        return None

    def _own_limits(self, buses: list[Component]) -> Iterator[tuple[str, Keys]]:
        """Those that stand with a generator or a bus, each with a name."""
        for name, each in self.technologies.items():
            if each.component.kind == "Generator":
                ends = {end: each.component.number(f"e_sum_{end}", may_be_infinite=True) for end in ("min", "max")}
                if bounds := {end: value for end, value in ends.items() if math.isfinite(value)}:
                    if self.periods:
                        each.component.refuse("e_sum_min, e_sum_max", "gridstow has no such sum over several periods")
                    yield f"{name} e_sum", {"of": "output", **_members({name: _factor(each, "p")}), **bounds}
        for bus in buses:
            for column in bus.static:
                if (match := re.fullmatch("nom_(min|max)_(.+)", column)) and np.isfinite(bus.optional(column)):
                    if self.periods:
                        bus.refuse(column, "state it as a tech_capacity_expansion_limit, as the network has periods")
                    elif match[2] not in (carrier.name for carrier in self.carriers):
                        bus.refuse(column, "names no Carrier; add that, or remove the column")
                    elif weights := self._sizes(match[2], lambda c, at=bus.name: c.text("bus") == at):  # type: ignore[misc]
                        yield f"{bus.name} {column}", {"of": "size", **_members(weights), match[1]: bus.number(column)}

    def _primary_energy(self, c: Component) -> tuple[str, Weights]:
        if (attribute := c.text("carrier_attribute")) == CO2:
            keys = {"co2_kg_per_mwh", "drawdown_co2_kg_per_mwh"}
            return "emissions", {name: 1.0 for name, each in self.technologies.items() if keys & set(each.keys)}
        if any(attribute not in carrier.static for carrier in self.carriers):
            c.refuse("carrier_attribute", f"the carriers have no {attribute!r}; add that column, or correct it")
            return "output", {}
        return "output", self._outputs({each.name: each.number(attribute) for each in self.carriers}, True)

    def _operation(self, c: Component) -> tuple[str, Weights]:
        return "output", self._outputs({c.text("carrier_attribute"): 1.0}, False)

    def _outputs(self, factors: Mapping[str, float], is_primary: bool) -> Weights:
        """The output of generators and the fall in the level of storage, each times its carrier's factor."""
        weights: Weights = {}
        for name, each in self.technologies.items():
            if not (factor := factors.get((c := each.component).text("carrier"))):
                continue
            if "initial_mwh" in each.keys:
                level = "e" if c.kind == "Store" else "state_of_charge"
                weights[str(Quantity(name, DRAWDOWN))] = factor * _factor(each, level)
            elif c.kind == "Generator":
                if isinstance(per_mwh := simplest(primary_per_mwh(c, factor) if is_primary else factor), float):
                    weights[name] = per_mwh * _factor(each, "p")
                else:
                    c.refuse("efficiency", f"varies in time, which gridstow takes only for {CO2}; give one value")
        return weights

    def _capacity(self, limit: Component) -> tuple[str, Weights]:
        bus = limit.text("bus")
        return "size", self._sizes(limit.text("carrier_attribute"), lambda c: bus in ("", c.text(c.ports[0])))

    def _sizes(self, carrier: str, is_there: Callable[[Component], bool]) -> Weights:
        return {
            str(Quantity(name, each.size[0])): each.size[1]
            for name, each in self.technologies.items()
            if (c := each.component).is_extendable and c.static.get("carrier") == carrier and is_there(c)
        }

    def _transmission(self, limit: Component) -> tuple[str, Weights]:
        carriers = [word.strip() for word in re.sub(r"[\[\]()]", "", limit.text("carrier_attribute")).split(",")]
        members = {
            name: c
            for name, each in self.technologies.items()
            if (c := each.component).kind in (*BRANCHES, "Link")
            and c.is_extendable
            and c.static.get("carrier") in carriers
        }
        if "cost" in limit.text("type"):
            return "size", {name: capital_cost(c, self.span_years) for name, c in members.items()}
        lengths = {name: length for name, c in members.items() if (length := c.number("length"))}
        return ("volume", dict.fromkeys(lengths, 1.0)) if min(lengths.values(), default=1) > 0 else ("size", lengths)


def unused(name: str, taken: Container[str]) -> str:
    return unused(f"{name}'", taken) if name in taken else name


def _factor(each: Translated, attribute: str) -> float:
    """What turns the one quantity behind this attribute into PyPSA's."""
    (factor,) = each.series[attribute].values()
    return float(factor)


def _members(weights: Weights) -> Keys:
    return {"technologies": list(weights) if set(weights.values()) == {1.0} else weights}
