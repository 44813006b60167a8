"""The protocol in one process, then between processes on loopback ports that these tests own."""

import json
import signal
import socket
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import ROOT
from wavelock.golden.sensornet import world
from wavelock.golden.sensornet.site import Site
from wavelock.host.sensornet import Scenario, TrackerSpec, track
from wavelock.host.sensornet.faults import rehearse
from wavelock.host.sensornet.packets import Kind, pack, unpack
from wavelock.host.sensornet.protocol import PATIENCE, Counts, Gateway, Node
from wavelock.host.sensornet.reproduce import link_error

NODES = ROOT / "examples" / "network_nodes.csv"
READINGS = ROOT / "examples" / "network_readings.csv"
SITE = Site(Scenario().nodes)


@pytest.mark.parametrize(("scale", "learn_level"), [(1, False), (1, True), (10, True)])
@pytest.mark.parametrize("shares", [(0, 0, 0), (0, 0.3, 0)])
def test_without_loss_the_track_is_the_central_one(scale, learn_level, shares):
    nodes = np.array(Scenario().nodes) * scale
    levels = world.readings(Scenario(), TrackerSpec(), [0])[0][0, :400] - 20 * np.log10(scale)
    levels[50:60, 1:] = levels[100] = np.nan
    central = track(nodes, levels, learn_level=learn_level)
    found = rehearse(Site(nodes, learn_level=learn_level), levels, shares, 1, {})
    assert np.array_equal(found.T, [central.x_m, central.y_m])


@pytest.mark.parametrize(
    "link", ["10% lost", "10% late", "10% of each", "node 2 stops at step 500"]
)
def test_faults_cost_little(link):
    assert 1 < np.sqrt(link_error((link, 0)) / link_error(("no faults", 0))) < 1.3


def test_packets_have_the_published_layout():
    gateway = Gateway(Site(Scenario().nodes, start_m=(20, -1)), first_step=258)
    assert gateway.estimate() == bytes([1, 2, 1, 0, 10, 128, 255])
    answer = Node(SITE, 1, lambda step: 40.0).receive(gateway.estimate())
    kind, number, node, gx, gy = struct.unpack("<BHBii", answer)
    assert (kind, number, node) == (2, 258, 1)
    pull = 2 * (40 + 20 * np.log10(np.hypot(30, 6)) - 60)
    assert (gx / 1024, gy / 1024) == pytest.approx((-30 * pull, -6 * pull), 0.002)


def test_rounds_wrap():
    gateway, asked = Gateway(SITE, 65534), []
    node = Node(SITE, 0, lambda step: asked.append(step) or 30.0, 65530)
    for _ in range(4):
        gateway.receive(node.receive(gateway.estimate()))
        gateway.close()
    assert asked == [65534, 65535, 65536, 65537]
    assert gateway.counts == Counts(used=4)


def test_bad_packets_are_counted_and_change_nothing():
    plain, pestered = Gateway(SITE, 5), Gateway(SITE, 5)
    good = pack(Kind.GRADIENT, 5, 0, 1000, 2000)
    plain.receive(good)
    malformed = [b"", good[:-1], good + b"\0", b"\x63" + good[1:], plain.estimate()]
    malformed += [pack(Kind.GRADIENT, 5, 6, 1, 1)]
    for data in pack(Kind.GRADIENT, 4, 1, 9, 9), good, good, *malformed:
        pestered.receive(data)
    assert pestered.counts == Counts(used=1, stale=1, repeated=1, malformed=6)
    assert np.array_equal(pestered.close(), plain.close())


def test_gateway_stops_waiting_for_a_silent_node_until_it_returns():
    gateway = Gateway(SITE)
    for step in range(PATIENCE + 5):
        for node in range(5):
            gateway.receive(pack(Kind.PASS, step, node))
        gateway.close()
    assert (gateway.timeouts, gateway.absent) == (PATIENCE, [5])
    gateway.receive(pack(Kind.HELLO, 0, 5))
    assert gateway.absent == []


@given(st.integers(0, 9), st.binary(min_size=16, max_size=16), st.booleans())
def test_any_datagram_is_taken_or_counted(kind, rest, current):
    gateway, node = Gateway(SITE), Node(SITE, 0, lambda step: 400.0)
    whole = bytes([kind]) + (bytes(3) + rest[3:] if current else rest)
    for length in range(len(whole) + 1):
        gateway.receive(whole[:length])
        answer = node.receive(whole[:length])
        assert answer is None or unpack(answer)
    assert min(gateway.counts.malformed, node.counts.malformed) >= len(whole)
    assert np.abs(gateway.close()).max() <= 256


@pytest.fixture
def start(tmp_path):
    """Starts `wavelock network ...` as a process of its own."""
    processes = []

    def call(*arguments):
        command = [Path(sys.executable).with_name("wavelock"), "network", *map(str, arguments)]
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        processes.append(subprocess.Popen([*command, "--json"], cwd=tmp_path, text=True, **pipes))
        return processes[-1]

    yield call
    for process in processes:
        process.kill()
        process.wait()


def start_gateway(start, *options):
    gateway = start("gateway", "--nodes", NODES, "--listen", 0, "-o", "g.csv", *options)
    host, port = gateway.stderr.readline().split()[-1].split(":")
    assert host == "127.0.0.1"
    return gateway, int(port)


