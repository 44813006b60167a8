import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import ROOT, recording
from wavelock.golden.errors import WavelockError, WavelockWarning
from wavelock.golden.sensornet import world
from wavelock.golden.sensornet.baselines import weighted_centroid
from wavelock.host.sensornet import Scenario, TrackerSpec, track
from wavelock.host.sensornet.measurements import read_nodes, read_readings

NODES = (ROOT / "examples" / "network_nodes.csv").read_text()
READINGS = (ROOT / "examples" / "network_readings.csv").read_text()
SITE = Scenario()
PATH = world.true_path(SITE)
(LEVELS,), (DELAYS,) = world.readings(SITE, TrackerSpec(eta=0.7), [0])


def error(x_m, y_m):
    return np.sqrt(np.mean(np.sum((np.column_stack([x_m, y_m]) - PATH)[500:] ** 2, axis=1)))


@pytest.fixture
def run(wavelock):
    def call(*options, readings=READINGS, nodes=NODES, encoding="utf-8"):
        Path("r.csv").write_bytes(readings.encode(encoding))
        Path("n.csv").write_bytes(nodes.encode(encoding))
        Path("t.csv").unlink(missing_ok=True)
        return wavelock("network", "track", "r.csv", "--nodes", "n.csv", "-o", "t.csv", *options)

    return call


def written():
    return np.loadtxt("t.csv", delimiter=",", skiprows=1)


def test_example_on_every_engine(run):
    tracks = {}
    for engine in "float", "bittrue", "rtl":
        result = run("--engine", engine, "--json")
        assert (result.json["mu"], result.json["beta"]) == (0.0005, 1 / 64)
        assert "warning" not in result.err  # a first run also tells that it builds
        tracks[engine] = written()
    assert Path("t.csv").read_text().startswith("step,x_m,y_m\n0,")
    assert tracks["bittrue"][-1] == pytest.approx([499, 62, 50], abs=1.5)
    assert np.array_equal(tracks["rtl"], tracks["bittrue"])
    assert tracks["float"] == pytest.approx(tracks["bittrue"], abs=0.02)


def test_delays_are_used_if_there_are_any(run):
    rows = (f"{s},{'ABCDEF'[n]},{db},{DELAYS[s, n]}\n" for (s, n), db in np.ndenumerate(LEVELS))
    readings = "step,node,level_db,delay_s\n" + "".join(rows)
    assert run(readings=readings).status == 0
    assert error(*written().T[1:]) < 0.35
    assert run("--eta", 0, readings=readings).status == 0
    assert 0.7 < error(*written().T[1:]) < 1


def test_missing_readings_cost_little():
    levels = np.where(np.random.default_rng(1).random(LEVELS.shape) < 0.2, np.nan, LEVELS)
    levels[1000:1020] = np.nan
    found = track(SITE.nodes, levels)
    assert error(found.x_m, found.y_m) < 1.1


def test_node_without_readings_is_left_out(run):
    run()
    expected = written()
    result = run("--json", nodes=NODES + "Spare,300,290\n")
    assert result.err == "warning: nodes with no readings are left out: Spare\n"
    assert result.json["nodes"] == 6
    assert np.array_equal(written(), expected)


def test_default_step_suits_many_nodes_and_another_alpha():
    angles = np.linspace(0, 2 * np.pi, 30, endpoint=False)
    site = Scenario(nodes=50 + 55 * np.column_stack([np.cos(angles), np.sin(angles)]))
    found = track(site.nodes, world.readings(site, TrackerSpec(alpha=4), [0])[0][0], alpha=4)
    assert error(found.x_m, found.y_m) < 0.5


@pytest.mark.filterwarnings("error")
def test_quick_source_gets_advice_that_helps():
    site = Scenario(steps=1000)
    (levels,), _ = world.readings(site, TrackerSpec(), [0])
    with pytest.warns(WavelockWarning, match="--mu 0.0015 --beta 0.0625"):
        slow = track(site.nodes, levels)
    quick = track(site.nodes, levels, mu=0.0015, beta=0.0625)
    slow_m, quick_m = (
        np.linalg.norm((np.column_stack([t.x_m, t.y_m]) - world.true_path(site))[200:])
        for t in (slow, quick)
    )
    assert quick_m < slow_m / 3
    track(SITE.nodes, LEVELS)  # no advice where none is needed


def test_map_coordinates_and_a_level_below_zero():
    origin = np.array([431_000, 4_582_000])
    found = track(SITE.nodes + origin, LEVELS - 90, level_db=-30)
    assert error(found.x_m - origin[0], found.y_m - origin[1]) < 1


def test_wrong_level_is_noticed_or_learnt(run):
    assert "seems louder than the assumed 57 dB" in run("--level", 57).err
    assert "leaves the network" in run("--level", 70).err
    assert run("--level", 50, "--learn-level", "--json").json["level_db"] == pytest.approx(
        60, abs=0.5
    )
    assert run("--level", 94).refused("diverged")
    assert not Path("t.csv").exists()


