"""Logs as drones, traffic services, receivers and spreadsheets write them."""

import json
import warnings
from pathlib import Path

import gpxpy
import numpy as np
import pynmea2
import pytest

from wavelock.golden.errors import WavelockWarning
from wavelock.host.kalman import read_fixes, track

START_S, DEGREE_M = 1711013400, 111_190  # 2024-03-21T09:30:00Z; of latitude at 48 degrees
T = np.arange(50) / 5
LAT = 48 + 10 * T / DEGREE_M


def read(text):
    Path("log").write_bytes(text if isinstance(text, bytes) else text.encode())
    with warnings.catch_warnings(record=True, action="always") as caught:
        return read_fixes("log"), " ".join(str(one.message) for one in caught)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


# A header, a row, and whether it tells the date. Every log climbs from 100 m at 1 m/s.
LOGS = {
    "Airdata": (
        "time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff(feet),"
        "altitude_above_seaLevel(feet)",
        "{ms},2024-03-21 09:30:{whole:02},{lat},11,0,{ft}",
        True,
    ),
    "Litchi": (
        "latitude,longitude,altitude(m),time(millisecond),datetime(utc),datetime(local),"
        "home_latitude,timestamp",
        "{lat},11,{m},{ms},2024-03-21 09:30:{t:06.3f},2024-03-21 10:30:{t:06.3f},1,{epoch_ms}",
        True,
    ),
    "DJI": (
        "sep=,\nCUSTOM.date [local],CUSTOM.updateTime [local],OSD.flyTime,OSD.flyTime [s],"
        "OSD.latitude,OSD.longitude,OSD.height [ft],OSD.altitude [ft]",
        "3/21/2024,9:30:{t:05.2f} AM,0m {t}s,{t},{lat},11,0,{ft}",
        True,
    ),
    "ArduPilot CSV": (
        "timestamp,TimeUS,I,Status,GMS,GWk,Lat,Lng,Alt",
        "{epoch},{boot_us},0,3,{ms},2306,{lat},11,{m}",
        True,
    ),
    "ArduPilot text": (
        "FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns\n"
        "FMT, 94, 51, GPS, QBHLLe, TimeUS,Status,GWk,Lat,Lng,Alt\nGPS, 5, 1, 0, 47.5, 11, 0",
        "GPS, {boot_us}, 3, 2306, {lat}, 11, {m}\nATT, {boot_us}, 1, 2, 3, 4, 5, 6, 7",
        False,
    ),
    "PX4 receiver": (
        "timestamp,time_utc_usec,lat,lon,alt,eph,fix_type\n1,0,0,0,0,99,0",
        "{boot_us},{epoch_ms}000,{e7},110000000,{mm},1,3",
        True,
    ),
    "PX4 estimate": (
        "timestamp,timestamp_sample,lat,lon,alt",
        "{boot_us},{boot_us},{lat},11,{m}",
        False,
    ),
    "PX4 local": ("timestamp,timestamp_sample,x,y,alt", "{boot_us},0,{t}e1,0,{m}", False),
    "OpenSky": (
        "time,icao24,lat,lon,callsign,geoaltitude,lastposupdate",
        "{next_s},4d22ec,{lat},11,CXI27NM ,{m},{epoch}",
        True,
    ),
    "Flightradar24": (
        "Timestamp,Callsign,Position,Altitude",
        '{epoch},DLH4,"{lat},11.0",{ft}',
        True,
    ),
    "phone": (
        "time,seconds_elapsed,altitude,longitude,latitude",
        "{epoch_ms}000000,{t},{m},11,{lat}",
        True,
    ),
    "spreadsheet": (
        "Date time;Lat;Lon;Height\n;deg;deg;ft",
        "{days};{lat}° N;11°00'00\"E;{ft}",
        True,
    ),
    "unit from a date": (
        "t,utc,lat,lon,ele",
        "{ms},2024-03-21T09:30:{whole:02}Z,{lat},11,{m} m",
        True,
    ),
}


