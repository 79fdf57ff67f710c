"""Stepping a plan's dispatch through the nonlinear plants, at the sizes that were built."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gridstow.core.faults import Fault, remedy, shown
from gridstow.core.time_series import Floats
from gridstow.errors import InputError
from gridstow.inputs.ambient import AMBIENT
from gridstow.inputs.plants import DERIVED
from gridstow.inputs.scenario import plants_of, refuse_pathway, timeline_of
from gridstow.plants.transient import Conditions, Site, StepFlows, TransientModel
from gridstow.presentation import plotting
from gridstow.presentation.plotting import INK, Axes
from gridstow.presentation.tables import MISSING, Page, Printable, figures
from gridstow.results.overview import Moment, Overview
from gridstow.results.result import Result
from gridstow.technologies import Rating, Storage
from gridstow.technologies.scopes import KeySupport, SizeKey

REPLAYED = KeySupport[None]("the machines of a replay cannot follow it; remove it", SizeKey)
REPLAYED.handles(Storage, "round_trip_efficiency* work_ratio* fuel heat_rate_gj_per_mwh* heat_per_charge")
REPLAYED.handles(Storage, "loss_per_hour* inflow* initial_mwh min_level* max_level*")
# These only shape the plan that is followed, or its accounts.
REPLAYED.handles(Storage, "zone carrier charge_from empty_after reserve fixed_levels_mwh")
REPLAYED.handles(Storage, "charge_availability* discharge_availability* spill_cost_per_mwh* holding_cost_per_mwh_hour*")
REPLAYED.handles(Storage, "co2_kg_per_mwh* drawdown_co2_kg_per_mwh capture_share")
REPLAYED.handles(Rating, "vom_per_mwh*")

_STATES = {
    "level_mwh": "Stored\n[MWh]",
    "cavern_bar": "Cavern\n[bar]",
    "cavern_c": "Cavern\n[°C]",
    "store_c": "Hot store\n[°C]",
    "head_m": "Head\n[m]",
}
_RATES = ("work_ratio", "heat_rate_gj_per_mwh", "heat_per_charge")
_SHARES = {
    "shortfall_share": "shortfall",
    "electricity_error_share": "electricity",
    "fuel_error_share": "fuel",
    "heat_error_share": "heat",
}


def replay(result: Result, **site: Any) -> Replay:
    """Ask each store's real machine for the power that the plan asks of it, step by step.

    The keywords describe the site: `wall_factor`, `rock_c`, `tank_loss_per_hour`, `head_swing_share`, `units`,
    `half_load_loss`, `least_load` and `age_years`.
    """
    refuse_pathway(result)
    if not isinstance(result, Result):
        raise InputError(f"result: must be that of one solve, not {shown(result)}")
    try:
        where = Site(**site)
    except InputError as error:
        raise InputError(error.faults) from None
    stores = {name: tech for name, tech in result.scenario.technologies.items() if isinstance(tech, Storage)}
    if refusals := list(REPLAYED.refusals(stores)):
        raise InputError(refusals)
    traces, reports = {}, {}
    for name, tech in stores.items():
        machine = _machine(result, name, tech, where)
        trace, limits = _trace(result, name, tech, machine)
        reports[name] = _report(result, tech, machine.model, trace, limits)
        traces[name] = trace.drop(columns=["put", "taken"])
    return Replay(result, traces, reports)


def _machine(result: Result, name: str, tech: Storage, site: Site) -> TransientModel:
    sizes = {part: float(result.sizes[f"{name}.{part}"]) for part in ("charge", "discharge", "store")}
    if name in plants_of(result.scenario) and all(sizes.values()):
        try:
            sheet = result.scenario.datasheet(name)
        except InputError as error:
            raise InputError(f"technologies.{name}: its design is needed, but {error.faults[0]}") from None
        if machine := sheet.design.running(sizes, sheet.evaluation, site):
            if tech.inflow is not None and not machine.takes_inflow:
                raise InputError(Fault(("technologies", name, "inflow"), f"a {machine.model} takes none; remove it"))
            return machine
    return TransientModel(sizes["store"], 1.0, 0.0, tech.heat_per_charge, 0.0)  # its rates come with each step


def _conditions(result: Result, name: str, tech: Storage) -> list[Conditions]:
    timeline = timeline_of(result.scenario)
    profile, spill_mw = timeline.profile, result.dispatch.get(f"{name}.spill", 0.0)
    loss = profile(tech.loss_per_hour) * ~(timeline.is_first & (tech.initial_mwh is not None))  # as in the plan
    rates = timeline.work_ratio(tech), profile(tech.heat_rate_gj_per_mwh or 0.0), loss
    columns = *rates, profile(tech.inflow or 0.0) - spill_mw, profile(tech.min_level), profile(tech.max_level)
    return [Conditions(*row) for row in np.column_stack([*columns, _ambient_factors(result, name)]).tolist()]


def _ambient_factors(result: Result, name: str) -> Floats:
    """A plant's work ratio at each step's temperature, over that at its design's."""
    plant, timeline = plants_of(result.scenario).get(name), timeline_of(result.scenario)
    if plant is None or plant.ambient_c is None or "work_ratio" not in (derivation := getattr(plant, DERIVED)).ambient:
        return timeline.profile(1.0)
    ratios = np.interp(timeline.profile(plant.ambient_c), derivation.ambient[AMBIENT], derivation.ambient["work_ratio"])
    return ratios / derivation.technologies[""].get("work_ratio", 1.0)


