"""Runs that are stopped by a signal, or lose their terminal."""

import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from support import ROOT
from wavelock.host.common.stopping import on_stop, uninterrupted
from wavelock.sim.tools.processes import start_simulator

TONE = (0.5 * np.exp(0.6j * np.arange(8000))).astype(np.complex64).tobytes()
LIVE = "freq", "-", "--format", "cf32", "--rate", "8k", "--mode", "fast", "--engine", "float"
STOPS = signal.SIGTERM, signal.SIGHUP


@pytest.fixture(autouse=True)
def hangup_is_heeded():
    """Also where the tests themselves run under nohup."""
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    yield
    signal.signal(signal.SIGHUP, before)


@pytest.fixture
def start(tmp_path):
    processes = []

    def start(*arguments, output=subprocess.PIPE):
        command = [Path(sys.executable).with_name("wavelock"), *map(str, arguments)]
        streams = {"stdin": subprocess.PIPE, "stdout": output, "stderr": output}
        processes.append(subprocess.Popen(command, cwd=tmp_path, **streams))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def wait_for_draft(folder, size):
    deadline = time.monotonic() + 120
    while not any(path.stat().st_size >= size for path in folder.glob(".wavelock-*.csv")):
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("stop", STOPS)
def test_a_live_run_keeps_its_files_though_its_terminal_has_gone(start, tmp_path, stop):
    window, terminal = os.openpty()
    process = start(*LIVE, "-o", "t.csv", "--corrected", "c.wav", output=terminal)
    process.stdin.write(TONE)
    process.stdin.flush()
    wait_for_draft(tmp_path, 1000)
    os.close(window)
    os.close(terminal)
    process.send_signal(stop)
    process.send_signal(stop)  # as `timeout` and a shell do
    assert process.wait(60) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["c.wav", "t.csv"]
    assert len((tmp_path / "t.csv").read_text().splitlines()) == 1 + 8000


@pytest.mark.parametrize("stop", STOPS)
def test_another_run_leaves_no_draft(start, tmp_path, stop):
    process = start("track", "-", "-o", "t.csv")
    wait_for_draft(tmp_path, 0)
    process.send_signal(stop)
    assert process.wait(60) == 128 + stop
    assert not list(tmp_path.iterdir())


def test_a_node_ends_with_its_summary(start):
    with socket.socket(type=socket.SOCK_DGRAM) as gateway:
        gateway.bind(("127.0.0.1", 0))
        gateway.settimeout(120)
        flags = "--nodes", ROOT / "examples/network_nodes.csv", "--node", "A"
        node = start("network", "node", "-", *flags, "--gateway", gateway.getsockname()[1])
        gateway.recv(64)
        node.send_signal(signal.SIGHUP)
        assert node.wait(60) == 0
    assert node.stdout.read().startswith(b"Node A")


def test_the_simulator_page_ends_as_at_ctrl_c(start):
    server = start("network", "serve", "--port", 0, "--no-browser")
    assert b"127.0.0.1" in server.stdout.readline()
    server.terminate()
    assert server.wait(60) == 0


def test_only_a_deliberate_second_signal_gives_up():
    calls = []
    with on_stop(calls.append):
        for number in signal.SIGTERM, signal.SIGTERM, signal.SIGHUP:
            signal.raise_signal(number)
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert calls == [signal.SIGTERM]


def test_nohup_is_respected():
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    calls = []
    with on_stop(calls.append):
        signal.raise_signal(signal.SIGHUP)
    assert not calls


def test_a_signal_waits_for_an_uninterrupted_step():
    events = []
    with on_stop(events.append), uninterrupted():
        signal.raise_signal(signal.SIGTERM)
        events.append("step")
    assert events == ["step", signal.SIGTERM]


def test_a_simulator_outlives_a_signal_to_all_processes():
    process = start_simulator(["cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    for number in signal.SIGINT, *STOPS:
        process.send_signal(number)
    assert process.communicate(b"samples")[0] == b"samples"
