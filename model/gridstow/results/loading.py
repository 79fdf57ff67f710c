"""Opening what was saved."""

import os
from pathlib import Path

from gridstow.results import netcdf
from gridstow.results.result import Result


def load(path: str | os.PathLike[str]) -> Result:
    """Open a saved result. Its `scenario` holds its series, and can be changed and solved again."""
    dataset, scenario, _ = netcdf.read(Path(path))
    return Result(dataset, scenario)
