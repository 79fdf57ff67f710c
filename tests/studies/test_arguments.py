"""An argument of the wrong sort is refused by its name, in one line."""

from types import SimpleNamespace

import pytest

import gridstow as gs
from building import scenario, turbine

TAX = "carbon.tax_per_t"


@pytest.fixture(scope="module")
def made():
    stated = scenario([1, 2], {"gas": turbine()})
    swept = gs.sweep(stated, {TAX: [0, 1], "fuels.gas.price_per_gj": [1, 2]})
    return SimpleNamespace(scenario=stated, result=gs.solve(stated), sweep=swept)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: gs.compare(x.scenario), r"plants: must be names .* scenario\.datasheet\(NAME\)"),
        (lambda x: gs.compare([x.result, x.result]), r"not a Result\. .* use gridstow\.side_by_side"),
        (lambda x: gs.solve(x.sweep), "not a Sweep"),
        (lambda x: gs.solve(x.scenario, solver_options="presolve=off"), "solver_options: must be such as"),
        (lambda x: gs.near_optimal(x.scenario, 0.01), "sizes: must be a name or a list of names, not 0.01"),
        (lambda x: gs.break_even(x.scenario, "gas", [TAX], (0, 1)), "unknown table"),
        (lambda x: gs.Uncertainty("phs", {"head_m": 0.1}, 100), "outputs: must be a name or a list"),
        (lambda x: gs.Uncertainty(lambda point: "high", {"a": (0, 1)}).tornado(), "value must be a number"),
        (lambda x: x.result.plot.duration(3), "keys: must be a name or a list"),
        (lambda x: x.result.plot.sizes("gas"), "ax: must be Matplotlib axes"),
        (lambda x: x.result.iplot.dispatch(["heat"]), "carrier: there is no"),
        (lambda x: x.sweep.iplot.sizes(TAX), "at: must give a value for each key"),
        (lambda x: x.sweep.plot.contour("status"), "figure: there is no number 'status'"),
        (lambda x: x.sweep.plot.contour(marks=[(1, 2)]), "marks: must give a point for each label"),
    ],
)
def test_it_is_named(made, call, message):
    with pytest.raises(gs.InputError, match=message) as raised:
        call(made)
    assert "\n" not in str(raised.value)
