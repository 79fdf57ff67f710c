"""Time gridstow against the strongest open solvers, and check that the optima agree.

Every figure is a ratio within this one run. Suites that vary a scenario use the first. The output is Markdown.
"""

import argparse
import functools
import itertools
import json
import math
import platform
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

import gridstow as gs
import timing

Cases = dict[str, timing.Case]
Rows = Iterator[list[str]]


def built_in() -> Cases:
    """Safaei's chapter 5 (Table 32) on the built-in year."""
    turbine = functools.partial(gs.Generator, fuel="gas")
    technologies = {
        "wind": gs.example().technologies["wind"],
        "scgt": turbine(heat_rate_gj_per_mwh=9.8, capex_per_kw=800, fom_per_kw_year=10, vom_per_mwh=10),
        "ccgt": turbine(heat_rate_gj_per_mwh=6.7, capex_per_kw=1100, fom_per_kw_year=12, vom_per_mwh=3),
        "phs": gs.Storage(round_trip_efficiency=0.75, discharge={"capex_per_kw": 1500}, store={"capex_per_kwh": 30}),
        "dzc": gs.Generator(capex_per_kw=9000, fom_per_kw_year=100),
    }
    return {"built-in": gs.example().replace({"demand.heat": None, "technologies": technologies})}


def _ours(case: timing.Case, args: argparse.Namespace) -> timing.Timed:
    return timing.timed(timing.by_gridstow, case, args.cores, math.inf)


def solve(cases: Cases, args: argparse.Namespace) -> Rows:
    """One solve against each rival"""
    yield ["Case", "gridstow", "Memory", *(cell for name in args.rivals for cell in (name, "Ratio", "Memory"))]
    faults = []
    for name, case in cases.items():
        row = [name, str(ours := _ours(case, args)), ours.memory]
        for rival in args.rivals:
            theirs = timing.timed(timing.RIVALS[rival], case, args.cores, args.time_limit)
            if timing.differ(ours, theirs):
                faults.append(f"{name}: the optimum is {ours.cost!r}, but {theirs.cost!r} by {rival}")
            row += [str(theirs), theirs.over(ours), theirs.memory]
        yield row
    if faults:
        sys.exit("\n".join(faults))


def threads(cases: Cases, args: argparse.Namespace) -> Rows:
    """All the cores against one, as the medians of five turns each; and the same if reading a network counts too"""
    yield ["Case", "One core", f"{len(args.cores)} cores", "Ratio", "Range", "With reading"]
    for name, case in cases.items():
        scenario, sides = timing.scenario_of(case), (args.cores[:1], args.cores)
        start, _ = time.perf_counter(), timing.scenario_of(case)  # the first time, libraries are imported too
        read_s = time.perf_counter() - start
        turns = [
            [timing.timed(timing.by_gridstow, scenario, each, math.inf).seconds for each in sides] for _ in range(5)
        ]
        (one, every), ratios = np.median(turns, axis=0), np.divide(*np.transpose(turns))
        figures = (
            f"{one / every:.2f}",
            f"{min(ratios):.1f} to {max(ratios):.1f}",
            f"{(one + read_s) / (every + read_s):.2f}",
        )
        yield [name, f"{one:.3g} s", f"{every:.3g} s", *figures]


def _swept(scenario: gs.Scenario, vary: dict[str, np.ndarray], workers: int) -> float:
    start = time.perf_counter()
    table = gs.sweep(scenario, vary, workers=workers, progress=False).table
    if (table["status"] != "optimal").any():
        sys.exit(f"The sweep has points with no optimum: {table['reason'].max()}")
    return time.perf_counter() - start


def caps(cases: Cases, args: argparse.Namespace) -> Rows:
    """A cap of 0 against a slack one, and a sweep of 21 caps from 450 to 0 kg/MWh"""
    scenario, key = next(iter(cases.values())).replace({"carbon.cap_t_per_year": None}), "carbon.cap_kg_per_mwh"
    slack, zero = (_ours(scenario.replace({key: cap}), args) for cap in (1000, 0))
    yield ["Work", "Time", "Over the slack cap"]
    yield ["slack cap", str(slack), "1"]
    yield ["cap of 0", str(zero), zero.over(slack)]
    if 21 * slack.seconds < args.time_limit:
        sweep = timing.Timed(_swept(scenario, {key: np.linspace(450, 0, 21)}, len(args.cores)))
        yield ["21 caps", str(sweep), sweep.over(slack)]


def storage_costs(scenario: gs.Scenario) -> dict[str, np.ndarray]:
    stores = [name for name, tech in scenario.technologies.items() if tech.kind == "storage"]
    if not stores:
        sys.exit("The map of storage costs needs a store in the first scenario.")
    return {
        f"technologies.{stores[0]}.store.capex_per_kwh": np.geomspace(5, 700, 20),
        f"technologies.{stores[0]}.discharge.capex_per_kw": np.linspace(100, 2000, 16),
    }


