import json
from pathlib import Path

import numpy as np
import pytest

from support import ROOT

STILL, MOVING = (ROOT / "examples" / f"bearings_{name}.csv" for name in ("still", "moving"))
HEADER = "t_s,own_east_nm,own_north_nm,bearing_deg"


def test_the_moving_sample_is_solved_with_no_settings(wavelock):
    found = wavelock("tma", MOVING, "--json", "--report", "page.html").json
    truth = {"range_nm": 5.47, "bearing_deg": 100.4, "course_deg": 210, "speed_kn": 8}
    for key, value in truth.items():
        assert abs(found[key] - value) < 3 * found["uncertainty"][key], key
    assert (found["motion"], found["method"]) == ("moving", "polished")
    assert found["outliers"] > 0
    assert Path("page.html").read_text().count("<img") == 2


@pytest.mark.parametrize("flags", [[], ["--method", "boolean", "--fusion", "and"]])
def test_rtl_gives_the_same_solution(wavelock, flags):
    ours, rtl = (
        wavelock("tma", STILL, *flags, "--engine", engine, "--json").json
        for engine in ("bittrue", "rtl")
    )
    assert ours | {"engine": "rtl"} == rtl
    assert ours["range_nm"] == pytest.approx(10, rel=0.15)


def test_a_file_can_be_compared(wavelock):
    assert wavelock("compare", "nice", STILL, "--json").json["ok"]


def test_a_spreadsheet_in_metres_gives_the_same_solution(wavelock):
    rows = np.loadtxt(MOVING, delimiter=",", skiprows=1) * [1, 1852, 1852, 1]
    lines = ["Peilungen", "", "Time;Own East (m);Own North (m);Bearing (°)"]
    lines += [";".join(f"{value:.4f}" for value in row).replace(".", ",") for row in rows]
    Path("in.csv").write_text("\r\n".join(lines), encoding="cp1252")
    ours, clean = (wavelock("tma", path, "--json").json for path in ("in.csv", MOVING))
    assert ours["range_nm"] == pytest.approx(clean["range_nm"], rel=1e-6)


def test_a_mask_keeps_the_contact_out_of_its_zones(wavelock):
    zones = "zone,east_nm,north_nm\na,9,-5\na,30,-5\na,30,5\na,9,5\nb,0,9\nb,1,9\nb,1,8"
    Path("land.csv").write_text(zones)
    found = wavelock("tma", STILL, "--mask", "land.csv", "--report", "page.html", "--json").json
    assert 8.5 < found["east_nm"] < 9


def test_no_turn_is_unsolvable_or_taken_as_still(wavelock):
    outcome = wavelock("tma", STILL, "--motion", "moving", "--json", "--report", "page.html")
    assert outcome.refused("unsolvable: the own ship does not turn")
    answer = json.loads(outcome.out)
    assert (answer["solvable"], answer["range_nm"]) == (False, None)
    assert "does not turn" in answer["reason"]
    assert not list(Path().iterdir())
    assert "taken to be still" in wavelock("tma", STILL).err
    assert not wavelock("tma", STILL, "--motion", "still").err


@pytest.mark.parametrize(
    ("text", "arguments", "cause"),
    [
        (None, ["--method", "best"], "method must be one of"),
        (None, ["--motion", "turning"], "motion must be one of"),
        (None, ["--engine", "gpu"], "engine must be one of"),
        (None, ["--sigma", "45"], "sigma must be from"),
        (None, ["--max-range", "1G"], "maximum range in NM must be"),
        ("east_m,north_m\n0,0\n1,1", ["--mask", "in.csv"], "at least three corners"),
        (f"{HEADER}\n0,0,0,90\n40,0,1,91\n20,0,2,92", [], "row 4: time runs backwards"),
        (f"{HEADER}\n0,,0,90\n20,,1,91", [], "only rows with no own_east_nm"),
        (f"{HEADER}\n0,0,0,90\n20,0,1,95", [], "too few bearings to estimate sigma"),
        (f"{HEADER}\n0,0,0,90", ["--sigma", "1"], "at least 2 bearings"),
        (f"{HEADER}\n0,0,0,", [], "no row with a bearing"),
        (f"{HEADER},sigma_deg\n0,0,0,90,0", [], "row 2: sigma must be"),
        (f"{HEADER},cone_deg\n0,0,0,90,90", [], "no column heading_deg"),
        ("t,own_east,own_north,bearing\n0,0,0,90", [], "no east and north with a unit"),
    ],
)
def test_bad_input_is_refused(wavelock, text, arguments, cause):
    Path("in.csv").write_text(text or MOVING.read_text())
    assert wavelock("tma", "in.csv", *arguments).refused(cause)


def test_reproduce(wavelock):
    rows = wavelock("reproduce", "nice", "-o", "out", "--quick", "--json").json["rows"]
    wild = {
        row["quantity"].split(":")[0]: row["ours"]
        for row in rows
        if row["experiment"] == "still, wild"
    }
    assert wild["polished"] < wild["Levenberg-Marquardt"]
    assert Path("out/moving.png").exists()
