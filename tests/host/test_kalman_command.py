import json
import warnings
from pathlib import Path

import numpy as np
import pynmea2
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from support import ROOT
from wavelock.golden.errors import WavelockError, WavelockWarning
from wavelock.host.kalman import read_fixes

CSV, GPX, NMEA = SAMPLES = [ROOT / "examples" / f"track.{end}" for end in ("csv", "gpx", "nmea")]
HEADER = "t_s,east_m,north_m,east_m_s,north_m_s,manoeuvre,skipped"


@pytest.mark.parametrize("path", [GPX, NMEA])
def test_the_three_formats_give_the_same_fixes(path):
    ours, plain = read_fixes(path), read_fixes(CSV)
    assert ours.epoch_s == plain.epoch_s == 1711013400
    assert (ours.t_s == plain.t_s).all()
    assert ours.north_m == pytest.approx(plain.north_m, abs=1e-6)
    assert ours.east_m == pytest.approx(plain.east_m, abs=1e-6)


def test_outputs_hold_the_same_track(wavelock):
    for name in "out.gpx", "out.geojson", "out.csv":
        summary = wavelock("track", GPX, "-o", name, "--json").json
    assert Path("out.csv").read_text().startswith(f"{HEADER},lat_deg,lon_deg\n")
    rows = np.genfromtxt("out.csv", delimiter=",", names=True)
    assert len(rows) == summary["fixes"] == 80
    assert summary["last"] == pytest.approx(dict(zip(rows.dtype.names, rows[-1], strict=True)))
    assert rows["manoeuvre"][30:40].any()  # the corner is at 30
    again = read_fixes("out.gpx")
    assert again.epoch_s == 1711013400
    assert again.east_m == pytest.approx(rows["east_m"], abs=0.001)
    line, *points = json.loads(Path("out.geojson").read_text())["features"]
    assert np.array(line["geometry"]["coordinates"])[:, 1] == pytest.approx(rows["lat_deg"])
    assert len(points) == summary["manoeuvres"]


def test_east_and_north_stay_in_their_own_frame(wavelock):
    Path("in.csv").write_text(
        "time,x,y\n" + "".join(f"{k + 5},{900 + 2 * k},7\n" for k in range(9))
    )
    last = wavelock("track", "in.csv", "--sigma", 1, "--accel", 0, "-o", "out.csv", "--json").json[
        "last"
    ]
    assert list(last.values()) == [13, 916, 7, 2, 0, 0, 0]
    assert Path("out.csv").read_text().startswith(f"{HEADER}\n")
    assert wavelock("track", "in.csv", "-o", "out.gpx").refused("no latitude and longitude")


def test_a_track_crosses_the_date_line(wavelock):
    lon = (179.999 + 0.0002 * np.arange(12) + 180) % 360 - 180
    Path("in.csv").write_text(
        "t,lat,lon\n" + "".join(f"{k},0,{x:.6f}\n" for k, x in enumerate(lon))
    )
    last = wavelock("track", "in.csv", "--json").json["last"]
    assert last["east_m_s"] == pytest.approx(22.26, abs=0.01)
    assert last["lon_deg"] == pytest.approx(lon[-1], abs=1e-7)


def test_nmea_logs_with_several_sentences_a_fix_damage_and_midnight(tmp_path):
    def gga(clock, quality="1"):
        return str(pynmea2.GGA("GN", "GGA", (clock, "4807.038", "S", "01131.000", "W", quality)))

    rmc = pynmea2.RMC(
        "GN", "RMC", ("000000", "A", "4807.038", "S", "01131.000", "W", "", "", "020170")
    )
    lines = ["7.038,N*11", gga("235958", "0"), gga("235959.5"), gga("000000"), str(rmc)]
    lines += [gga("000001").replace("4807", "4907"), "$GPGSV,1,1,00*79", f"log: {gga('000002')}"]
    (tmp_path / "log.txt").write_text("\r\n".join(lines))
    with pytest.warns(WavelockWarning) as caught:
        fixes = read_fixes(tmp_path / "log.txt")
    assert "1 damaged sentences, the first in line 6" in str(caught[0].message)
    assert (fixes.epoch_s + fixes.t_s).tolist() == [86399.5, 86400, 86402]
    assert (fixes.lat_deg[0], fixes.lon_deg[0]) == pytest.approx((-48.1173, -11.516667))


def test_report_and_comparison(wavelock):
    Path("<b>.gpx").write_bytes(GPX.read_bytes())
    assert wavelock("track", "<b>.gpx", "--report", "page.html").status == 0
    page = Path("page.html").read_text()
    assert page.count("<img") == 2
    assert "<b>" not in page
    result = wavelock("compare", "kalman", GPX, "--json").json
    assert (result["samples"], result["rtl_mismatches"], result["ok"]) == (80, 0, True)


@pytest.mark.parametrize(
    ("text", "arguments", "cause"),
    [
        (None, ["--mode", "fast"], "mode must be one of"),
        (None, ["--engine", "gpu"], "engine must be one of"),
        (None, ["--mode", "imm", "--engine", "rtl"], "float baseline"),
        (None, ["--sigma", "0"], "not above zero"),
        (None, ["--accel", "-1"], "accel must be from 0"),
        (None, ["-o", "out.kml"], "must end in"),
        ("t,x,y\n0,0,0\n2,0,0\n1,0,0", [], "row 4: time runs backwards"),
        ("t,lat,lon\n0,1,0\n1,92,0", [], "row 3: the latitude is beyond"),
        ("t,lat,lon\n0,0,0\n1,91,181", [], "only rows with no fix"),
        (None, ["--id", "ship"], "no column 'ship'"),
        ("lat,lon\n0,0", [], "no column of times"),
        ("t,lat\n0,0", [], "neither latitude and longitude"),
        ("<gpx><trk>", [], "not valid GPX"),
        ('<gpx><trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>', [], "with a time"),
        ("$GPRMC,,V,,,,,,,,,,N*53", [], "no NMEA sentence with a valid fix"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(wavelock, text, arguments, cause):
    Path("in").write_text(text or CSV.read_text())
    assert wavelock("track", "in", "--report", "page.html", *arguments).refused(cause)
    assert [path.name for path in Path().iterdir()] == ["in"]


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(SAMPLES), st.integers(0, 600), st.integers(0, 9), st.binary(max_size=4))
def test_a_damaged_file_is_read_or_refused(tmp_path, sample, at, lost, junk):
    data, path = sample.read_bytes(), tmp_path / sample.name
    path.write_bytes(data[:at] + junk + data[at + lost :])
    with warnings.catch_warnings(action="ignore", category=WavelockWarning):
        try:
            assert np.isfinite(read_fixes(path).east_m).all()
        except WavelockError as error:
            assert sample.name in str(error)


def test_reproduce(wavelock):
    rows = wavelock("reproduce", "kalman", "-o", "out", "--quick", "--json").json["rows"]
    ours = {(row["experiment"], row["quantity"]): row["ours"] for row in rows}
    assert ours["corners", "soft: position (m)"] < ours["corners", "restart: position (m)"] < 8
    assert Path("out/errors.png").exists()