def workers(cases: Cases, args: argparse.Namespace) -> Rows:
    """Two workers against one, on 320 storage costs"""
    scenario = next(iter(cases.values()))
    one, two = (_swept(scenario, storage_costs(scenario), count) for count in (1, 2))
    yield ["One", "Two", "Ratio"]
    yield [f"{one:.3g} s", f"{two:.3g} s", f"{one / two:.2f}"]


def _growth(label: str, cases: dict[str, gs.Scenario], args: argparse.Namespace) -> Rows:
    yield [label, "Time", "Over the first", "Memory"]
    first = None
    for name, scenario in cases.items():
        found = _ours(scenario, args)
        first = first or found
        yield [name, str(found), found.over(first), found.memory]


def ring(count: int) -> gs.Scenario:
    """Zones on a ring, each with the built-in case's plants, its own weather and its own costs, in steps of 6 hours."""
    base, tables = built_in()["built-in"], {"series": {}, "technologies": {}, "demand": {"electricity": {}}}
    for i in range(count):
        zone = f"z{i}"
        for name, days in (("load", i), ("wind", 9 * i)):
            hourly = base.timeseries[name]
            tables["series"][f"{name}_{zone}"] = pd.Series(np.roll(hourly, 24 * days), hourly.index)
        for name, tech in base.technologies.items():
            own = {"availability": f"wind_{zone}", "capex_per_kw": 1500 + 20 * (i % 7)} if name == "wind" else {}
            tables["technologies"][f"{name}_{zone}"] = tech.model_copy(update={"zone": zone, **own})
        line = gs.Line(between=[zone, f"z{(i + 1) % count}"], efficiency=0.97, capex_per_kw=400)
        tables["technologies"][f"line_{zone}"], tables["demand"]["electricity"][zone] = line, f"load_{zone}"
    return base.replace({**tables, "time.step": "6h"})


def zones(cases: Cases, args: argparse.Namespace) -> Rows:
    """From 3 to 30 zones on a ring"""
    return _growth("Zones", {str(count): ring(count) for count in (3, 10, 30)}, args)


def crossing(cases: Cases, args: argparse.Namespace) -> Rows:
    """Many zones and few steps, where HiPO overtakes gridstow's own solver"""
    yield ["Zones", "Steps", "Sizes for each step", "Own solver", "HiPO", "Ratio"]
    for count, steps in ((30, 12), (60, 12), (120, 12), (60, 24), (100, 24), (160, 24)):
        with warnings.catch_warnings(action="ignore", category=gs.InputWarning):  # that the span is short
            case = (whole := ring(count)).replace({"time.end": str(whole.timeseries.index[steps])})
        ours, theirs = (
            timing.timed(each, case, args.cores, math.inf) for each in (timing.by_barrier, timing.by_handover)
        )
        yield [str(count), str(steps), f"{7 * count / steps:.0f}", str(ours), str(theirs), theirs.over(ours)]


def scaling(cases: Cases, args: argparse.Namespace) -> Rows:
    """Ten times the steps: ten spans in a row, each series shifted by other whole days in each"""
    scenario = next(iter(cases.values()))
    longer = {}
    for number, (name, series) in enumerate(scenario.series.items()):
        assert series.values is not None
        day = round(86400 / series.values.step.total_seconds())
        values = np.concatenate([np.roll(series.values.values, 3 * day * k * number) for k in range(10)])
        longer[f"series.{name}"] = {"values": values, "step": series.values.step, "peak": series.peak}
    longest = scenario.replace({**longer, "time.start": None, "time.end": None})
    return _growth("Steps", {"as given": scenario, "ten times": longest}, args)


def plants(cases: Cases, args: argparse.Namespace) -> Rows:
    """10,000 draws of a plant's cost, against one solve of the demo"""
    demo = _ours(gs.example(), args)
    yield ["Work", "Time", "Each", "Over the demo"]
    yield ["the demo", f"{demo.seconds:.1f} s", "", "1"]
    pressure = {"cavern_max_bar": 0.1}
    for name, inputs in (
        ("phs", "kapila-cost"),
        ("solar-thermal", "thaker-cost"),
        ("caes", pressure),
        ("d-caes", pressure),
    ):
        study, start = gs.Uncertainty(name, inputs, progress=False), time.perf_counter()
        study.monte_carlo(10_000)
        seconds = time.perf_counter() - start
        yield [name, f"{seconds:.1f} s", f"{seconds / 10:.1f} ms", f"{seconds / demo.seconds:.2f}"]


def years(cases: Cases, args: argparse.Namespace) -> Rows:
    """Every calendar year as a weather year, against the mean of each alone"""
    scenario = next(iter(cases.values())).replace({"time.years": True})
    alone = [
        _ours(scenario.replace({"time.years": [int(year)]}), args) for year in scenario.timeseries.index.year.unique()
    ]
    one = timing.Timed(float(np.mean([each.seconds for each in alone])))
    yield ["Cap", f"{len(alone)} years", "One year", "Ratio"]
    for label, each_year in (("on average", False), ("in each year", True)):
        every = _ours(scenario.replace({"carbon.cap_each_year": each_year}), args)
        yield [label, str(every), str(one), every.over(one)]


