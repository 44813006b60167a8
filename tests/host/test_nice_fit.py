import warnings

import numpy as np
import pytest

from wavelock.host.nice import tma

T_S = 20.0 * np.arange(60)
OWN = np.cumsum(np.where((T_S >= 400) & (T_S < 800), 1, 1j)) * 15 / 180


def solve(turn_deg=0.0, wild=0.0, speed_kn=12, **options):
    rng = np.random.default_rng(1)
    heading = np.pi + np.radians(turn_deg) * (T_S > 600)
    offset = 3 + 4j + np.cumsum(np.exp(1j * heading)) * speed_kn / 180 - OWN
    noise = np.where(rng.random(60) < wild, rng.uniform(-20, 20, 60), rng.normal(0, 0.3, 60))
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = tma(T_S, OWN.real, OWN.imag, 90 - np.degrees(np.angle(offset)) + noise, **options)
    return found.fits, " ".join(str(one.message) for one in caught)


@pytest.mark.parametrize("case", [{"turn_deg": 70}, {"turn_deg": -90, "wild": 0.1}])
def test_a_contact_that_turns_fits_no_straight_path(case):
    fits, said = solve(**case)
    assert not fits
    assert "no straight path" in said


@pytest.mark.parametrize("case", [{}, {"wild": 0.15}, {"sigma_deg": 0.1}, {"method": "boolean"}])
def test_wild_bearings_a_wrong_sigma_and_a_coarse_method_are_no_turn(case):
    fits, said = solve(**case)
    assert fits
    assert "straight" not in said


def test_a_contact_taken_to_be_still_must_be():
    assert solve(speed_kn=0, motion="still")[0]
    assert "no still contact fits" in solve(motion="still")[1]
