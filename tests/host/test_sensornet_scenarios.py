import contextlib
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import ROOT
from wavelock.golden.errors import WavelockError
from wavelock.host.sensornet import Scenario, TrackerSpec, read_scenario, scenario_text
from wavelock.host.sensornet.scenario_file import parse_scenario

EXAMPLE = ROOT / "examples" / "network.toml"
TEXT = EXAMPLE.read_text()


def test_example_is_the_reference_scenario(wavelock):
    assert read_scenario(EXAMPLE) == Scenario()
    level, hybrid, atc = wavelock("network", "run", EXAMPLE, "--json").json["trackers"]
    assert [t["name"] for t in (level, hybrid, atc)] == ["level", "hybrid", "level ATC"]
    assert hybrid["rms_error_m"] < 0.31 < level["rms_error_m"] < 0.92
    assert atc["connected"]
    assert atc["rms_error_m"] < atc["node_rms_error_m"]


@pytest.mark.parametrize("engine", ["float", "bittrue"])
def test_report_shows_divergence_a_broken_graph_and_names_as_text(wavelock, engine):
    trackers = TrackerSpec("<b>$wild^$", mu=0.5), TrackerSpec("apart", "atc", reach_m=10)
    Path("s.toml").write_text(scenario_text(Scenario(steps=300, trackers=trackers)))
    arguments = "network", "run", "s.toml", "--runs", 2, "--engine", engine
    result = wavelock(*arguments, "--report", "r.html")
    assert "diverged in 2 of 2 runs" in result.out
    assert result.err == "warning: apart: at a reach of 10 m the graph is not connected\n"
    page = Path("r.html").read_text()
    assert "&lt;b&gt;$wild^$" in page
    assert "<b>" not in page
    wild = wavelock(*arguments, "--json").json["trackers"][0]
    assert (wild["diverged"], wild["rms_error_m"]) == (True, None)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 3", "version is 3, and this Wavelock reads 2"),
        ("version = 1", 'version = 2\ncompared = ["level", "x"]', "no tracker is called that"),
        ("version = 1", 'version = 2\ncompared = ["level"]', "must name two trackers"),
        ("version = 1", "", "version = 1"),
        ("version = 1", 'version = "1"', "version must be a whole number from 1, not '1'"),
        ("[0, 0]", "[50000, 0]", "start = [50000, 0] is too far"),
        ('"hybrid"', '"a\\nb"', "printable characters"),
        ("steps = 4500", "steps = 1000000000", "steps must be from 2 to 100000"),
        ("runs = 50", "runs = 10000", "the limit is 100,000,000"),
        ("runs = 50", "runs = true", "runs must be a whole number"),
        ("runs = 50", "runs = 50\nRUNS = 3", "'runs' is given twice"),
        ("runs = 50", "runs = ", "not valid TOML"),
        ("runs = 50", "runs = " + "[" * 5000, "nested too deeply"),
        ("reach_m", "reach", "tracker 3: unknown key 'reach'; did you mean reach_m?"),
        ("mu = 0.0005", "mu = nan", "tracker 1: mu must be from"),
        ("alpha = 2", 'alpha = "2"', "[acoustics]: alpha must be a number"),
        ('"hybrid"', '"level"', "two trackers are called 'level'"),
        ('"atc"', '"cta"', "type must be one of"),
        ("[50, 5]", "[50, 5, 1]", "nodes[1] must have 2 entries"),
        ("[50, 5]", "[50000, 5]", "the limit is 8192 m"),
        ("nodes =", "# nodes =", "it has no nodes"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_scenario_is_refused(wavelock, old, new, cause):
    Path("s.toml").write_text(TEXT.replace(old, new))
    assert wavelock("network", "run", "s.toml", "--report", "r.html").refused(cause)
    assert [path.name for path in Path().iterdir()] == ["s.toml"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_scenario_as_people_save_it(tmp_path, encoding):
    text = "# café\n" + TEXT.replace("runs = 50", "Runs = 50.0").replace('"atc"', '"ATC"')
    (tmp_path / "s.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_scenario(tmp_path / "s.toml") == Scenario()


@given(
    st.text(min_size=1, max_size=20).filter(str.isprintable), st.floats(1e-7, 0.9), st.booleans()
)
def test_saved_scenario_loads_again(name, mu, share):
    second = TrackerSpec(f'"{name}\xa0\u200d\\', "atc", mu=mu, share=share, alpha=3)
    scenario = replace(Scenario().trying(TrackerSpec(level_db=70), second), settle=7)
    assert parse_scenario(scenario_text(scenario), "text") == scenario


@given(st.integers(0, len(TEXT)), st.integers(0, 30), st.text('[]{}=.,"-e19 \n\0'), st.booleans())
def test_damaged_scenario_gives_a_scenario_or_a_clear_error(at, length, patch, cut):
    with contextlib.suppress(WavelockError):
        text = TEXT[:at] + patch + ("" if cut else TEXT[at + length :])
        assert parse_scenario(text, "text").trackers


def test_compare_takes_a_scenario(wavelock):
    Path("s.toml").write_text(TEXT.replace("4500", "200"))
    result = wavelock("compare", "sensornet", "s.toml", "--json").json
    assert (result["samples"], result["ok"]) == (1201, True)


@pytest.mark.slow
def test_reproduce(wavelock):
    rows = wavelock("reproduce", "sensornet", "--quick", "-o", "out", "--json").json["rows"]
    ours = {(row["experiment"], row["quantity"]): row["ours"] for row in rows}
    assert ours["level", "EKF (m)"] < ours["level", "LMS with velocity (m)"] < 1
    assert ours["alpha", "central, alpha 10 (m)"] == "diverged"
    assert ours["protocol", "no faults (m)"] < ours["protocol", "10% of each (m)"] < 1.2
    assert {path.stem for path in Path("out").glob("*.png")} == {"map", "errors", "angles"}
