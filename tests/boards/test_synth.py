import json

import pytest

from wavelock.boards.families import ECP5, XC3SDA

SYNTH = ("synth", "moving_average", "--set", "length=4", "--family", "ice40")


def test_routed_figures_and_the_path_behind_them(wavelock):
    result = wavelock(*SYNTH, "--critical-path", "--json").json
    assert (result["dsps"], result["clocks_per_sample"], result["does_not_fit"]) == (0, 1, None)
    assert result["luts"] == result["cells"]["SB_LUT4"] > 18  # the sum's adder alone has 18
    period_ns = sum(hop["logic_ns"] + hop["routing_ns"] for hop in result["critical_path"])
    assert 1000 / period_ns == pytest.approx(result["fmax_mhz"], rel=0.01)
    unrouted = wavelock(*SYNTH, "--no-route", "--json").json
    assert (unrouted["luts"], unrouted["fmax_mhz"]) == (result["luts"], None)


@pytest.mark.parametrize(
    ("key", "factor", "passes"),
    [
        ("luts", 1 / 1.09, True),
        ("luts", 1 / 1.11, False),
        ("luts", 2, True),
        ("fmax_mhz", 1 / 0.91, True),
        ("fmax_mhz", 1 / 0.89, False),
    ],
)
def test_a_regression_of_more_than_a_tenth_fails(wavelock, tmp_path, key, factor, passes):
    path = tmp_path / "budget.json"
    assert wavelock(*SYNTH, "--save-budget", path).status == 0
    budget = json.loads(path.read_text())
    budget["families"]["ice40"][key] *= factor
    path.write_text(json.dumps(budget))
    outcome = wavelock(*SYNTH, "--budget", path)
    assert outcome.status == 0 if passes else outcome.refused(f"{key} is")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1]", "not a budget file"),
        ('{"version": 2, "core": "moving_average", "families": {}}', "version 2"),
        ('{"version": 1, "core": "nco", "families": {}}', "budget of 'nco'"),
        ('{"version": 1, "core": "moving_average", "families": {"ice40": {"lut": 1}}}', "numbers"),
    ],
)
def test_a_bad_budget_is_refused_and_kept(wavelock, tmp_path, text, cause):
    (tmp_path / "b.json").write_text(text)
    assert wavelock(*SYNTH, "--budget", "b.json").refused(cause)
    assert wavelock(*SYNTH, "--save-budget", "b.json").refused(cause)
    assert (tmp_path / "b.json").read_text() == text


def test_impossible_requests_are_refused(wavelock):
    assert wavelock("synth", "nco", "--family", "xc9").refused("xc7, ice40, ecp5")
    assert wavelock("synth", "nco", "--family", "xc3sda", "--critical-path").refused("on ice40")


def test_luts_include_carry_cells_and_lut_ram():
    assert ECP5.area({"LUT4": 1, "CCU2C": 10, "TRELLIS_DPR16X4": 100, "PFUMX": 7})["luts"] == 621
    assert XC3SDA.area({"LUT2": 1, "INV": 10, "RAM16X1D": 100, "MUXCY": 7})["luts"] == 211
