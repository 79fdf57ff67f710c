"""Reading and writing PyPSA's files, with no request to the network and none of its log."""

import contextlib
import copy
import logging
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from gridstow.core.atomic_files import as_path, explained, replacing
from gridstow.core.faults import shown
from gridstow.core.netcdf_files import attributes_of
from gridstow.errors import InputError
from gridstow.exchange.pypsa.csv_checks import check_folder, check_series_names

if TYPE_CHECKING:
    from pypsa import Network

_SUFFIXES = (".nc", ".h5")


@contextlib.contextmanager
def quiet_pypsa() -> Iterator[ModuleType]:
    """PyPSA, kept from looking for updates, from logging and from changing how the program logs."""
    try:
        import pypsa
    except ImportError:
        raise InputError('this needs PyPSA; install it with: pip install "pypsa>=1.4"') from None
    log, root, idle = logging.getLogger("pypsa"), logging.getLogger(), logging.NullHandler()
    level = log.level
    log.setLevel(logging.CRITICAL)
    root.addHandler(idle)  # a new network sets up logging, unless there is a handler
    try:
        with pypsa.option_context("general.allow_network_requests", False), warnings.catch_warnings():
            for category in (FutureWarning, DeprecationWarning, RuntimeWarning):
                warnings.simplefilter("ignore", category)
            yield pypsa
    finally:
        log.setLevel(level)
        root.removeHandler(idle)


def _attributes(path: Path) -> list[str]:
    try:
        return list(attributes_of(path))
    except Exception:  # HDF5 has many ways to fail, and whatever reads the file next reports them
        return []


def is_written_by_pypsa(path: Path) -> bool:
    return any(name.startswith("network_") for name in _attributes(path))


def is_network(path: Path) -> bool:
    """Whether the path is meant as a network, and not as a scenario in TOML."""
    return path.suffix.lower() in _SUFFIXES or os.path.isfile(path / "buses.csv")


def network_of(source: object) -> "Network":
    """The network itself, or the one in a netCDF or HDF5 file or in a folder of CSV files."""
    if isinstance(source, str | os.PathLike):
        try:
            return _read(as_path(source).absolute())  # an absolute path is never taken for a URL
        except InputError as error:
            raise InputError(error.faults, os.fspath(source)) from None
    with quiet_pypsa() as pypsa:
        if not isinstance(source, pypsa.Network):
            raise InputError(f"expected a pypsa.Network, its file or its folder of CSV files, not {shown(source)}")
    return source


def _read(path: Path) -> "Network":
    if not os.path.exists(path):
        raise InputError("there is no such file or folder; check the path")
    if not is_network(path):
        raise InputError("is no PyPSA network; give a file that ends in .nc or .h5, or a folder that holds buses.csv")
    if "gridstow_format" in _attributes(path):
        raise InputError("is a result of gridstow, not a PyPSA network; give the network or the scenario instead")
    with quiet_pypsa() as pypsa:
        network = pypsa.Network()
        if path.is_dir():
            check_folder(path, network)
        read = network.import_from_hdf5 if path.suffix.lower() == ".h5" else network.import_from_netcdf
        try:
            (network.import_from_csv_folder if path.is_dir() else read)(path)
        except MemoryError:
            raise
        except ImportError:
            raise InputError(
                'PyPSA reads it only with an extra; install that with: pip install "pypsa[hdf5]"'
            ) from None
        except Exception as error:  # PyPSA lets through whatever its libraries raise
            why = " ".join(str(error).split())[:150]
            raise InputError(f"PyPSA cannot read it ({why}); it is damaged or no network, so export it again") from None
    if network.c.buses.static.empty:
        raise InputError("holds no buses, so it is no PyPSA network; write one with n.export_to_netcdf")
    if path.is_dir() and not network.has_scenarios:
        check_series_names(network)
    return network


def copy_of(network: "Network") -> "Network":
    """Without the model of an earlier solve, which cannot be copied."""
    return copy.deepcopy(network, {id(network._model): None})


def write_network(network: "Network", path: Path) -> None:
    with quiet_pypsa(), replacing(path) as draft, explained(path):
        network.export_to_netcdf(draft)
