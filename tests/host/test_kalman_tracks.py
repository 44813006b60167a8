"""The Python call, on generated and on real tracks."""

import itertools

import numpy as np
import pytest
from filterpy_peer import filterpy_imm

from support import recording
from wavelock.golden.errors import WavelockError, WavelockWarning
from wavelock.golden.kalman.baselines import Imm
from wavelock.golden.kalman.scenarios import noisy_fixes, true_track
from wavelock.host.kalman import read_fixes, track

REAL = "car_highway car_village ship_shuttle ship_solent uav walk_lake".split()  # noqa: SIM905


def positions(found):
    return np.column_stack([found.east_m, found.north_m])


def rms(errors):
    return np.sqrt(np.mean(np.sum(errors**2, axis=-1)))


def tuned_imm(steps, fixes, truth):
    """The best of 156 IMMs, which are told sigma and judged against the truth."""
    accels = itertools.combinations_with_replacement(np.geomspace(0.003, 10, 12), 2)
    peers = [Imm(10, *a, *p) for a in accels for p in [(0.001, 0.02), (0.05, 0.1)]]
    firsts = np.zeros(len(steps), bool)
    return min(peers, key=lambda imm: rms(imm.run(steps, fixes, firsts)[:, :2] - truth))


def test_real_tracks_without_settings_come_close_to_a_tuned_imm():
    ratios, rng = [], np.random.default_rng(1)
    for name in REAL:
        clean = read_fixes(recording(f"tracks/{name}.csv"))
        truth, steps = positions(clean), np.diff(clean.t_s, prepend=0)
        fixes = truth + rng.normal(0, 10, truth.shape)
        found = track(clean.t_s, *fixes.T)
        ours, raw = rms(positions(found) - truth), rms(fixes - truth)
        peer = rms(filterpy_imm(tuned_imm(steps, fixes, truth), steps, fixes) - truth)
        print(
            f"{name}: raw {raw:.2f} m, ours {ours:.2f}, IMM {peer:.2f}, sigma {found.sigma_m:.1f}"
        )
        assert ours < raw, name
        assert found.sigma_m == pytest.approx(10, rel=0.25), name
        ratios.append(ours / peer)
    print(f"mean ratio {np.mean(ratios):.3f}")
    assert np.mean(ratios) <= 1.05


@pytest.mark.parametrize(("course", "limit_m"), [("straight", 3.8), ("outliers", 7.9)])
def test_reference_tracks_need_no_settings(course, limit_m):
    runs = noisy_fixes(course, 40, np.random.default_rng(2))
    found = np.array([positions(track(np.arange(200), *fixes.T)) for fixes in runs])
    assert rms((found - true_track(course))[:, 20:]) <= limit_m


def long_track():
    """300 km in uneven steps, far from the origin, with equal times and a gap of an hour."""
    rng = np.random.default_rng(3)
    steps = rng.choice([0, 0.5, 1, 1, 3], 1500)
    steps[700] = 3600
    t_s = 1.7e9 + np.cumsum(steps)
    truth = np.outer(t_s - t_s[0], [45, -35]) + np.array([5e5, 6e6])
    return t_s, truth, truth + rng.normal(0, 2, truth.shape)


@pytest.mark.parametrize("mode", ["soft", "plain", "imm"])
def test_uneven_steps_gaps_and_a_wide_extent(mode):
    t_s, truth, fixes = long_track()
    found = track(t_s, *fixes.T, mode=mode)
    assert rms(positions(found) - truth) < 0.4 * rms(fixes - truth)
    assert np.median(found.east_m_s) == pytest.approx(45, abs=0.02)
    assert found.sigma_m == pytest.approx(2, rel=0.1)


def test_rtl_gives_the_same_track():
    t_s, _, fixes = long_track()
    ours, rtl = (track(t_s, *fixes.T, engine=engine) for engine in ("bittrue", "rtl"))
    assert all(np.array_equal(value, vars(rtl)[key]) for key, value in vars(ours).items())


def test_a_fix_on_another_continent_is_skipped_and_a_lasting_jump_starts_again():
    t_s, truth, fixes = long_track()
    fixes[300] = 0
    truth[1000:] += 1e6
    fixes[1000:] += 1e6
    with pytest.warns(WavelockWarning, match="starts again at 1 jump"):
        found = track(t_s, *fixes.T)
    assert found.skipped[300]
    assert rms(positions(found) - truth) < 1.5


@pytest.mark.filterwarnings("ignore:sigma and accel cannot")
@pytest.mark.parametrize("mode", ["soft", "restart", "plain", "imm"])
@pytest.mark.parametrize(("count", "speed"), [(1, 0), (2, 3), (3, 3), (50, 0), (50, 7000)])
def test_short_and_noiseless_tracks_are_followed(mode, count, speed):
    t_s = 10.0 * np.arange(count)
    found = track(t_s, speed * t_s, 0 * t_s, mode=mode)
    assert found.east_m == pytest.approx(speed * t_s, abs=1e-5 * speed + 1e-3, rel=1e-5)
    assert found.east_m_s[-1] == pytest.approx(speed, rel=1e-4)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        (([0, 2, 1], [0] * 3, [0] * 3), r"backwards at t_s\[2\]"),
        (([0, 1], [0, np.nan], [0, 0]), r"east_m\[1\] is nan"),
        (([0, 1], [0], [0]), "same length"),
        (([], [], []), "not empty"),
        (([1, 1], [0, 1], [0, 1]), "same time"),
    ],
)
def test_bad_arrays_are_refused(arrays, message):
    with pytest.raises(WavelockError, match=message):
        track(*arrays)