def _trace(result: Result, name: str, tech: Storage, machine: TransientModel) -> tuple[pd.DataFrame, list[set[str]]]:
    """A year that wraps round is run twice, so that the second starts from the state that the machine itself left."""
    timeline, flows, full_mwh = timeline_of(result.scenario), result.dispatch, result.sizes[f"{name}.store"]
    plan, levels = flows[[f"{name}.charge", f"{name}.discharge"]].to_numpy(), result.levels[name].to_numpy()
    starts = result.dataset.get("start_level_in_year_mwh", result.dataset.get("start_level_mwh"))
    start_mwh = tech.initial_mwh if starts is None else starts.sel(store=name).to_numpy()
    hours, conditions = timeline.lengths_hours, _conditions(result, name, tech)
    asked, rows, limits = np.column_stack([plan, hours]).tolist(), [], []
    for year, steps in enumerate(np.split(np.arange(timeline.count), np.flatnonzero(timeline.is_first)[1:])):
        level_mwh = (
            levels[steps[-1]] if start_mwh is None else np.broadcast_to(start_mwh, len(timeline.year_shares))[year]
        )
        machine.fill_to(float(level_mwh / full_mwh) if full_mwh else 0.0)
        for counts in (False, True) if start_mwh is None else (True,):
            for step in steps.tolist():
                machine.now, (charge_mw, discharge_mw, length), met = conditions[step], asked[step], set[str]()
                moved = machine.step(charge_mw, discharge_mw, length, met)
                if counts:
                    rows.append((*moved, *machine.state()))
                    limits.append(met)
    table = pd.DataFrame(rows, timeline.index, [*StepFlows._fields, *machine.states], dtype=float)
    table[list(StepFlows._fields)] /= hours[:, None]
    table = table.rename(
        columns={
            "drawn_mwh": "charge_mw",
            "output_mwh": "discharge_mw",
            "fuel_gj": "fuel_gj_per_hour",
            "heat_mwh": "heat_mw",
        }
    )
    return table.assign(planned_charge_mw=plan[:, 0], planned_discharge_mw=plan[:, 1]), limits


def _report(result: Result, tech: Storage, model: str, trace: pd.DataFrame, limits: list[set[str]]) -> dict[str, Any]:
    timeline = timeline_of(result.scenario)
    sums = {column: timeline.per_year(values.to_numpy()) for column, values in trace.items()}
    planned, given = sums["planned_discharge_mw"], sums["discharge_mw"]
    ratios, heat_rates = timeline.work_ratio(tech), timeline.profile(tech.heat_rate_gj_per_mwh or 0.0)
    rates: dict[str, tuple[float, float]] = {}  # as found, and as the linear plant has it for the same flows
    if given and (drawn := sums["charge_mw"]):
        # By what went in and came out, so that what is left in the store at the end does not count.
        ratio = drawn / sums["put"] / (given / sums["taken"])
        rates["work_ratio"] = ratio, drawn / timeline.per_year(trace["charge_mw"].to_numpy() / ratios)
        burnt = timeline.per_year(trace["discharge_mw"].to_numpy() * heat_rates)
        rates["heat_rate_gj_per_mwh"] = sums["fuel_gj_per_hour"] / given, burnt / given
        rates["heat_per_charge"] = sums["heat_mw"] / drawn, tech.heat_per_charge
    rates = {key: pair for key, pair in rates.items() if all(pair)}
    errors = [rates[key][0] / rates[key][1] - 1 if key in rates else 0.0 for key in _RATES]
    varies = dict(zip(_RATES, (np.ptp(ratios), np.ptp(heat_rates), 0), strict=True))  # a mean would displace a series
    found = {key: pair[0] for key, pair in rates.items() if not varies[key]}
    met = sorted(set().union(*limits))
    return {
        "model": model,
        **dict(zip(_SHARES, [max(1 - given / planned, 0.0) if planned else 0.0, *errors], strict=True)),
        "planned_mwh_per_year": planned,
        "delivered_mwh_per_year": given,
        "planned_charge_mwh_per_year": sums["planned_charge_mw"],
        "charged_mwh_per_year": sums["charge_mw"],
        "limits": {
            limit: timeline.per_year(np.array([limit in each for each in limits], dtype=float)) for limit in met
        },
        "corrected": found if model != "linear" else {},
    }


