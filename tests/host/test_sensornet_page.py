"""The simulator: its server through Flask's test client, and its page in Chromium and Firefox."""

import re
import socket
import threading
from contextlib import contextmanager
from dataclasses import fields, replace

import pytest
from playwright.sync_api import expect

from browsers import new_page
from wavelock.host.sensornet import Scenario, TrackerSpec, read_scenario, scenario_text, simulate
from wavelock.host.sensornet.scenario_file import parse_scenario, to_table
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


@pytest.fixture
def page(browser, tmp_path):
    """The page, on a server of its own. It leaves a screenshot in the test's folder."""
    with served(browser, Scenario(), tmp_path) as page:
        expect(page.locator(".score")).to_have_text(OPENING_SCORES)
        yield page


@pytest.fixture
def small(browser, tmp_path):
    with served(browser, replace(Scenario(), steps=300, runs=2, settle=20), tmp_path) as page:
        yield page


@contextmanager
def served(browser, scenario, tmp_path, width=1150, **options):
    server = open_server(scenario, 0)
    assert server.socket.getsockname()[0] == "127.0.0.1"
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address, requested, faults = f"http://127.0.0.1:{server.port}/", [], []
    page = new_page(browser, width, 1300 if width > 500 else 700, **options)
    page.on("request", lambda request: requested.append(request.url))
    page.on("pageerror", lambda error: faults.append(error))
    page.goto(address)
    expect(page.locator(".side-0 .score")).not_to_be_empty()
    if page.inner_text("#play") == "Pause":
        page.click("#play")
    yield page
    own_faults = list(faults)  # A screenshot adds a style, which the page's policy refuses.
    page.screenshot(path=tmp_path / "page.png")
    page.context.close()
    server.shutdown()
    assert not own_faults
    assert all(url.startswith((address, f"blob:{address}", "data:")) for url in requested)


def enter(page, selector, value):
    """Key by key, since Firefox takes a filled field for unchanged."""
    page.locator(selector).select_text()
    page.keyboard.press("Delete")
    page.keyboard.type(str(value))
    page.keyboard.press("Enter")


def fault(page, selector):
    """The message beside a field."""
    return page.locator(f"#{page.get_attribute(selector, 'aria-describedby')}")


def saved(page):
    expect(page.locator("body.stale")).to_have_count(0)
    with page.expect_response("**/api/save") as response:
        page.click("#save")
    return parse_scenario(response.value.json()["text"], "the saved file")


def load(page, tmp_path, scenario):
    (tmp_path / "own.toml").write_text(scenario_text(scenario))
    with page.expect_response("**/api/load"):
        page.set_input_files("#file", tmp_path / "own.toml")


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
    expect(fault(page, "[name=steps]")).to_contain_text(
        "Steps must be a whole number from 2 to 20,000"
    )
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
    own = saved(page)
    if page.context.browser.browser_type.name == "chromium":  # Firefox's driver tells of none.
        with page.expect_download() as download:
            page.click("#save")
        assert read_scenario(download.value.path()) == own
    assert (len(own.nodes), len(own.waypoints), len(own.trackers)) == (9, 3, 3)
    (found,) = simulate(own.trying(own.trackers[0]), "float")
    expect(page.locator(".side-0 .score")).to_have_text(f"RMS error {found.rms_error_m:.2f} m")

    (tmp_path / "new.toml").write_text("version = 9")
    page.set_input_files("#file", tmp_path / "new.toml")
    expect(page.locator("#message")).to_contain_text("version is 9")
    own = replace(SMALL, trackers=[TrackerSpec("<i>mine</i>", "ekf")], steps=3000)
    (tmp_path / "own.toml").write_text(scenario_text(own))
    page.set_input_files("#file", tmp_path / "own.toml")
    expect(page.locator("#chart")).to_contain_text("<i>mine</i>")
    expect(page.locator(".side-0 .nodes")).to_have_count(6)


def test_numbers_are_read_as_they_are_meant_or_refused(small):
    noise = ".side-0 [name=level_noise_db]"
    enter(small, noise, "1,5")
    enter(small, "[name=steps]", "1,200")
    assert (saved(small).trackers[0].level_noise_db, saved(small).steps) == (1.5, 1200)
    for selector, typed, cause in [
        (noise, "1,500", "write 1.500 or 1500"),
        (noise, "1 5", "Level noise (dB) must be a number from 0 to 100"),
        (noise, "", "still use 1.5"),
        ("[name=steps]", "4.000", "whole number"),
        ("[name=runs]", "501", "from 1 to 500"),
        ("[name=settle]", "1200", "less than the 1,200 steps"),
        (".side-0 [name=name]", "hybrid", "another tracker"),
    ]:
        enter(small, selector, typed)
        expect(fault(small, selector)).to_contain_text(cause)


def test_every_setting_is_shown_and_kept(small):
    names = {
        name.removesuffix("_x")
        for name in small.eval_on_selector_all(".field [name]", "all => all.map(e => e.name)")
    }
    keys = {field.name for kind in (Scenario, TrackerSpec) for field in fields(kind)}
    assert keys - names == {"nodes", "waypoints", "trackers", "compared"}
    before = saved(small)
    for steps in 10, 900, 300:
        enter(small, "[name=steps]", steps)
    assert (saved(small), before.settle) == (before, 20)
    enter(small, "[name=start_y]", -3)
    small.check(".side-1 [name=share]")
    assert (saved(small).start, saved(small).trackers[2].share) == ((0, -3), True)


