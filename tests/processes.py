"""Running the command, here or in processes of its own, and watching those."""

import functools
import json
import os
import signal
import subprocess
import sys
import time

import pytest
from typer.testing import CliRunner

from gridstow.cli import app

COMMAND = [sys.executable, "-m", "gridstow"]


def run(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options)


def invoke(*arguments):
    """The command in this process, which spares the seconds that a new one takes to import the solver."""
    ended = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert ended.exit_code == 0, ended.output
    return ended


def start(*arguments, **options):
    """The command, running. It hears Ctrl-C even if the tests were started in the background, where that is ignored."""
    if os.name == "nt":
        pytest.skip("needs the signals of POSIX")
    hear = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen([*COMMAND, *map(str, arguments)], preexec_fn=hear, **options)


def wait_for(condition, seconds=120):
    """The first true value of the condition."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return value


def journalled(out):
    """The fingerprints of the points that a running sweep has saved."""
    journal = out.with_name(f"{out.name}.partial")
    lines = journal.read_text().split("\n")[1:] if journal.exists() else []
    return [json.loads(line)["point"] for line in lines if line.endswith("}}")]
