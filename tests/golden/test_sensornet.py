from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.sensornet import baselines, beats, scenarios, world
from wavelock.golden.sensornet.config import SensornetConfig
from wavelock.golden.sensornet.experiments import physics
from wavelock.golden.sensornet.halves import TrackerHalves
from wavelock.golden.sensornet.program import program
from wavelock.golden.sensornet.specification import Scenario, TrackerSpec
from wavelock.host.sensornet.run import outcome
from wavelock.sim.compare import compare
from wavelock.sim.cores.sensornet import CORE

REFERENCE = Scenario()
LEVEL, HYBRID, ATC = REFERENCE.trackers
THESIS = TrackerSpec(mu=0.0015, beta=0)
SHORT = Scenario(waypoints=((30, 40), (45, 52), (62, 50)), steps=300, runs=2, settle=200)


def error(tracker, engine="bittrue", scenario=REFERENCE):
    return outcome(scenario, tracker, engine).rms_error_m


@pytest.mark.parametrize(("tracker", "limit"), [(LEVEL, 0.92), (HYBRID, 0.31)])
def test_reference_errors_and_atc_within_three_percent(tracker, limit):
    central = error(tracker)
    assert central <= limit
    assert central == pytest.approx(error(tracker, "float"), abs=0.001)
    assert error(replace(tracker, type="atc", mu=6 * tracker.mu)) == pytest.approx(central, 0.03)


@pytest.mark.parametrize(("louder_db", "thesis_m"), [(3, 11.8), (-3, 35.9)])
def test_learning_the_level_mends_a_wrong_one(louder_db, thesis_m):
    assert error(replace(THESIS, louder_db=louder_db)) == pytest.approx(thesis_m, 0.03)
    assert error(replace(LEVEL, louder_db=louder_db, learn=1 / 128)) <= 2.3


@pytest.mark.parametrize(
    ("tracker", "expected_m"),
    [
        (THESIS, 1.29),
        (replace(THESIS, eta=0.7), 0.54),
        (replace(LEVEL, type="ekf"), 0.74),
        (replace(HYBRID, type="ekf", accel_m=0.001), 0.28),
        (replace(LEVEL, type="gauss-newton"), 4.52),
        (replace(HYBRID, type="gauss-newton"), 1.33),
    ],
)
def test_baselines(tracker, expected_m):
    assert error(tracker) == pytest.approx(expected_m, 0.025)


def test_gauss_newton_is_near_its_bound():
    bound = baselines.bound_m(
        np.array(REFERENCE.nodes), world.true_path(REFERENCE), physics(HYBRID)
    )
    assert error(replace(HYBRID, type="gauss-newton")) == pytest.approx(bound, 0.02)


@pytest.mark.parametrize("share", [False, True])
def test_atc_with_all_nodes_linked_is_central_at_a_sixth_of_the_step(share):
    linked = outcome(SHORT, replace(ATC, reach_m=500, share=share), "float")
    assert linked.track_m == pytest.approx(outcome(SHORT, LEVEL, "float").track_m, abs=1e-9)


VARIED = [
    HYBRID,
    replace(ATC, eta=0.3, learn=1 / 128, louder_db=2, share=True, combiner="metropolis"),
    replace(ATC, reach_m=41),  # one node is alone
]


@pytest.mark.parametrize("tracker", VARIED)
def test_core_follows_the_float_tracker_and_rtl_equals_it(tracker):
    ideal, ours, rtl = (outcome(SHORT, tracker, e).track_m for e in ("float", "bittrue", "rtl"))
    assert np.abs(ours - ideal).max() < 0.05
    assert np.array_equal(ours, rtl)


@pytest.mark.slow
@pytest.mark.parametrize("tracker", [*REFERENCE.trackers, TrackerSpec(learn=1 / 128, louder_db=-3)])
def test_rtl_equals_bittrue_on_whole_reference_runs(tracker):
    ours, rtl = (outcome(replace(REFERENCE, runs=3), tracker, e) for e in ("bittrue", "rtl"))
    assert np.array_equal(ours.error_db, rtl.error_db)


def test_budget_holds_with_times_and_learning():
    config = CORE.regression["hybrid"]
    assert compare(CORE, config, [scenarios.scenario(config, np.random.default_rng(1), 1000)]).ok


@pytest.mark.parametrize("engine", ["float", "bittrue"])
def test_steep_path_loss_upsets_only_the_central_tracker(engine):
    steep = replace(THESIS, mu=0.002, alpha=10)
    central = outcome(SHORT, steep, engine)
    assert (central.diverged_runs, central.rms_error_m) == (2, None)
    assert error(replace(steep, type="atc"), engine, SHORT) < 1.5


def test_a_large_site_far_from_the_origin_scales():
    def moved(points):
        return np.array(points) * 20 + [500_000, 4_000_000]

    far = replace(
        SHORT, **{key: moved(getattr(SHORT, key)) for key in ("nodes", "waypoints", "start")}
    )
    assert error(LEVEL, scenario=far) == pytest.approx(20 * error(LEVEL, scenario=SHORT), 0.01)


def test_path_passes_the_waypoints():
    assert world.true_path(REFERENCE)[::500] == pytest.approx(np.array(REFERENCE.waypoints[:-1]))


places = st.tuples(st.floats(-250, 250), st.floats(-250, 250))


@given(st.lists(places, min_size=3, max_size=10), st.floats(0, 400), st.booleans())
def test_weights_are_shares_within_reach(nodes, reach_m, metropolis):
    tracker = replace(ATC, reach_m=reach_m, share=True)
    tracker = replace(tracker, combiner="metropolis") if metropolis else tracker
    adapt, combine = world.weights(np.array(nodes), tracker)
    assert adapt.sum(axis=0) == pytest.approx(1)
    assert combine.sum(axis=1) == pytest.approx(1)
    links = world.neighbours(np.array(nodes), reach_m)
    assert np.array_equal(adapt > 0, links)
    assert np.array_equal(combine > 0, links)


@given(places, places, st.floats(0, 120), st.floats(0, 2))
def test_gradient_is_the_formula(estimate, node, level_db, time_s):
    tracker = TrackerHalves(SensornetConfig(eta=0.25), np.zeros(2))
    point, place = np.rint(np.array(estimate) * 128), np.rint(np.array(node) * 2**19)
    read = beats.measured(np.array(level_db), np.array(time_s))
    reading = read | {"x": place[0], "y": place[1], "weight": 1 << 15}
    gx, gy, ep = tracker.gradient((*map(int, point), 0), **reading)
    offset = point / 128 - place / 2**19
    r = max(np.hypot(*offset), 0.5)
    expected = level_db + 20 * np.log10(r) - 60
    assert ep / 2**16 == pytest.approx(expected, abs=0.013)
    pull = 2 * 0.75 * expected - 340 * 0.25 * (time_s - r / 340)
    assert np.array([gx, gy]) / 2**10 == pytest.approx(pull * offset, abs=0.025 * r)


def test_stated_clocks_are_those_of_the_program():
    config = SensornetConfig()
    assert program(config).longest_clocks() == config.clocks_per_sample
