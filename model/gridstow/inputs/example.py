"""The built-in example: a year of NREL's RTS-GMLC test system, and a synthetic heat load."""

import functools
import tomllib
from importlib import resources
from pathlib import Path

import numpy as np
import pandas as pd

from gridstow.core.atomic_files import make_folder, write_atomically
from gridstow.core.faults import shown
from gridstow.errors import InputError
from gridstow.inputs.scenario import Scenario

_STEPS = ("1h", "15min")
_DATA = resources.files(__package__) / "example_data"


def example(step: str = "1h") -> Scenario:
    """Wind, solar, gas turbines and four stores serve a city's electricity and heat for a year, under a cap.

    With a `step` of "15min" it takes the test system's five-minute series, in place of its hourly forecasts.
    """
    if step not in _STEPS:
        raise InputError(f'step: the example has "1h" and "15min", not {shown(step)}; for a coarser one, set time.step')
    tables = tomllib.loads(_scenario_text())
    for series in tables["series"].values():
        del series["file"]
        series["values"] = example_series(step)[series.pop("column")]
    return Scenario(**tables)


def write_example(folder: Path) -> Path:
    """Write the example as files to start from, and return the scenario's path. Nothing is overwritten."""
    files = {
        "scenario.toml": _scenario_text().encode(),
        "series.csv": example_series().to_csv(date_format="%Y-%m-%dT%H:%M").encode(),
        "series-notice.md": (_DATA / "NOTICE.md").read_bytes(),  # must go with any copy
    }
    if taken := [
        f"{folder / name}: exists already; choose another folder" for name in files if (folder / name).exists()
    ]:
        raise InputError(taken)
    make_folder(folder)
    for name, content in files.items():
        write_atomically(folder / name, content)
    return folder / "scenario.toml"


def _scenario_text() -> str:
    return (resources.files(__package__) / "example.toml").read_text(encoding="utf-8")


@functools.cache
def example_series(step: str = "1h") -> pd.DataFrame:
    """The test system's series for 2020, summed over its regions and plants by data/example_series.py."""
    with (_DATA / f"{step}.csv.xz").open("rb") as file:
        table = pd.read_csv(file, compression="xz")
    table.index = pd.date_range("2020-01-01", periods=len(table), freq=step, name="time")
    return table.assign(synthetic_heat_mw=_synthetic_heat_mw(table.index).round(1))


def _synthetic_heat_mw(time: pd.DatetimeIndex) -> pd.Series:
    """Hot water, and space heating below 16 C. The weather is made up of waves: a year, a day, and two cold spells."""
    days = ((time - time[0]) / pd.Timedelta(days=1)).to_numpy()
    waves = (
        (365.25, 20, 11.0),
        (1, 4 / 24, 4.0),
        (9.3, 0, 2.5),
        (23.7, 5, 2.0),
    )  # period and coldest day; amplitude [K]
    outdoor_c = 10 - sum(swing * np.cos(2 * np.pi * (days - coldest) / period) for period, coldest, swing in waves)
    return pd.Series(20 + 5 * np.maximum(16 - outdoor_c, 0), time)