@dataclass(frozen=True, repr=False)
class Replay(Printable):
    """`traces[name]` has a store's flows and states in every step, beside what was planned."""

    _result: Result
    traces: dict[str, pd.DataFrame]
    _reports: dict[str, dict[str, Any]]

    @property
    def table(self) -> pd.DataFrame:
        """By store: the share of its planned output that it fell short by, and the errors of its linear description."""
        return pd.DataFrame.from_dict(self._reports, "index").drop(columns=["limits", "corrected"], errors="ignore")

    @property
    def corrected(self) -> dict[str, float]:
        """The averages that the machines showed, as changes for `Scenario.replace`."""
        found = self._reports.items()
        return {f"technologies.{name}.{key}": value for name, each in found for key, value in each["corrected"].items()}

    def summary(self) -> dict[str, dict[str, Any]]:
        """As `gridstow replay --json` prints it. `limits` has the hours a year in which each was met."""
        return {name: dict(report) for name, report in self._reports.items()}

    def _used(self) -> list[str]:
        """The stores that run, the least linear and the largest first."""
        used = [name for name, each in self._reports.items() if each["planned_mwh_per_year"]]
        return sorted(
            used,
            key=lambda name: (self._reports[name]["model"] == "linear", -self._reports[name]["planned_mwh_per_year"]),
        )

    def plot(self, name: str | None = None, start: Moment = None, end: Moment = None, ax: Axes = None) -> Axes:
        """A store's power as planned and as delivered, above its states. By default, the week of most shortfall."""
        if (name := name or next(iter(self._used()), "")) not in self._used():
            raise InputError(f"name: no store {shown(name)} runs; {remedy(name, self._used(), 'stores that run')}")
        overview = Overview(self._result)
        trace, colour = self.traces[name].set_axis(overview.time), overview.groups.colours[overview.groups.of[name]]
        short_mw = trace["planned_discharge_mw"] - trace["discharge_mw"]
        edges = overview.window(start, end, short_mw + 1e-6 * trace["planned_discharge_mw"])
        trace, states = trace.loc[edges[:-1]], [column for column in trace if column in _STATES]
        ax = plotting.axes(ax, 9, 3.4 + 1.1 * len(states))
        net = {prefix: trace[f"{prefix}discharge_mw"] - trace[f"{prefix}charge_mw"] for prefix in ("planned_", "")}
        handles = {
            "planned": ax.stairs(net["planned_"], edges, color=INK, lw=1, zorder=3),
            "replayed": ax.stairs(net[""], edges, fill=True, color=colour),
        }
        ax.set(ylabel=f"Output of {plotting.text(overview.groups.labels[name])} [MW]", xlim=(edges[0], edges[-1]))
        plotting.legend(ax, handles)
        for state, panel in zip(states, plotting.panels_below(ax, len(states)), strict=True):
            panel.plot(edges[1:], trace[state], color=colour)
            panel.set_ylabel(_STATES[state])
            plotting.thousands(panel.yaxis)
        plotting.dated(panel.xaxis)
        return ax

    def _page(self) -> Page:
        if not (used := {name: self._reports[name] for name in self._used()}):
            return Page("No store runs in this plan, so there is nothing to replay.", {})
        rows = {
            name: {
                "model": each["model"],
                "planned MWh/yr": figures([each["planned_mwh_per_year"]], 3)[0],
                **{
                    title: f"{each[key]:z.2%}" if math.isfinite(each[key]) else MISSING
                    for key, title in _SHARES.items()
                },
            }
            for name, each in used.items()
        }
        notes = ["Shortfall is of the planned output. The next three are errors for each MWh, over the linear plant's."]
        notes += [
            f"{name}: "
            + "; ".join(f"{limit} for {hours:,.0f} h a year" for limit, hours in each["limits"].items())
            + "."
            for name, each in used.items()
            if each["limits"]
        ]
        if self.corrected:
            notes.append(
                "For a new solve:\n" + "\n".join(f"  --set {key}={value:.4f}" for key, value in self.corrected.items())
            )
        return Page("The plan, replayed through its plants", {"Store": pd.DataFrame(rows).T}, tuple(notes))