def start_node(start, port, name, *options, file=READINGS):
    return start("node", file, "--nodes", NODES, "--node", name, "--gateway", port, *options)


def result(process):
    out, err = process.communicate(timeout=200)
    assert process.returncode == 0, err
    return json.loads(out)


def test_six_processes_give_the_central_track(wavelock, start):
    assert wavelock("network", "track", READINGS, "--nodes", NODES, "-o", "t.csv").status == 0
    gateway, port = start_gateway(start, "--timeout", 30, "--wait", 150)
    with socket.socket(type=socket.SOCK_DGRAM) as stray:
        for data in b"", b"hello", bytes([2]) * 2000:
            stray.sendto(data, ("127.0.0.1", port))
    nodes = [start_node(start, port, name, "--wait", 150) for name in "ABCDEF"]
    summary = result(gateway)
    assert (summary["steps"], summary["timeouts"], summary["absent"]) == (500, 0, [])
    assert summary["packets"]["malformed"] == 3
    assert Path("g.csv").read_text() == Path("t.csv").read_text()
    assert [result(node)["node"] for node in nodes] == list("ABCDEF")


def test_tracking_goes_on_with_bad_links_and_a_node_that_stops(start, tmp_path):
    gateway, port = start_gateway(start, "--timeout", 0.02, "--wait", 150)
    for name in "ABCDE":
        start_node(start, port, name, "--lose", 0.1, "--repeat", 0.1, "--late", 0.1, "--wait", 150)
    with socket.socket(type=socket.SOCK_DGRAM) as sixth:
        sixth.sendto(pack(Kind.HELLO, 0, 5), ("127.0.0.1", port))
        summary = result(gateway)
    assert "F" in summary["absent"]
    assert min(summary["packets"]["stale"], summary["packets"]["repeated"]) > 0
    rows = np.loadtxt(tmp_path / "g.csv", delimiter=",", skiprows=1)
    assert len(rows) > 490
    assert rows[-1, 1:] == pytest.approx([62, 50], abs=3)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_stopping_the_gateway_keeps_the_track_so_far(start, tmp_path, stop):
    gateway, port = start_gateway(start, "--timeout", 30)
    with socket.socket(type=socket.SOCK_DGRAM) as nodes:
        nodes.settimeout(60)
        nodes.connect(("127.0.0.1", port))
        for step, kind, values in (0, Kind.HELLO, ()), (0, Kind.GRADIENT, (1024, 0)):
            for node in range(6):
                nodes.send(pack(kind, step, node, *values))
            assert unpack(nodes.recv(64)).kind == Kind.ESTIMATE
        gateway.send_signal(stop)
        assert unpack(nodes.recv(64)).kind == Kind.END
    assert result(gateway)["steps"] == 1
    assert (tmp_path / "g.csv").read_text() == "step,x_m,y_m\n0,49.997000,48.333334\n"


def test_gateway_warns_if_most_rounds_have_no_reading(start):
    gateway, port = start_gateway(start, "--timeout", 30, "--steps", 6)
    with socket.socket(type=socket.SOCK_DGRAM) as nodes:
        nodes.settimeout(60)
        nodes.connect(("127.0.0.1", port))
        passes = [(Kind.PASS, step) for step in range(1, 5)]
        for kind, step in (Kind.HELLO, 0), (Kind.GRADIENT, 0), *passes, (Kind.GRADIENT, 5):
            for node in range(6):
                nodes.send(pack(kind, step, node, *[1, 1] * (kind == Kind.GRADIENT)))
            nodes.recv(64)
    assert "only 2 of 6 rounds had a reading" in gateway.communicate(timeout=60)[1]


def test_live_node_sends_each_level_once(start):
    with socket.socket(type=socket.SOCK_DGRAM) as gateway:
        gateway.bind(("127.0.0.1", 0))
        gateway.settimeout(60)
        node = start_node(start, gateway.getsockname()[1], "B", file="-")
        print("level\n41.5", file=node.stdin, flush=True)
        address, answers = gateway.recvfrom(64)[1], []
        while len(answers) < 2 or answers[-2].kind != Kind.GRADIENT:
            gateway.sendto(pack(Kind.ESTIMATE, len(answers), 0, 0), address)
            while (packet := unpack(gateway.recv(64))).kind == Kind.HELLO:
                pass
            answers.append(packet)
        gateway.sendto(pack(Kind.END, 0), address)
        assert node.wait(60) == 0
    expected = Node(SITE, 1, lambda step: 41.5).receive(pack(Kind.ESTIMATE, 0, 0, 0))
    assert (answers[-2].values, answers[-1].kind) == (unpack(expected).values, Kind.PASS)


def test_refusals(wavelock):
    gateway = "network", "gateway", "--nodes", NODES, "-o", "g.csv", "--listen"
    assert wavelock(*gateway, 0, "--wait", 0.05).refused("no node called")
    assert wavelock(*gateway, 99999).refused("PORT or HOST:PORT")
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        port = silent.getsockname()[1]
        assert wavelock(*gateway, port).refused("cannot listen on")
        node = "network", "node", READINGS, "--nodes", NODES, "--gateway", port, "--node"
        assert wavelock(*node, "A", "--wait", 0.05).refused("gateway has been silent")
        assert wavelock(*node, "Z").refused("no node 'Z'")
        assert wavelock(*node, "A", "--lose", 10).refused("from 0 to 1")
    assert not list(Path().iterdir())