def periods(cases: Cases, args: argparse.Namespace) -> Rows:
    """A pathway in hourly steps, with each period cut in two, against the mean of its periods alone"""
    scenario = next(iter(cases.values())).replace({"time.step": "1h"})
    stated, changes, alone = dict(scenario.pathway.periods), {}, []
    for own in stated.values():
        changes |= own
        alone.append(_ours(scenario.replace({"pathway.periods": {min(stated): changes}}), args).seconds)
    starts = [*map(int, stated), scenario.pathway.end]
    halves = {str((start + end) // 2): {} for start, end in itertools.pairwise(starts)}
    every = _ours(scenario.replace({"pathway.periods": dict(sorted((stated | halves).items()))}), args)
    one = timing.Timed(float(np.mean(alone)))
    yield [f"{2 * len(stated)} periods", "One period", "Ratio", "Memory"]
    yield [str(every), str(one), every.over(one), every.memory]


def reading(cases: Cases, args: argparse.Namespace) -> Rows:
    """Reading 3 and 30 years at 15 minutes, in local clock time with decimal commas"""
    yield ["Years", "Time", "Over 3 years"]
    times = []
    for count in (3, 30):
        index = pd.date_range("1990", periods=count * 35064, freq="15min", tz="Europe/Berlin")
        values = pd.Series(np.random.default_rng(0).random(len(index)).round(5), index.strftime("%d.%m.%Y %H:%M"))
        with tempfile.TemporaryDirectory() as folder:
            values.rename_axis("Zeit").to_csv(path := Path(folder) / "a.csv", sep=";", decimal=",", header=["x"])
            start = time.perf_counter()
            gs.Scenario(series={"x": {"file": path, "timezone": "Europe/Berlin"}}, technologies={"a": gs.Generator()})
            times.append(time.perf_counter() - start)
        yield [str(count), f"{times[-1]:.1f} s", f"{times[-1] / times[0]:.1f}"]


def operating(cases: Cases, args: argparse.Namespace) -> Rows:
    """A plan's fleet in 8-day windows, and its replay, against the plan's solve"""
    scenario, start = next(iter(cases.values())), time.perf_counter()
    plan = gs.solve(scenario, progress=False)
    plan_s, changes = time.perf_counter() - start, {"reliability.unserved_per_mwh": 1e4}
    yield ["Work", "Time", "Over the solve"]
    for label, work in (("operate", lambda: gs.operate(plan, changes=changes)), ("replay", lambda: gs.replay(plan))):
        start = time.perf_counter()
        work()
        seconds = time.perf_counter() - start
        yield [label, f"{seconds:.1f} s", f"{seconds / plan_s:.2f}"]


_ALL = (solve, threads, caps, workers, scaling, zones, crossing, years, periods, plants, reading, operating)
SUITES = {suite.__name__: suite for suite in _ALL}


def read_cases(args: argparse.Namespace) -> Cases:
    if not args.cases:
        paths = map(Path, args.scenarios)
        return {
            each.stem: each if each.suffix == ".nc" else gs.Scenario.from_toml(each) for each in paths
        } or built_in()
    listed = json.loads(args.cases.read_text())
    return {
        name: gs.Scenario.from_toml(args.cases.parent / listed[name]["scenario"], listed[name].get("set"))
        for name in args.scenarios or listed
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "scenarios",
        nargs="*",
        help="TOML files, PyPSA networks (.nc), or names in --cases; by default the built-in data",
    )
    parser.add_argument("--cases", type=Path, help='JSON of the form {NAME: {"scenario": FILE, "set": {KEY: VALUE}}}')
    parser.add_argument("--suites", default="solve", help=f"from {','.join(SUITES)} (default: %(default)s)")
    parser.add_argument("--rivals", default="PIQP,HiPO", help=f"from {','.join(timing.RIVALS)} (default: %(default)s)")
    parser.add_argument("--time-limit", type=float, default=300, help="seconds for each rival (default: %(default)s)")
    parser.add_argument("--cores", default="0", help="those that each side gets, such as 0,1 (default: %(default)s)")
    args = parser.parse_args()
    args.suites, args.rivals = args.suites.split(","), list(filter(None, args.rivals.split(",")))
    args.cores = [int(core) for core in args.cores.split(",")]
    if unknown := (set(args.suites) - set(SUITES)) | (set(args.rivals) - set(timing.RIVALS)):
        parser.error(f"unknown: {', '.join(unknown)}")

    cases = read_cases(args)
    versions = ", ".join(f"{name} {version(name)}" for name in ("gridstow", "pypsa", "highspy", "piqp"))
    print(f"{versions}; {len(args.cores)} core(s), {platform.machine()}; rivals stop after {args.time_limit:g} s")
    for suite in map(SUITES.__getitem__, args.suites):
        print(f"\n{suite.__doc__}\n", flush=True)
        for number, row in enumerate(suite(cases, args)):
            print(f"| {' | '.join(row)} |" + f"\n|{'---|' * len(row)}" * (number == 0), flush=True)


if __name__ == "__main__":
    try:
        main()
    except gs.GridstowError as error:
        sys.exit(str(error))
