"""The simulator: its server through Flask's test client, and its page in headless Chromium."""

import os
import re
import shutil
import socket
import threading
from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright

from wavelock.host.sensornet import Scenario, TrackerSpec, read_scenario, scenario_text, simulate
from wavelock.host.sensornet.scenario_file import to_table
from wavelock.host.sensornet.server import application, open_server

OWN = "http://127.0.0.1:8750"
OPENING_SCORES = ["RMS error 0.89 m", "RMS error 0.89 m (single nodes 0.90 m)"]
SMALL = Scenario().trying(TrackerSpec(), steps=200, runs=2)


def post(table, **headers):
    client = application(Scenario(), 8750).test_client()
    return client.post("/api/run", base_url=OWN, json=table, headers=headers)


def test_server_runs_the_float_models():
    (tracker,) = post(to_table(SMALL), Origin=OWN).json["trackers"]
    assert tracker["rms_error_m"] == simulate(SMALL, "float")[0].rms_error_m


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.test:8750"},
        {"Host": "127.0.0.1.other.test:8750"},
        {"Origin": "http://other.test"},
        {"Origin": "http://127.0.0.1:8000"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_other_hosts_and_origins_are_refused(headers):
    assert post(to_table(SMALL), **headers).status_code == 403


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"nodes": [[n, n * n] for n in range(11)]}, "4 to 10 nodes, not 11"),
        ({"nodes": [[0, 0], [9, 0], [0, 9]]}, "4 to 10 nodes, not 3"),
        ({"steps": 20_001}, "20,000 steps"),
        ({"runs": 501}, "500 runs"),
        ({"steps": 20_000, "runs": 500}, "the limit is 10,000,000"),
        ({"trackers": [{}, {}, {}]}, "two trackers at a time"),
        ({"trackers": [{"mu": None}]}, "mu must be a number"),
        ({"seed": "x" * 10**6}, "exceeds"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_requests_past_the_limits_are_refused(change, cause):
    response = post(to_table(SMALL) | change)
    assert response.status_code in (400, 413)
    assert cause in response.json["error"]


def test_only_the_pages_files_are_served():
    client = application(Scenario(), 8750).test_client()
    assert client.get("/server.py", base_url=OWN).status_code == 404
    assert client.post("/api/run", base_url=OWN, json=[]).status_code == 400
    assert client.post("/api/run", base_url=OWN, data="{}").status_code == 415


def test_port_in_use_is_refused(wavelock):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert wavelock("network", "serve", "--port", taken.getsockname()[1]).refused("--port")


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium,
            chromium_sandbox=os.geteuid() != 0,  # the sandbox does not start as root
            args=["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
        )


@pytest.fixture
def page(browser, tmp_path):
    """The page, on a server of its own. It leaves a screenshot in the test's folder."""
    server = open_server(Scenario(), 0)
    assert server.socket.getsockname()[0] == "127.0.0.1"
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address, requested, faults = f"http://127.0.0.1:{server.port}/", [], []
    page = browser.new_page(viewport={"width": 1150, "height": 1300}, reduced_motion="reduce")
    expect.set_options(timeout=30_000)
    page.on("request", lambda request: requested.append(request.url))
    page.on("pageerror", lambda error: faults.append(error))
    page.goto(address)
    expect(page.locator(".score")).to_have_text(OPENING_SCORES)
    yield page
    page.screenshot(path=tmp_path / "page.png")
    page.close()
    server.shutdown()
    assert not faults
    assert all(url.startswith(address) for url in requested)


def enter(page, selector, value):
    page.locator(selector).fill(str(value))
    page.locator(selector).press("Enter")


def test_page_animates_and_redraws_after_a_drag(page):
    expect(page.locator(".side-0 .nodes")).to_have_count(6)
    expect(page.locator("#chart .curve")).to_have_count(2)
    page.click("#play")
    expect(page.locator("#step")).to_have_text(re.compile(r"Step \d{4}"))
    page.click("#play")
    before = page.locator(".side-1 .path").get_attribute("d")
    target = page.locator(".side-0 .map")
    page.locator(".side-0 .waypoints").nth(6).drag_to(target, target_position={"x": 490, "y": 200})
    expect(page.locator(".side-1 .path")).not_to_have_attribute("d", before)
    expect(page.locator(".side-0 .score")).not_to_have_text("RMS error 0.89 m")
    expect(page.locator(".side-1 .waypoints")).to_have_count(10)


def test_page_warns_of_a_broken_graph_divergence_and_limits(page):
    page.select_option(".side-0 .choice", "hybrid")
    expect(page.locator(".side-0 .score")).to_have_text("RMS error 0.29 m")
    enter(page, "[name=runs]", 3)
    expect(page.locator(".side-1 .link")).to_have_count(6)
    expect(page.locator(".side-1 .warning")).to_have_text("")
    enter(page, "[name=steps]", 10**7)
    expect(page.locator("#message")).to_contain_text("steps must be from")
    enter(page, "[name=steps]", 4500)
    enter(page, ".side-1 [name=reach_m]", 50)
    expect(page.locator(".side-1 .warning")).to_contain_text("not connected")
    enter(page, ".side-0 [name=mu]", 0.5)
    expect(page.locator(".side-0 .score")).to_have_text("Diverged in 3 of 3 runs")


def test_page_places_saves_and_loads(page, tmp_path):
    enter(page, "[name=runs]", 2)
    area = page.locator(".side-0 .map")
    page.click("#clear-nodes")
    expect(page.locator("#message")).to_contain_text("at least 4 more of the nodes")
    for n in range(11):
        area.click(position={"x": 30 + 45 * n, "y": 20 + 370 * (n % 2)})
    expect(page.locator(".side-1 .nodes")).to_have_count(10)
    page.locator(".side-1 .nodes").first.click(button="right")
    page.click("#clear-waypoints")
    for x in 150, 250, 350:
        area.click(position={"x": x, "y": x - 50})
    expect(page.locator("body.stale")).to_have_count(0)
    with page.expect_download() as download:
        page.click("#save")
    saved = read_scenario(download.value.path())
    assert (len(saved.nodes), len(saved.waypoints), len(saved.trackers)) == (9, 3, 3)
    (found,) = simulate(saved.trying(saved.trackers[0]), "float")
    expect(page.locator(".side-0 .score")).to_have_text(f"RMS error {found.rms_error_m:.2f} m")

    (tmp_path / "new.toml").write_text("version = 9")
    page.set_input_files("#file", tmp_path / "new.toml")
    expect(page.locator("#message")).to_contain_text("version is 9")
    own = replace(SMALL, trackers=[TrackerSpec("<i>mine</i>", "ekf")], steps=3000)
    (tmp_path / "own.toml").write_text(scenario_text(own))
    page.set_input_files("#file", tmp_path / "own.toml")
    expect(page.locator("#chart")).to_contain_text("<i>mine</i>")
    expect(page.locator(".side-0 .nodes")).to_have_count(6)
