"""What the studies share: their options, the series, the thesis's tables, and writing what they find."""

import argparse
import sys
from pathlib import Path

import matplotlib
import pandas as pd

import gridstow as gs
from gridstow.cli.arguments import value_of

matplotlib.use("Agg")
from matplotlib import pyplot as plt

DATA = Path(__file__).parents[1] / "data"


class Study:
    def __init__(self, script, description, series):
        """`series` says, by name, what each series is that the user may replace."""
        self.folder = Path(script).parent
        parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
        parser.add_argument("--quick", action="store_true", help="two weeks and a few points, to see that it runs")
        parser.add_argument("--out", type=Path, default=self.folder / "out", help="folder (default: %(default)s)")
        parser.add_argument("--step", help="such as 3h; or 15min, for which the built-in data have finer series")
        parser.add_argument("--workers", type=int, help="processes for the sweeps (default: one for each core)")
        for name, meaning in series.items():
            parser.add_argument(f"--{name}", nargs=2, metavar=("FILE", "COLUMN"), help=meaning)
        parser.add_argument(
            "--set", nargs=2, action="append", default=[], metavar=("KEY", "VALUE"), help="a scenario key"
        )
        self.options, self.series = parser.parse_args(), list(series)
        self.quick, self.out = self.options.quick, self.options.out
        self.out.mkdir(parents=True, exist_ok=True)

    def scenario(self, leading, built_in=None):
        """The study's scenario. Its time is that of the series `leading`; those of another year are laid on it."""
        example = gs.example("15min" if self.options.step == "15min" else "1h")
        built_in = {name: each.values for name, each in example.series.items()} | (built_in or {})
        given = {name: getattr(self.options, name) for name in self.series}
        changes = {"time.step": self.options.step} if self.options.step else {}
        for name, source in given.items():
            if source:
                changes |= {f"series.{name}.file": Path(source[0]).absolute(), f"series.{name}.column": source[1]}
            else:
                changes[f"series.{name}.values"] = built_in[name]
            if bool(source) != bool(given[leading]) and name != "gas":
                changes[f"series.{name}.align"] = "calendar"
        changes |= {key: value_of(text) for key, text in self.options.set}
        scenario = gs.Scenario.from_toml(self.folder / "scenario.toml", changes)
        if not self.quick:
            return scenario
        start = scenario.time.start or scenario.series[leading].values.start
        return scenario.replace({"time.end": start + pd.Timedelta(days=14), "time.step": "4h"})

    def sweep(self, name, scenario, points):
        print(f"Solving {name} ...", flush=True)
        return gs.sweep(scenario, points, out=self.out / f"{name}.nc", workers=self.options.workers)

    def table(self, name, table, decimals=1):
        table.to_csv(self.out / f"{name}.csv", float_format="%.6g")
        print(f"\n{name}\n{table.to_string(float_format=lambda value: f'{value:,.{decimals}f}')}\n", flush=True)

    def beside_thesis(self, number, ours, inputs=()):
        """Write one of the thesis's tables with our figures, by case and quantity, beside its own."""
        thesis = thesis_table(number).drop(columns=list(inputs), errors="ignore")
        both = {"thesis": thesis, "gridstow": pd.DataFrame(ours).T.reindex_like(thesis)}
        table = pd.concat(both, axis=1).swaplevel(axis=1)[list(thesis)].T.dropna(how="all")
        self.table(f"table-{number}", table.rename_axis(["quantity", "by"]))

    def figure(self, name, ax):
        ax.figure.savefig(self.out / f"{name}.png", dpi=130)
        plt.close(ax.figure)

    def lines(self, name, table, xlabel, ylabel, title=None):
        ax = plt.subplots(figsize=(8, 4.2), layout="constrained")[1]
        with plt.style.context("tableau-colorblind10"):
            ax.set_prop_cycle(plt.rcParams["axes.prop_cycle"])
        for (label, values), marker in zip(table.items(), "osD^v<>" * 3, strict=False):
            ax.plot(values.index, values, marker=marker, ms=4, label=str(label))
        ax.set(xlabel=xlabel, ylabel=ylabel)
        ax.spines[["top", "right"]].set_visible(False)
        ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, title=title)
        self.figure(name, ax)


def thesis_table(number):
    return pd.read_csv(DATA / f"table-{number}.csv", comment="#", index_col=0)


def run(main):
    try:
        main()
    except gs.GridstowError as error:
        print(f"gridstow: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