def test_tables_as_people_save_them(run):
    run()
    expected = written()
    rows = [line.split(",") for line in READINGS.splitlines()[1:]]
    lines = [f"{float(db) + 3 * (n == 'B'):.1f};{n.lower()};{10 * int(s)}" for s, n, db in rows]
    readings = "Site survey\r\n\r\nLevel (dBA);Node;Step\r\n" + "\r\n".join(lines[::-1] + lines[:1])
    nodes = NODES.replace("y_m", "Y (m),gain_db").replace("B,50,5", "B,50,5,3")
    assert run(readings=readings.replace(".", ","), nodes=nodes, encoding="utf-16").status == 0
    assert written() == pytest.approx(expected * [10, 1, 1])


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"readings": READINGS + "7,Z,30\n"}, "r.csv, row 3002: there is no node 'Z' in n.csv"),
        ({"readings": READINGS + "7,A,99\n"}, "different reading for this step and node"),
        ({"readings": READINGS + "7.5,A,30\n"}, "step must be a whole number"),
        ({"readings": READINGS + "600,A,loud\n"}, "'loud' is not a number"),
        ({"readings": READINGS + "600,A,1e9\n"}, "level_db must be within"),
        ({"readings": "step,node\n1,A\n"}, "no column level_db"),
        ({"readings": "step,node,level_db\n1,A,\n"}, "need levels"),
        ({"readings": "step,node,level_db\n1,A,30\n1,B,30\n"}, "at least 3 nodes"),
        ({"readings": ""}, "r.csv is empty"),
        ({"nodes": NODES + "a,1,2\n"}, "listed twice"),
        ({"nodes": NODES + "G,1,\n"}, "y_m is empty"),
        ({"nodes": NODES.replace("F,10,80", "F,1,99999")}, "the limit is 8192 m"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_bad_table_is_refused(run, files, cause):
    assert run(**files).refused(cause)
    assert not Path("t.csv").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--eta", 0.5), "need delays"),
        (("--mu", 3), "mu must be from"),
        (("--start", "3"), "X,Y"),
        (("--start", "9000,0"), "too far"),
        (("--engine", "fast"), "engine must be"),
        (("-o", "n.csv"), "it is the input"),
    ],
)
def test_bad_option_is_refused(run, options, cause):
    assert run(*options).refused(cause)


def test_bad_arrays_are_refused():
    with pytest.raises(WavelockError, match=r"shape \(rows, 6\)"):
        track(SITE.nodes, LEVELS.T)
    with pytest.raises(WavelockError, match="same number of steps"):
        track(SITE.nodes, LEVELS, DELAYS[1:])


@given(st.booleans(), st.floats(0, 1), st.integers(0, 200), st.text('A,;."-e19 \n\0', max_size=12))
def test_damaged_tables_give_a_track_or_a_clear_error(tmp_path_factory, which, at, length, patch):
    folder, texts = tmp_path_factory.mktemp("damaged"), [NODES, READINGS[:400]]
    start = int(at * len(texts[which]))
    texts[which] = texts[which][:start] + patch + texts[which][start + length :]
    for name, text in zip("nr", texts, strict=True):
        (folder / name).write_text(text)
    try:
        nodes = read_nodes(folder / "n")
        with warnings.catch_warnings(action="ignore"):
            found = track(nodes.places_m, read_readings(folder / "r", nodes).evenly_spaced()[0])
    except WavelockError:
        return
    assert np.isfinite(found.x_m).all()


@pytest.mark.filterwarnings("error")
def test_auto_finds_the_level_and_the_path_loss():
    site = Scenario(steps=1000)
    (levels,), _ = world.readings(site, TrackerSpec(alpha=3, level_db=-20), [0])
    found = track(site.nodes, levels, auto=True)
    assert found.fit.alpha == pytest.approx(3, abs=0.15)
    assert found.fit.level_db == pytest.approx(-20, abs=2)
    misses = np.column_stack([found.x_m, found.y_m]) - world.true_path(site)
    assert np.sqrt(2 * np.mean(misses**2)) < 1.7


def test_auto_keeps_what_is_given_and_prints_flags_that_give_the_same_track(run):
    told = run("--auto", "--alpha", 2, "--json").json
    fitted = written()
    assert (told["alpha"], told["fit"]["alpha"]) == (2, 2)
    rows = zip(NODES.splitlines(), ["gain_db", *told["fit"]["gains_db"].values()], strict=True)
    assert (
        run(*told["fit"]["flags"].split(), nodes="".join(f"{a},{b}\n" for a, b in rows)).status == 0
    )
    assert np.array_equal(written(), fitted)
    assert "--auto" in run("--level", 57).err
    assert run("--auto", readings="\n".join(READINGS.splitlines()[:25])).refused("10 steps")


def test_levels_that_are_noise_are_no_evidence():
    with pytest.warns(WavelockWarning, match="no evidence"):
        track(SITE.nodes, np.random.default_rng(1).normal(30, 3, (300, 6)), auto=True)


@pytest.mark.parametrize("walk", ["straight", "rectangular"])
def test_auto_beats_the_centroid_on_real_walks(walk):
    nodes = read_nodes(recording("walks/nodes.csv"))
    levels = read_readings(recording(f"walks/{walk}_readings.csv"), nodes).evenly_spaced()[0]
    truth = np.loadtxt(recording(f"walks/{walk}_truth.csv"), delimiter=",", skiprows=1)[:, 1:]
    found = track(nodes.places_m, levels, auto=True)
    ours, centroid = (
        np.sqrt(2 * np.mean((places - truth) ** 2))
        for places in (np.c_[found.x_m, found.y_m], weighted_centroid(nodes.places_m, levels))
    )
    print(f"{walk}: --auto {ours:.2f} m, centroid {centroid:.2f} m")
    assert ours < centroid
