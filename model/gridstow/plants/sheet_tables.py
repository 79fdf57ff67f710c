"""The numbers of a datasheet, which its pages and plots read."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from gridstow.core.faults import remedy
from gridstow.core.schema import as_number, plain
from gridstow.economics.money import Finance
from gridstow.errors import InputError
from gridstow.physics.air import OutOfRangeError
from gridstow.plants import balances, linear
from gridstow.plants.appraisal import Appraisal
from gridstow.plants.design import Changes, inputs_of
from gridstow.plants.evaluation import STORE_PARTS, Keys, priced
from gridstow.plants.recent import HasRecentCosts, Projected
from gridstow.plants.registry import built_in, design_named
from gridstow.plants.resolution import resolve, unproven

_STORE_KEYS = ("heat_rate_gj_per_mwh", "heat_per_charge", "loss_per_hour")


class SheetTables:
    def __init__(self, name: str, changes: Changes, finance: Finance) -> None:
        self.name, self.finance, self.changes = name, finance, dict(changes)
        self.design, self._origins = resolve(design_named(name), changes, finance)
        suspects = ", ".join(key for key in changes if key != "preset") or "preset"
        try:
            with np.errstate(invalid="raise", divide="raise", over="raise"):
                self.evaluation = priced(self.design.evaluate(finance), self.design.om_share, self.design.cost_factors)
                self.appraisal = Appraisal(self.design, self.evaluation)
                self._figures = {**self._performance(), **self.evaluation.figures, **self.appraisal.figures()}
                if not all(map(math.isfinite, self._figures.values())):
                    raise OverflowError
        except InputError as error:  # a value beyond its proven range is the likely cause
            raise InputError([*error.faults, *unproven(self.design, changes)]) from None
        except OutOfRangeError:
            raise InputError(f"{suspects}: the air gets too hot or too cold for its model; use milder values") from None
        except ArithmeticError:
            raise InputError(f"{suspects}: the design cannot be worked out; check the values and their units") from None

    def _performance(self) -> dict[str, float]:
        keys = self.evaluation.technology
        if keys["kind"] != "storage":
            return {key: keys[key] for key in ("heat_rate_gj_per_mwh", "efficiency") if key in keys}
        return {"work_ratio": self.appraisal.work_ratio, **{key: keys.get(key, 0.0) for key in _STORE_KEYS}}

    def moves_plan(self, key: str) -> bool:
        """Whether an input changes what the optimiser gets, and not only the datasheet."""
        declared = inputs_of(type(self.design)).get(key)
        return declared is None or not declared.sheet_only

    @property
    def has_old_costs(self) -> bool:
        """Whether its costs are those of the theses. Those of a user's own plant are the user's affair."""
        if isinstance(self.design, HasRecentCosts):
            return self.design.costs == "thesis"
        return type(self.design) in built_in().values() and not isinstance(self.design, Projected)

    def __getitem__(self, figure: str) -> float:
        if figure not in self._figures:
            raise KeyError(f"{self.name} has no figure {figure!r}; {remedy(figure, self._figures, 'figures')}")
        return float(self._figures[figure])

    @property
    def warnings(self) -> tuple[str, ...]:
        """Why the design is doubtful. Each names an input."""
        found = [*self.evaluation.warnings, *self.appraisal.misfits(), self.appraisal.refusal()]
        found += unproven(self.design, self.changes)
        wanted = as_number(self.changes.get("cycles_per_year") or 0)
        if (cycles := self.appraisal.cycles) is not None and cycles < wanted:
            found.append(f"cycles_per_year: only {cycles:.3g} fit into a year, and are taken; lower it, or the hours")
        return tuple(filter(None, found))

    @property
    def figures(self) -> pd.Series:
        """Performance, size, cost and life cycle. Each name ends in its unit."""
        return pd.Series(self._figures, dtype=float, name=self.name)

    def figures_as_dict(self) -> dict[str, float]:
        """The same without pandas, which would take a quarter of the time of a random draw."""
        return {figure: float(value) for figure, value in self._figures.items()}

    @cached_property
    def _inputs(self) -> balances.Rows:
        rows, unused = {}, self.design.unused()
        for key, declared in inputs_of(type(self.design)).items():
            value, origin = plain(getattr(self.design, key)), self._origins[key]
            source = origin.source
            if origin.money and value != origin.value:
                source += f": {origin.value:,g} {origin.money[0]} of {origin.money[1]}"
            rows[key] = {"value": value, "basis": origin.basis, "source": source, "meaning": declared.meaning}
            rows[key]["used"] = key not in unused and value not in (None, {})
        return rows

    @property
    def inputs(self) -> pd.DataFrame:
        """Every input: its value, its basis (published, inferred or assumed), its source, and whether it is used."""
        return _table(self._inputs, "input")

    @cached_property
    def _states(self) -> balances.Rows:
        return balances.state_rows(self.evaluation.balance) if self.evaluation.balance else {}

    @property
    def states(self) -> pd.DataFrame:
        """The air at the intake and after each component. Enthalpy and entropy count from the surroundings."""
        return _table(self._states, "after")

    @cached_property
    def _balance(self) -> balances.Rows:
        return balances.balance_rows(self.evaluation.balance) if self.evaluation.balance else {}

    @property
    def balance(self) -> pd.DataFrame:
        """Mass, energy and exergy by component, for one cycle of a store or one hour of a generator."""
        return _table(self._balance, "component")

    @property
    def _capital(self) -> list[balances.Row]:
        parts = self.evaluation.parts.items()
        return [{"part": key, "item": item, "cost": cost} for key, part in parts for item, cost in part.items().items()]

    @property
    def capital(self) -> pd.DataFrame:
        """The investment at the design size, by part and item."""
        return pd.DataFrame(self._capital, columns=["part", "item", "cost"])

    @property
    def levelised(self) -> pd.Series:
        """The cost of one MWh delivered, by part. Income is negative."""
        return pd.Series(self.appraisal.levelised_per_mwh(), dtype=float, name="cost_per_mwh") + 0.0

    @property
    def _inventory(self) -> balances.Rows:
        if (footprint := self.evaluation.footprint) is None:
            return {}
        amounts = footprint.inventory.items()
        return {item: {"amount": each, "co2_t": each * footprint.factors[item] / 1000} for item, each in amounts}

    @property
    def inventory(self) -> pd.DataFrame:
        """What building it takes. Each item's name ends in its unit."""
        return _table(self._inventory, "item")

    @property
    def technologies(self) -> dict[str, Keys]:
        """The keys that the optimiser gets: the plant's under "", and those of any further technology by its name."""
        return linear.technologies_of(self.design, self.evaluation)

    def summary(self) -> Keys:
        """Everything, as `gridstow plant --json` prints it."""
        main = (technologies := self.technologies).pop("")
        tables = dict.fromkeys(STORE_PARTS) if main["kind"] == "storage" else {}
        return {
            "plant": self.name,
            "preset": self.changes.get("preset"),
            "currency": self.finance.currency,
            "year": self.finance.year,
            "has_old_costs": self.has_old_costs,
            **self.figures_as_dict(),
            **tables,
            **main,
            **technologies,
            "inputs": self._inputs,
            "states": self._states,
            "balance": self._balance,
            "capital": self._capital,
            "levelised_per_mwh": self.levelised.to_dict(),
            "inventory": self._inventory,
            "warnings": list(self.warnings),
        }


def _table(rows: balances.Rows, index: str) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name=index))