@pytest.mark.parametrize("name", LOGS)
def test_exports_give_their_times_places_and_heights(name):
    header, row, dated = LOGS[name]
    lines = [header]
    for t, lat in zip(T.tolist(), LAT.tolist(), strict=True):
        ms, m = round(1000 * t), 100 + t
        times = {"t": t, "whole": int(t), "ms": ms, "boot_us": 1_500_000_000 + 1000 * ms}
        times |= {"epoch": START_S + t, "epoch_ms": 1000 * START_S + ms}
        times |= {"next_s": START_S + int(t) + 1, "days": 25569 + (START_S + t) / 86400}
        heights = {"m": m, "ft": m / 0.3048, "mm": round(1000 * m)}
        lines.append(row.format(lat=lat, e7=round(lat * 1e7), **times, **heights))
    fixes, said = read("\n".join(lines))
    assert fixes.t_s - fixes.t_s[0] == pytest.approx(T, abs=1e-3)
    assert fixes.north_m == pytest.approx(10 * T, abs=0.02)
    assert fixes.height_m == pytest.approx(100 + T)
    assert fixes.ids is None
    assert not said or "1 row with no fix" in said
    if dated:
        assert (fixes.epoch_s or 0) + fixes.t_s[0] == pytest.approx(START_S, abs=1e-3)


def test_clocks_that_disagree_or_may_have_another_unit_are_named():
    rows = "".join(f"{7 * k},09:30:{k:02},{k},0\n" for k in range(30))
    assert "t and time disagree" in read("t,time,x,y\n" + rows)[1]
    assert "taken as seconds" in read("t,x,y\n0,0,0\n1000,1,1\n2000,2,2")[1]


def test_danish_ais_is_read_day_first_in_any_order_and_without_its_markers():
    rows = [(2, 1, 55.2, 12), (0, 1, 55.1, 12), (1, 2, 91, 0), (1, 2, 56, 12), (3, 2, 0, 0)]
    lines = [f"01/07/2024 00:00:0{t},Class A,21900000{n},{a},{o},Unknown" for t, n, a, o in rows]
    header = "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Callsign"
    fixes, said = read("\n".join([header, *lines]))
    assert (fixes.epoch_s, fixes.lat_deg.tolist()) == (1719792000, [55.1, 56, 55.2])
    assert fixes.ids.tolist() == ["219000001", "219000002", "219000001"]
    assert "2 rows with no fix" in said
    assert "sorted" in said


def test_row_numbers_are_no_targets_and_a_track_may_pass_zero_zero():
    fixes, said = read("id,t,lat,lon\n" + "".join(f"{k},{k},{(k - 2) / 1e4},0\n" for k in range(5)))
    assert (fixes.ids, len(fixes.t_s), said) == (None, 5, "")


def sentence(kind, second, lat, state):
    clock, place = f"0930{second:02}", (f"48{(lat - 48) * 60:08.5f}", "N", "01100.000", "E")
    if kind == "GGA":
        return f"{pynmea2.GGA('GP', kind, (clock, *place, state, '8', '1', '512.5', 'M'))}\r\n"
    return f"{pynmea2.RMC('GP', kind, (clock, state, *place, '', '', '210324'))}\r\n"


def test_nmea_among_binary_frames_with_dead_reckoning_and_a_clock_that_steps_back():
    rng, data = np.random.default_rng(1), b""
    for k in range(20):
        second, lost = k + 3 * (k < 6), k in (10, 11)
        data += b"\xb5\x62" + bytes(200) + rng.bytes(40)
        data += sentence("GGA", second, LAT[5 * k % 50], "6" if lost else "1").encode()
        data += sentence("RMC", second, LAT[5 * k % 50], "V" if lost else "A").encode()
    fixes, said = read(data)
    assert (fixes.epoch_s + fixes.t_s - START_S).tolist() == [*range(10), *range(12, 20)]
    assert set(fixes.height_m) == {512.5}
    assert "2 times with no fix" in said
    assert "steps back by 3 s" in said


def test_one_wrong_time_does_not_move_the_others():
    seconds = [0, 1, 2, 9, 4, 5, 6]
    fixes, said = read("".join(sentence("RMC", s, LAT[k], "A") for k, s in enumerate(seconds)))
    assert fixes.t_s.tolist() == [0, 1, 2, 4, 5, 6]
    assert "out of order" in said