def test_edits_outlast_a_reload_and_are_dropped_only_after_a_question(small, tmp_path):
    asked, answers = [], {"beforeunload": True, "confirm": False}

    def answer(dialog):
        asked.append(dialog.type)
        (dialog.accept if answers[dialog.type] else dialog.dismiss)()

    small.on("dialog", answer)
    enter(small, "[name=seed]", 7)
    small.reload()
    expect(small.locator("[name=seed]")).to_have_value("7")
    with small.expect_event("dialog"):
        small.click("#reset")
    with small.expect_event("dialog"):
        load(small, tmp_path, SMALL)
    expect(small.locator("[name=seed]")).to_have_value("7")
    answers["confirm"] = True
    small.click("#reset")
    expect(small.locator("[name=seed]")).to_have_value("1")
    load(small, tmp_path, SMALL)
    expect(small.locator("[name=steps]")).to_have_value("200")
    assert asked.count("confirm") == 3


def test_the_comparison_is_saved_and_no_tracker_is_added(small, tmp_path):
    small.select_option(".side-0 .choice", "level ATC")
    small.select_option(".side-1 .choice", "hybrid")
    chosen = saved(small)
    assert scenario_text(chosen).startswith("version = 2")
    load(small, tmp_path, SMALL)
    expect(small.locator(".panel.side-1")).to_be_hidden()
    assert saved(small) == SMALL
    assert scenario_text(SMALL).startswith("version = 1")
    small.click("#copy")
    assert len(saved(small).trackers) == 2
    load(small, tmp_path, chosen)
    expect(small.locator(".side-0 [name=name]")).to_have_value("level ATC")
    expect(small.locator(".side-1 [name=name]")).to_have_value("hybrid")


def test_a_wrong_value_stays_with_its_message_and_blocks_nothing(small):
    gain, reach = ".side-1 [name=beta]", ".side-1 [name=reach_m]"
    enter(small, gain, -5)
    enter(small, reach, -1)
    expect(fault(small, gain)).to_contain_text("Velocity gain must be a number from 0 to 0.99")
    expect(small.locator(gain)).to_have_value("-5")
    expect(small.locator("#chart .curve")).to_have_count(2)
    small.click("#save")
    expect(small.locator(".side-1 [aria-invalid]").first).to_be_focused()
    enter(small, gain, 0.02)
    small.select_option(".side-1 [name=type]", "central")
    expect(small.locator("[aria-invalid]")).to_have_count(0)
    tracker = saved(small).trackers[2]
    assert (tracker.type, tracker.beta, tracker.reach_m) == ("central", 0.02, 70)


@pytest.mark.parametrize("kind", ["central", "ekf"])
def test_advice_names_a_field_that_the_tracker_has(small, kind):
    small.select_option(".side-0 [name=type]", kind)
    enter(small, ".side-0 [name=louder_db]", -100)
    enter(small, ".side-0 [name=accel_m]" if kind == "ekf" else ".side-0 [name=mu]", 0.9)
    expect(small.locator(".side-0 .warning")).to_contain_text("Try")
    advice = small.inner_text(".side-0 .warning")
    assert ("Step" in advice) == small.is_enabled(".side-0 [name=mu]")
    assert ("Acceleration" in advice) == small.is_enabled(".side-0 [name=accel_m]")


def test_different_input_is_named_beside_both_scores(small):
    expect(small.locator(".unequal")).to_have_text(["", ""])
    enter(small, ".side-1 [name=level_noise_db]", 3)
    expect(small.locator(".unequal")).to_contain_text(["is 1 here and 3", "is 3 here and 1"])


def test_on_a_phone_all_fits_and_can_be_read(browser, tmp_path):
    with served(browser, replace(Scenario(), runs=2), tmp_path, 390) as page:
        keys = ["Node", "Waypoint", "True path", "Source now", "Estimated path", "Estimate now"]
        expect(page.locator(".side-0 .legend li:visible")).to_have_text(keys)
        expect(page.locator(".side-1 .legend li:visible")).to_have_text([*keys, "Radio link"])
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        sizes_px = page.eval_on_selector_all(
            "svg text, .legend li",
            "all => all.map(e => parseFloat(getComputedStyle(e).fontSize)"
            " * (e.getScreenCTM?.().a ?? 1))",
        )
        assert min(sizes_px) >= 11


@pytest.mark.parametrize("browser", ["chromium"], indirect=True)  # Only its driver has touches.
def test_a_swipe_scrolls_a_tap_adds_and_a_finger_drags_a_mark(browser, tmp_path):
    with served(browser, SMALL, tmp_path, 390, has_touch=True, is_mobile=True) as page:
        session = page.context.new_cdp_session(page)

        def swipe(x, y, rise):
            for kind, step in [("touchStart", 0), *(("touchMove", n) for n in range(1, 9))]:
                point = {"x": x, "y": y - rise * step / 8}
                session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
            session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        def middle(selector):
            box = page.locator(selector).first.bounding_box()
            return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

        page.locator(".side-0 .map").scroll_into_view_if_needed()
        before = page.evaluate("scrollY")
        swipe(*middle(".side-0 .nodes"), 40)
        assert page.evaluate("scrollY") == before
        page.touchscreen.tap(*middle(".side-0 .map"))
        expect(page.locator(".side-0 .nodes")).to_have_count(7)
        x, y = middle(".side-0 .map")
        swipe(x + 40, y, 120)
        page.wait_for_timeout(500)
        assert page.evaluate("scrollY") > before + 60
        nodes = saved(page).nodes
        assert (len(nodes), nodes[0][1] > 20) == (7, True)
