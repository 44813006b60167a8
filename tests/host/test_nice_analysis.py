"""The Python call."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wavelock.golden.errors import WavelockError, WavelockWarning
from wavelock.golden.nice.geometry import bearing_of, direction
from wavelock.golden.nice.scenarios import Scenario
from wavelock.host.nice import UnsolvableError, tma


def solve(case, seed=0, **options):
    log = case.log(np.random.default_rng(seed))
    angles = {
        f"{name}_deg": np.degrees(getattr(log, name)) for name in ("bearing", "cone", "heading")
    }
    angles |= {"sigma_deg": case.sigma_deg, "motion": "moving" if case.moving else "still"}
    return tma(log.t_s, log.own.real, log.own.imag, **angles | options)


def miss_nm(found, truth):
    return abs(found.east_nm + 1j * found.north_nm - truth)


@settings(max_examples=12)
@given(st.floats(0, 360), st.floats(0.7, 17), st.floats(0, 360), st.floats(2, 18))
def test_exact_bearings_give_the_exact_motion(bearing_deg, range_nm, course_deg, speed_kn):
    log = Scenario(moving=True).log(np.random.default_rng(0))
    end = log.own[-1] + range_nm * direction(np.radians(bearing_deg))
    places = end + speed_kn * direction(np.radians(course_deg)) * (log.t_s - log.t_s[-1]) / 3600
    bearings = np.degrees(bearing_of(places - log.own))
    found = tma(log.t_s, log.own.real + 300, log.own.imag, bearings, sigma_deg=0.2)
    assert found.range_nm == pytest.approx(range_nm, rel=0.01)
    assert found.speed_kn == pytest.approx(speed_kn, abs=0.2)
    turns = np.array([found.bearing_deg - bearing_deg, found.course_deg - course_deg])
    assert (turns + 180) % 360 - 180 == pytest.approx([0, 0], abs=1)


@pytest.mark.parametrize("method", ["polished", "graded", "boolean", "mle"])
@pytest.mark.parametrize("moving", [False, True])
def test_a_contact_across_north_is_found_as_well_as_one_to_the_east(method, moving):
    east, north = (solve(Scenario(moving, turned_deg=turn), method=method) for turn in (0, -90))
    assert north.range_nm == pytest.approx(east.range_nm, rel=0.02)
    assert north.bearing_deg == pytest.approx(east.bearing_deg - 90, abs=0.1)


def test_the_stated_uncertainty_is_the_scatter_even_if_sigma_is_estimated():
    runs = [solve(Scenario(moving=True), seed, sigma_deg=None) for seed in range(60)]
    assert np.mean([run.sigma_deg for run in runs]) == pytest.approx(0.5, rel=0.1)
    for key in "range_nm", "bearing_deg", "course_deg", "speed_kn":
        stated = np.median([getattr(run.uncertainty, key) for run in runs])
        assert np.std([getattr(run, key) for run in runs]) == pytest.approx(stated, rel=0.4), key


@pytest.mark.parametrize(
    ("range_nm", "sigma_deg", "count"), [(0.3, 0.5, 40), (12, 0.02, 40), (8, 2, 5000)]
)
def test_near_contacts_fine_bearings_and_long_logs(range_nm, sigma_deg, count):
    t_s, north = np.linspace(0, 360, count), np.linspace(0, 1, count)
    truth = range_nm + 0.7j
    noise = np.random.default_rng(1).normal(0, sigma_deg, count)
    bearings = np.degrees(bearing_of(truth - 1j * north)) + noise
    found = tma(t_s, 0 * north, north, bearings, sigma_deg=sigma_deg, motion="still")
    assert miss_nm(found, truth) < 3 * found.uncertainty.major_nm < 0.06 * range_nm


def test_a_line_array_alone_needs_a_turn_or_a_mask_to_tell_left_from_right():
    case = Scenario(line_array=True, turned_deg=200)
    for side, truth in (
        (1, case.truth[0]),
        (-1, -np.conj(10 + 0.5j) * np.exp(-1j * np.radians(200))),
    ):
        with pytest.warns(WavelockWarning, match="left from right"):
            found = solve(case, bearing_deg=None, mask=lambda east, _, side=side: side * east > 0)
        assert miss_nm(found, truth) < 2
    case = Scenario(moving=True, line_array=True)
    assert miss_nm(solve(case, bearing_deg=None), case.truth[-1]) < 2


@pytest.mark.parametrize("method", ["graded", "polished"])
def test_the_depth_of_a_contact_bends_its_cones(method):
    north, truth = np.linspace(0, 3, 30), 2 + 4j
    offset = truth - 1j * north
    angles = {"cone_deg": np.degrees(np.arccos(offset.imag / np.hypot(abs(offset), 0.7)))}
    angles |= {"bearing_deg": np.degrees(bearing_of(offset)), "heading_deg": 0, "sigma_deg": 0.5}
    found = tma(
        360 * north, 0 * north, north, **angles, motion="still", method=method, depth_nm=0.7
    )
    assert miss_nm(found, truth) < 0.03
    assert found.outliers == 0


def test_a_contact_beyond_the_maximum_range_is_warned_of():
    with pytest.warns(WavelockWarning, match="maximum range of 8 NM"):
        assert solve(Scenario(), max_range_nm=8).range_nm <= 8


def test_one_leg_is_unsolvable_although_the_own_position_jitters():
    log, rng = Scenario().log(np.random.default_rng(0)), np.random.default_rng(1)
    east, north = np.array([log.own.real, log.own.imag]) + rng.normal(0, 5 / 1852, (2, 18))
    with pytest.raises(UnsolvableError, match="does not turn"):
        tma(log.t_s, east, north, np.degrees(log.bearing), sigma_deg=0.5, motion="moving")
    with pytest.raises(UnsolvableError, match="moves only 0 m"):
        tma(log.t_s, 0 * east, 0 * north, np.degrees(log.bearing), sigma_deg=0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sigma_deg": 30}, "sigma must be from 0.01 to 14"),
        ({"bearing_deg": [1, 2]}, "same length"),
        ({"bearing_deg": None}, "from 1 to 100000 bearings"),
        ({"cone_deg": 80, "heading_deg": None}, "needs its heading"),
        ({"mask": lambda east, north: east < 99}, "leave no path"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(WavelockError, match=message):
        solve(Scenario(), **options)
