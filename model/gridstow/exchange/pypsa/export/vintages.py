"""The periods of a pathway in one network. Each vintage of a size becomes an asset with its own dates."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from gridstow.core.keys import Quantity
from gridstow.exchange.pypsa.components import NOMINAL
from gridstow.exchange.pypsa.export.draft import PINNED, Draft
from gridstow.exchange.pypsa.export.merging import merged, standing_by
from gridstow.exchange.pypsa.export.sizes import joined, size_attributes
from gridstow.exchange.pypsa.parts import Part
from gridstow.inputs.periods import Period
from gridstow.inputs.vintages import Bound, Vintage
from gridstow.technologies import Sizing

_ONE_OF_A_KIND = ("x", "inflow", "e_initial", "e_set", "state_of_charge_initial", "state_of_charge_set")
ByPeriod = Mapping[int, Part]  # one component, by the number of each period that has it


def name_in(period: Period, name: str) -> str:
    return f"{name} {period.year}"


@dataclass(frozen=True)
class _Asset:
    """What one period adds, or what exists. What may retire is cut into one asset for each last period."""

    label: str
    vintages: Mapping[int, Vintage]  # by the periods in which it stands
    is_kept_by_choice: bool = False
    outlived_by: Vintage | None = None  # what is kept in the period after its last

    def size(self, i: int, decided: Mapping[Vintage, float]) -> float:
        if not self.is_kept_by_choice:
            return decided[self.vintages[i]]
        longer = decided[self.outlived_by] if self.outlived_by else 0.0
        return max(decided[self.vintages[max(self.vintages)]] - longer, 0.0)


class Assets:
    def __init__(self, periods: Sequence[Period], drafts: Sequence[Draft]) -> None:
        self._periods, self._drafts = periods, drafts
        self._counts = [draft.timeline.count for draft in drafts]
        self.parts, self.faults = list[Part](), list[str]()
        self.carriers: dict[str, Part] = {}
        self._placed: list[list[tuple[Part, _Asset | None]]] = [[] for _ in periods]
        forms: dict[tuple[str, str], dict[int, Part]] = defaultdict(dict)
        for i, draft in enumerate(drafts):
            for part in draft.parts:
                forms[part.kind, part.name][i] = part
            for name, carrier in draft.carriers.items():
                known = self.carriers.setdefault(name, carrier).attributes
                if any(
                    known.setdefault(key, each) != each for key, each in carrier.attributes.items() if key != "color"
                ):
                    self.faults.append(f"technologies.{name}: in PyPSA its emissions cannot change between periods")
        for by_period in forms.values():
            first = next(iter(by_period.values()))
            add = self._constraint if first.kind == "GlobalConstraint" else self._sized if first.size else self._plain
            add(by_period)
        for period in periods:
            for bound in (each for each in period.fleet.bounds if not _is_implied(each, period)):
                key = period.fleet.offers[next(iter(bound.weights))].key
                self._refuse(key, "PyPSA cannot limit its generations together; remove the limit")

    def parts_in(self, i: int, vintages: Mapping[Vintage, float]) -> list[Part]:
        """Assets that share a dispatch each get their part of it."""
        parts = []
        for part, asset in self._placed[i]:
            if asset and part.size:
                shares = self._periods[i].fleet.shares[part.size[0]]
                total = sum(share * vintages[each] for each, share in shares.items())
                own = asset.size(i, vintages) / total if total else 0.0
                run = own * shares[asset.vintages[i]]
                series = {
                    attribute: {key: factor * run for key, factor in terms.items()}
                    for attribute, terms in part.series.items()
                }
                offsets = {attribute: each * run for attribute, each in part.offsets.items()}
                part = replace(part, size=(part.size[0], part.size[1] * own), series=series, offsets=offsets)
            parts.append(part)
        return parts

    def _constraint(self, by_period: ByPeriod) -> None:
        for i, part in by_period.items():
            period = self._periods[i]
            years = period.years if part.attributes["type"] == "primary_energy" else 1
            keys = {"investment_period": period.year, "constant": part.attributes["constant"] * years}
            self.parts.append(Part(part.kind, name_in(period, part.name), part.attributes | keys))

    def _plain(self, by_period: ByPeriod) -> None:
        """A helper whose fixed attributes change between periods becomes one for each."""
        first, attributes = next(iter(by_period.values())), merged(by_period, self._counts)
        if first.kind not in NOMINAL:
            self.parts.append(replace(first, attributes=attributes or first.attributes))
        elif attributes and _is_unbroken(by_period):
            self._place(by_period, first.name, attributes)
        else:
            for i, part in by_period.items():
                self._place({i: part}, name_in(self._periods[i], part.name), merged({i: part}, self._counts))

    def _place(self, by_period: ByPeriod, name: str, attributes: dict[str, Any], asset: _Asset | None = None) -> None:
        start, end = self._periods[min(by_period)].year, self._periods[max(by_period)].span.end
        dates = {"build_year": start, "lifetime": float(end - start)}
        self.parts.append(Part(by_period[min(by_period)].kind, name, attributes | dates))
        for i, part in by_period.items():
            self._placed[i].append((replace(part, name=name), asset))

    def _sized(self, by_period: ByPeriod) -> None:
        first = next(iter(by_period.values()))
        assert first.size
        key, assets = first.size[0], list(self._assets(by_period, first.size[0]))
        is_whole = any(np.nansum(part.attributes.get(x, 0.0)) for part in by_period.values() for x in _ONE_OF_A_KIND)
        is_absent_at_times = first.kind != "Line" and any(len(each.vintages) < len(by_period) for each in assets)
        if is_whole and (len(assets) > 1 or is_absent_at_times):
            fix = "remove may_retire" if any(each.is_kept_by_choice for each in assets) else "give it a build_year"
            self._refuse(key, f"PyPSA cannot split a reactance, a river or a stock into vintages; {fix}")
        carriers = self._carriers_of(first, assets)
        for asset in assets:
            name = first.name if len(assets) == 1 else f"{first.name} {asset.label}"
            self._add(by_period, asset, name, carriers[asset.label])
        if first.is_follower:
            return
        for i, part in by_period.items():
            present = [each for each in assets if i in each.vintages]
            self._limit_standing(i, part, present, carriers)
            if kept := next((each for each in present if each.is_kept_by_choice), None):
                sizing, name = self._sizing(i, part, kept.vintages[i]), f"{part.name}.kept"
                self._limit(i, f"{name}.max", carriers[kept.label], "<=", sizing.upper * first.size[1])
                if sizing.lower:
                    self._limit(i, f"{name}.min", carriers[kept.label], ">=", sizing.lower * first.size[1])

    def _assets(self, by_period: ByPeriod, key: Quantity) -> Iterator[_Asset]:
        lives = defaultdict[str, dict[int, Vintage]](dict)
        for i in by_period:
            for vintage in self._periods[i].fleet.shares[key]:
                lives["existing" if vintage.is_existing else str(vintage.year)][i] = vintage
        existing = lives.pop("existing", {})
        sizings = [self._sizing(i, by_period[i], each) for i, each in existing.items()]
        may_retire = any(each.lower < each.upper for each in sizings)
        if not _is_unbroken(existing) or (may_retire and any(b.upper > a.upper for a, b in pairwise(sizings))):
            self._refuse(key, "in PyPSA what exists cannot grow once it may have gone; add a second technology")
        if may_retire:
            for last in existing:
                until = {i: each for i, each in existing.items() if i <= last}
                yield _Asset(f"until {self._periods[last].span.end}", until, True, existing.get(last + 1))
        elif existing:
            yield _Asset("existing", existing)
        yield from (_Asset(label, each) for label, each in lives.items())

    def _carriers_of(self, part: Part, assets: Sequence[_Asset]) -> dict[str, str]:
        """PyPSA limits the sum over a carrier. So what may retire needs its own, if more can be added beside it."""
        assert part.size
        own = kept = part.attributes["carrier"]
        if len({each.is_kept_by_choice for each in assets}) > 1:
            kept = f"{own} existing"
            self.carriers[kept] = replace(self.carriers[own], name=kept)
            if any(own in draft.listed for draft in self._drafts):
                text = "in PyPSA a rating for both directions cannot both retire and grow; add a second technology"
                self._refuse(part.size[0], text)
        return {each.label: kept if each.is_kept_by_choice else own for each in assets}

    def _add(self, by_period: ByPeriod, asset: _Asset, name: str, carrier: str) -> None:
        start = min(asset.vintages)
        first, vintage = by_period[start], asset.vintages[start]
        assert first.size
        (key, per_unit), nominal = first.size, NOMINAL[first.kind]
        sizings = {i: self._sizing(i, by_period[i], each) for i, each in asset.vintages.items()}
        shares = {i: self._periods[i].fleet.shares[key][each] for i, each in asset.vintages.items()}
        spans = {i: self._drafts[i].timeline.span_years for i in shares}
        weights = [self._periods[i].weight for i in shares]  # PyPSA charges one cost in every period of a life
        sized: dict[str, Any]
        if asset.is_kept_by_choice:
            upkeep = np.average([sizings[i].fom_per_year * shares[i] * spans[i] for i in shares], weights=weights)
            sized = {f"{nominal}_extendable": True, f"{nominal}_max": sizings[max(sizings)].upper * per_unit}
            sized["capital_cost"] = upkeep / per_unit
        elif vintage.is_existing:
            most = max(each.upper for each in sizings.values())
            sized = {nominal: most * per_unit}
            for i, sizing in sizings.items():
                self._charge_upkeep(i, name, first, sizing.fom_per_year * sizing.upper * shares[i] * spans[i])
                shares[i] *= sizing.upper / most
        else:
            stated = self._periods[start].fleet.offers[vintage].stated
            paid = np.average([shares[i] * spans[i] for i in shares], weights=weights) / spans[start]
            sized = size_attributes(stated, sizings[start], nominal, per_unit, paid)
        if min(shares.values()) < 1 and not first.attributes.get("cyclic_state_of_charge", True):
            self._refuse(key, "in PyPSA a store with hours and initial_mwh lives for whole periods; change its life")
        parts = {i: standing_by(by_period[i], share) for i, share in shares.items()}
        if not (attributes := merged(parts, self._counts)) or any(part.size != first.size for part in parts.values()):
            self._refuse(key, "in PyPSA it cannot change in that way between periods; add a second technology")
        attributes = attributes or merged({start: first}, self._counts)
        self._place(parts, name, attributes | sized | {"carrier": carrier}, asset)

    def _sizing(self, i: int, part: Part, vintage: Vintage) -> Sizing:
        offers = self._periods[i].fleet.offers
        sizing, store = offers[vintage].sizing, vintage._replace(size=Quantity(vintage.size.technology, "store"))
        if part.is_follower:
            return Sizing.linear(sizing.unit, sizing.lower, sizing.upper)
        if part.kind == "StorageUnit":  # if no energy may be added, no power may be either
            energy = offers[store].sizing if store in offers else Sizing.linear("MWh", 0.0, 0.0)
            return joined(sizing, energy, part.attributes["max_hours"])
        return sizing

    def _charge_upkeep(self, i: int, name: str, part: Part, cost: float) -> None:
        if cost:
            keys = {"bus": part.bus, "carrier": "upkeep", "capital_cost": cost, **PINNED}
            self._place({i: Part("Generator", "")}, name_in(self._periods[i], f"{name}.upkeep"), keys)

    def _limit_standing(self, i: int, part: Part, assets: Sequence[_Asset], carriers: Mapping[str, str]) -> None:
        """The bounds on all that stands in a period, as far as those on each vintage do not imply them."""
        assert part.size
        (key, per_unit), fleet = part.size, self._periods[i].fleet
        (least, most), shares = fleet.limits[key], fleet.shares[key]
        if part.kind == "StorageUnit":
            energy = np.divide(fleet.limits[Quantity(key.technology, "store")], part.attributes["max_hours"])
            least, most = max(least, energy[0]), min(most, energy[1])
        sizings = {each: self._sizing(i, part, each) for each in shares}
        free = {
            asset.vintages[i]: (carriers[asset.label], shares[asset.vintages[i]])
            for asset in assets
            if asset.is_kept_by_choice or not asset.vintages[i].is_existing
        }
        lowest = sum(shares[each] * sizing.lower for each, sizing in sizings.items())
        highest = sum(shares[each] * sizing.upper for each, sizing in sizings.items())
        fixed = sum(shares[each] * sizing.upper for each, sizing in sizings.items() if each not in free)
        for label, sense, bound, is_implied in (
            ("min", ">=", least, least <= lowest or math.isclose(least, lowest)),
            ("max", "<=", most, most >= highest or math.isclose(most, highest)),
        ):
            if is_implied:
                continue
            if len({carrier for carrier, _ in free.values()}) > 1:
                self._refuse(key, f"PyPSA cannot limit what may retire and what is added together; remove its {label}")
            elif len(set(free.values())) != 1:
                self._refuse(key, "PyPSA limits a size only if its vintages live for whole periods; change its life")
            else:
                carrier, share = next(iter(free.values()))
                self._limit(i, f"{part.name}.{label}", carrier, sense, (bound - fixed) * per_unit / share)

    def _limit(self, i: int, name: str, carrier: str, sense: str, constant: float) -> None:
        period = self._periods[i]
        attributes = {"type": "tech_capacity_expansion_limit", "carrier_attribute": carrier, "sense": sense}
        keys = {"constant": constant, "investment_period": period.year}
        self.parts.append(Part("GlobalConstraint", name_in(period, name), attributes | keys))

    def _refuse(self, key: Quantity, text: str) -> None:
        self.faults.append(f"technologies.{key}: {text}")


def _is_unbroken(by_period: Mapping[int, object]) -> bool:
    return all(later == earlier + 1 for earlier, later in pairwise(by_period))


def _is_implied(bound: Bound, period: Period) -> bool:
    """The assets' dates keep what has retired from coming back, and a StorageUnit ties its power to its energy."""
    if bound.lower <= 0 and bound.upper == math.inf:
        return True
    if not all(each.is_existing for each in bound.weights) or len(bound.weights) < 2:
        return False
    sizes = {each.size for each in bound.weights}
    return len(sizes) == 1 or bool(period.scenario.technologies[sizes.pop().technology].description.hours)
