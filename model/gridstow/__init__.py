"""How much wind, gas and storage should a grid build under a carbon cap or tax, and how should it run?

The names below are the public interface. Each is imported on first use, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gridstow.core.distributions import Normal, Triangular, Uniform
    from gridstow.economics.cash_flow import CashFlow
    from gridstow.economics.money import Finance
    from gridstow.errors import (
        GridstowError,
        InfeasibleError,
        InputError,
        InputWarning,
        SolveError,
        StoppedError,
        UnboundedError,
    )
    from gridstow.exchange.model_file import write_model
    from gridstow.exchange.pypsa.export.network import to_pypsa
    from gridstow.exchange.pypsa.importing import from_pypsa
    from gridstow.formulation.model import build
    from gridstow.inputs.example import example
    from gridstow.inputs.plants import Plant
    from gridstow.inputs.scenario import Scenario
    from gridstow.inputs.tables import Carbon, Fuel, Reliability, Series, Time
    from gridstow.plants.datasheet import Datasheet, plant
    from gridstow.results.pathway.result import PathwayResult
    from gridstow.results.result import Result
    from gridstow.studies.abatement import abatement_curve
    from gridstow.studies.break_even import break_even
    from gridstow.studies.comparison import Comparison, compare
    from gridstow.studies.design_search.search import DesignSearch, optimise_design
    from gridstow.studies.load import load
    from gridstow.studies.near_optimal import near_optimal
    from gridstow.studies.operation import operate
    from gridstow.studies.replay import Replay, replay
    from gridstow.studies.reports.write import report
    from gridstow.studies.side_by_side import SideBySide, side_by_side
    from gridstow.studies.solve import solve
    from gridstow.studies.stress_test import stress_test
    from gridstow.studies.sweeps.run import sweep
    from gridstow.studies.sweeps.sweep import Sweep
    from gridstow.studies.uncertainty.findings import Findings
    from gridstow.studies.uncertainty.methods import Uncertainty
    from gridstow.technologies import Converter, Generator, Line, Market, Rating, Storage, Store

_HOMES = {
    "core.distributions": "Normal Triangular Uniform",
    "economics.cash_flow": "CashFlow",
    "economics.money": "Finance",
    "errors": "GridstowError InfeasibleError InputError InputWarning SolveError StoppedError UnboundedError",
    "exchange.model_file": "write_model",
    "exchange.pypsa.export.network": "to_pypsa",
    "exchange.pypsa.importing": "from_pypsa",
    "formulation.model": "build",
    "inputs.example": "example",
    "inputs.plants": "Plant",
    "inputs.scenario": "Scenario",
    "inputs.tables": "Carbon Fuel Reliability Series Time",
    "plants.datasheet": "Datasheet plant",
    "results.pathway.result": "PathwayResult",
    "results.result": "Result",
    "studies.comparison": "Comparison compare",
    "studies.near_optimal": "near_optimal",
    "studies.stress_test": "stress_test",
    "studies.design_search.search": "DesignSearch optimise_design",
    "studies.load": "load",
    "studies.operation": "operate",
    "studies.abatement": "abatement_curve",
    "studies.break_even": "break_even",
    "studies.replay": "Replay replay",
    "studies.reports.write": "report",
    "studies.side_by_side": "SideBySide side_by_side",
    "studies.solve": "solve",
    "studies.sweeps.run": "sweep",
    "studies.sweeps.sweep": "Sweep",
    "studies.uncertainty.findings": "Findings",
    "studies.uncertainty.methods": "Uncertainty",
    "technologies": "Converter Generator Line Market Rating Storage Store",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
