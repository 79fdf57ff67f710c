import itertools

import pytest

import gridstow as gs
from gridstow.solving.settings import Settings
from gridstow.solving.solver import Solver
from random_scenarios import random_scenario


@pytest.fixture(scope="module")
def fortnight():
    return gs.example().replace({"time.end": "2020-01-15"})


def test_auto_takes_the_barrier_for_large_problems_and_one_solve_proves_them(fortnight):
    assert gs.solve(random_scenario(0)).method == "direct"
    answer = Solver().solve(fortnight, Settings())
    assert (answer.method, answer.trials) == ("decomposed", 1)
    assert answer.total_cost_per_year == pytest.approx(
        gs.solve(fortnight, method="direct").total_cost_per_year, rel=1e-6
    )


@pytest.mark.parametrize("gap", [1e-2, 1e-4, 1e-8])
def test_the_gap_is_met_and_true(gap):
    exact = gs.solve(random_scenario(2), method="direct").total_cost_per_year
    result = gs.solve(random_scenario(2), method="decomposed", gap=gap)
    assert -1e-10 <= 1 - exact / result.total_cost_per_year <= result.gap + 1e-10 <= gap + 1e-10


@pytest.mark.parametrize("integers", [False, True])
def test_time_running_out_at_any_moment_gives_a_checked_plan_or_an_error(monkeypatch, integers):
    scenario, endings = random_scenario(2, integers=integers), set()
    exact = gs.solve(scenario, method="direct").total_cost_per_year
    for looks in (0, 3, 10, 14, 30, 60, 130):  # the clock runs out after it has been looked at so often
        clock = itertools.chain([60.0] * looks, itertools.repeat(0.0))
        monkeypatch.setattr(
            Settings, "seconds_left", property(lambda s, c=clock: next(c) if s.deadline < 1e18 else 1e18)
        )
        try:
            result = gs.solve(scenario, method="decomposed", time_limit_s=60)
        except gs.StoppedError:
            endings.add("error")
        else:
            endings.add(result.status)
            assert result.total_cost_per_year * (1 - result.gap) <= exact * (1 + 1e-9)
    assert {"error", "stopped"} <= endings


@pytest.mark.parametrize("limit", [{"time_limit_s": 1e-3}, {"solver_options": {"time_limit": 1e-3}}])
def test_the_direct_method_stops_too(fortnight, limit):
    with pytest.raises(gs.StoppedError):
        gs.solve(fortnight, method="direct", **limit)


@pytest.mark.parametrize("integers", [False, True])
def test_another_of_pyomos_solvers_gives_the_same_plan_and_prices(integers):
    scenario = random_scenario(6, integers=integers)
    ours, other = gs.solve(scenario), gs.solve(scenario, solver="appsi_highs")
    assert other.total_cost_per_year == pytest.approx(ours.total_cost_per_year, rel=1e-6)
    assert other.carbon_price_per_t == pytest.approx(ours.carbon_price_per_t, rel=1e-4)
    assert other.prices.mean().to_dict() == pytest.approx(ours.prices.mean().to_dict(), rel=1e-2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "decomposd"}, "did you mean 'decomposed'"),
        ({"gap": -1}, "gap: must be"),
        ({"gap": float("nan")}, "gap: must be"),
        ({"time_limit_s": 0}, "time limit: must be"),
        ({"solver_options": {"time_limit": 5}, "time_limit_s": 9}, "time_limit = 5 contradicts time_limit_s = 9"),
        ({"solver_options": {"time_limit": "soon"}}, "time_limit must be a number of seconds"),
        ({"threads": 0}, "threads: must be"),
        ({"solver": "no-such"}, "finds no solver"),
        ({"solver_options": {"presolv": "off"}}, "does not take presolv"),
        ({"solver_options": {"solver": "hipo"}, "method": "decomposed"}, '"direct" only'),
    ],
)
def test_a_wrong_option_is_refused(options, words):
    with pytest.raises(gs.InputError, match=words):
        gs.solve(random_scenario(0), **options)


def test_a_solve_prints_nothing_unless_asked(capfd):
    gs.solve(random_scenario(0), method="decomposed")
    assert capfd.readouterr() == ("", "")
    gs.solve(random_scenario(0), method="decomposed", progress=True)
    assert "interior point" in capfd.readouterr().err
