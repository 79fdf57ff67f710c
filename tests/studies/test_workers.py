"""Sweeps on real processes, some of them killed on the way. Everything stays on this machine's loopback."""

import json
import re
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import gridstow as gs
from building import write_study
from gridstow.studies.sweeps import cluster, local
from gridstow.studies.sweeps.job import Runner
from gridstow.studies.sweeps.work_queue import WorkQueue
from processes import invoke, journalled, start, wait_for
from random_scenarios import random_scenario

TAX = "carbon.tax_per_t"


def cost_of_gas_alone(tax):
    return 48.8e6 + 438_000 * tax


def test_a_second_slot_takes_the_far_half_and_a_point_handed_back_is_not_lost():
    finished = []
    queue = WorkQueue(range(8), lambda index, record: finished.append(index))
    assert [queue.take("a"), queue.take("b"), queue.take("a"), queue.take("b")] == [0, 4, 1, 5]
    queue.hand_back("b", 5)
    for index in (0, 1, 4):
        queue.finish(index, {})
    while (index := queue.take("a")) is not None:
        queue.finish(index, {})
    assert sorted(finished) == list(range(8))


def test_a_killed_local_worker_is_replaced_and_its_point_solved(monkeypatch):
    base, vary, answers = random_scenario(0), {TAX: range(8)}, []
    expected = gs.sweep(base, vary, workers=1).table["total_cost_per_year"]
    ask, solve, is_replaced = local._ask, Runner.solve, threading.Event()

    def ask_and_kill_once(process, request):
        if isinstance(request, int):
            answers.append((process.pid, request))
            if len(answers) == 2:
                process.kill()
                process.wait()
            if len(answers) == 3:
                is_replaced.set()
        return ask(process, request)

    monkeypatch.setattr(local, "_ask", ask_and_kill_once)
    monkeypatch.setattr(Runner, "solve", lambda *arguments: is_replaced.wait(100) and solve(*arguments))
    assert list(gs.sweep(base, vary, workers=2).table["total_cost_per_year"]) == pytest.approx(list(expected), rel=1e-6)
    assert answers[1][0] != answers[2][0]
    assert answers[1][1] == answers[2][1]
    assert not psutil.pid_exists(answers[2][0])


def test_workers_start_from_a_script_with_no_main_guard(tmp_path):
    write_study(tmp_path)
    (tmp_path / "script.py").write_text(
        "import time, gridstow as gs\n"
        "from gridstow.studies.sweeps.job import Runner\n"
        "print('started')\n"
        "real, own = Runner.solve, []\n"
        "Runner.solve = lambda self, i: (own.append(i), time.sleep(1), real(self, i))[-1]\n"
        f"table = gs.sweep(gs.Scenario.from_toml('scenario.toml'), {{{TAX!r}: range(40)}}, workers=2).table\n"
        "print(set(table['status']), len(own) < 40)\n"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert done.stdout == "started\n{'optimal'} True\n"
    assert re.findall(r"(\w+)\.py\b", done.stderr) == ["script"]  # one warning, of the short span, at the user's line


@pytest.mark.parametrize(("sign", "exit_code"), [(9, -9), (signal.SIGINT, 130)])
def test_the_same_command_resumes_after_a_signal(tmp_path, sign, exit_code):
    out, taxes = tmp_path / "sweep.nc", [tax / 2 for tax in range(60)]
    arguments = [
        "sweep",
        write_study(tmp_path),
        "--vary",
        f"{TAX}={','.join(map(str, taxes))}",
        "--workers",
        2,
        "--out",
        out,
    ]
    process = start(*arguments, stderr=subprocess.PIPE, text=True)
    wait_for(lambda: len(journalled(out)) >= 5)
    children = psutil.Process(process.pid).children()
    process.send_signal(sign)
    assert "Traceback" not in process.communicate(timeout=60)[1]
    assert (process.returncode, len(children)) == (exit_code, 1)
    wait_for(lambda: not children[0].is_running() or children[0].status() == psutil.STATUS_ZOMBIE)

    saved, resumed = len(journalled(out)), invoke(*arguments, "--json")
    assert f"Resuming: {saved} of 60 points" in resumed.stderr
    costs = [point["total_cost_per_year"] for point in json.loads(resumed.stdout)]
    assert costs == pytest.approx([cost_of_gas_alone(tax) for tax in taxes])


@pytest.fixture
def dask_cluster(tmp_path):
    """A scheduler and two worker processes, with no nanny to restart them."""
    from distributed import Client

    file = tmp_path / "scheduler.json"
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        str(file),
    ]

    def dask(*arguments):
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *common], stderr=subprocess.DEVNULL, cwd=tmp_path
        )

    processes = [dask("scheduler", "--port", "0")]
    processes += [dask("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        with Client(scheduler_file=str(file), timeout=100, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=100)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_dask_sweep_survives_a_killed_worker(dask_cluster, tmp_path):
    (client, workers), out, taxes = dask_cluster, tmp_path / "sweep.nc", [tax / 2 for tax in range(100)]
    path = write_study(tmp_path)

    def busy_workers():
        return sum(client.run(lambda: len(cluster._runners)).values())

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(gs.sweep, gs.Scenario.from_toml(path), {TAX: taxes}, client=client, out=out)
        wait_for(lambda: len(journalled(out)) >= 4 and busy_workers() == 2)
        workers[0].kill()
        assert len(journalled(out)) < len(taxes)
        table = running.result(timeout=200).table
    assert list(table["total_cost_per_year"]) == pytest.approx([cost_of_gas_alone(tax) for tax in taxes])
    assert busy_workers() == 0

    done = invoke(
        "sweep", path, "--vary", "series.load.file=series.csv", "--scheduler", client.scheduler.address, "--json"
    )
    assert json.loads(done.stdout)[0]["total_cost_per_year"] == pytest.approx(48.8e6)


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_S", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(gs.InputError, match="no Dask scheduler answers"):
            gs.sweep(random_scenario(0), {TAX: [1]}, client=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