@pytest.mark.parametrize("engine", ["bittrue", "rtl"])
def test_more_targets_than_banks_each_get_the_track_that_they_would_alone(engine, monkeypatch):
    monkeypatch.setattr("wavelock.golden.kalman.targets.TURN", 5)
    ids, k = np.tile(np.arange(70), 12), np.repeat(np.arange(12), 70)
    t_s = k * (1 + ids % 3)
    east, north = np.random.default_rng(2).normal(size=(2, len(k))) + np.array(
        [ids * t_s, 99 * ids]
    )
    given = {"sigma_m": 1, "accel_m_s2": 0.05}
    found = track(t_s, east, north, ids=ids, engine=engine, **given)
    for n in 0, 1, 63, 64, 69:
        alone = track(t_s[ids == n], east[ids == n], north[ids == n], **given)
        assert np.array_equal(found.east_m[ids == n], alone.east_m)
        assert found.east_m_s[ids == n][-1] == pytest.approx(n, abs=0.5)


def test_every_output_keeps_the_targets_and_their_heights(wavelock):
    names = ["=A,1", "<b>$_$"]
    rows = (
        f'{t},"{name}",{48 + 5 * (n + 1) * t / DEGREE_M},{11 + 60 * n},{t}'
        for t in range(25)
        for n, name in enumerate(names)
    )
    Path("in.csv").write_text("\n".join(["t,ship,lat,lon,ele", *rows]))
    assert "give it as --id" in wavelock("track", "in.csv").err
    for out in "out.csv", "out.gpx", "out.geojson":
        told = wavelock("track", "in.csv", "--id", "Ship", "-o", out, "--json").json["targets"]
    assert [one["last"]["north_m_s"] for one in told] == pytest.approx([5, 10], rel=0.01)
    assert Path("out.csv").read_text().splitlines()[1].endswith(',0.000,"\'=A,1"')
    again = read_fixes("out.gpx")
    assert (again.ids[[0, -1]].tolist(), again.height_m[-1]) == (names, 24)
    lines = json.loads(Path("out.geojson").read_text())["features"][:2]
    assert [line["properties"]["id"] for line in lines] == names
    assert lines[1]["geometry"]["coordinates"][-1] == pytest.approx(
        [71, LAT[0] + 0.00216, 24], abs=1e-4
    )
    assert wavelock("track", "out.gpx", "--report", "page.html").status == 0
    assert "<b>" not in Path("page.html").read_text()


def test_gpx_keeps_all_that_it_held(wavelock):
    points = [
        f'<trkpt lat="{48 + k / 1e4}" lon="11"><ele>{k}</ele><time>2024-03-21T09:30:{k:02}Z</time>'
        "<extensions><h:hr>99</h:hr></extensions></trkpt>"
        for k in range(12)
    ]
    Path("in.gpx").write_text(
        '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1" xmlns:h="urn:h">'
        f'<wpt lat="1" lon="2"/><trk><name>Run</name><trkseg>{"".join(points[6:])}</trkseg>'
        f"<trkseg>{''.join(points[:6])}</trkseg></trk></gpx>"
    )
    assert wavelock("track", "in.gpx", "-o", "out.gpx").status == 0
    gpx = gpxpy.parse(Path("out.gpx").read_text())
    point = gpx.tracks[0].segments[0].points[1]
    assert (gpx.tracks[0].name, len(gpx.waypoints)) == ("Run", 1)
    assert (point.elevation, point.extensions[0].text) == (7, "99")
    assert point.latitude == pytest.approx(48.0007, abs=1e-6)


def test_a_sudden_start_is_followed_and_a_wild_fix_is_not():
    north = np.cumsum(np.tile(np.repeat([0.0, 100.0], 60), 3))
    fixes = np.random.default_rng(3).normal(0, 3, (2, len(north))) + np.array([0 * north, north])
    given = np.linalg.norm(fixes - [0 * north, north])
    fixes[0, 30] += 200
    found = track(5 * np.arange(len(north)), *fixes)
    assert np.linalg.norm([found.east_m, found.north_m - north]) < given
    assert np.flatnonzero(found.skipped).tolist() == [30]


def test_no_answer_without_evidence(wavelock):
    Path("in.csv").write_text("t,x,y\n0,1,2\n")
    assert "unknown, from one fix" in wavelock("track", "in.csv").out
    east, north = np.random.default_rng(4).normal(size=(2, 100))
    with pytest.warns(WavelockWarning, match="not still"):
        track(np.arange(100), east + 5 * np.arange(100), north, mode="still")
    with pytest.warns(WavelockWarning, match="from the fixes"):
        track(
            np.arange(100), east + np.arange(100) ** 2, north, mode="plain", sigma_m=1, accel_m_s2=0
        )
