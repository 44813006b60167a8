"""`wavelock doa`, its Python calls, and real recordings."""

import csv
import tracemalloc

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from support import recording, truth
from wavelock.golden.doa.config import DoaConfig
from wavelock.golden.doa.scenarios import plane_wave, with_noise
from wavelock.golden.errors import WavelockError
from wavelock.host import doa
from wavelock.host.common.following import Following
from wavelock.host.doa import run
from wavelock.host.doa.api import METHODS
from wavelock.host.doa.sensors import parse_channels
from wavelock.host.recordings import Recording

RATE = 16_000
RUN = ("doa", "in.wav", "--spacing", "0.035")


def source(angle_deg=25, snapshots=8000):
    rng = np.random.default_rng(1)
    return with_noise(plane_wave(DoaConfig(rate_hz=RATE), angle_deg, snapshots, rng), 15, rng)


@pytest.fixture
def wav(tmp_path):
    def write(signal, name="in.wav"):
        soundfile.write(tmp_path / name, signal, RATE)

    write(source())
    return write


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def real_arguments(record):
    path = recording(f"array/{record['file']}")
    return "doa", path, "--spacing", record["spacing_m"], "--speed", record["speed_m_s"]


def test_real_recordings_are_at_the_level_of_srp_phat(wavelock):
    recording("array")
    errors = []
    for record in truth("array"):
        result = wavelock(*real_arguments(record), "--static", "--json").json
        assert result["locked"]
        errors.append(abs(result["angle_deg"] - record["label_deg"]))
    assert np.mean(errors) <= 2.5
    assert max(errors) <= 8


@pytest.mark.parametrize("record", truth("array"), ids=lambda record: record["file"])
def test_real_recordings_give_one_angle_at_any_level(record):
    samples, rate_hz = soundfile.read(recording(f"array/{record['file']}"))
    angles = []
    for dbfs, size in (-6, np.abs(samples).max()), (-50, samples.std()):
        scaled = np.rint(samples / size * 10 ** (dbfs / 20) * 32768).astype(np.int16)
        angles.append(doa.estimate(scaled, rate_hz, record["spacing_m"], static=True).angle_deg[-1])
    assert np.ptp(angles) < 0.3


@pytest.mark.parametrize(
    "record",
    [pytest.param(r, marks=[pytest.mark.slow] * (n > 0)) for n, r in enumerate(truth("array"))],
    ids=lambda record: record["file"],
)
def test_the_three_models_agree_on_a_real_recording(wavelock, tmp_path, record):
    settings = [f"--set={key}={record[key]}" for key in ("spacing_m", "speed_m_s")]
    path = recording(f"array/{record['file']}")
    result = wavelock("compare", "doa", path, *settings, "--report", "c.html", "--json").json
    assert result["ok"] and result["rtl_mismatches"] == 0
    assert "SRP-PHAT" in (tmp_path / "c.html").read_text()


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_the_source_and_ends_its_trace_with_it(wavelock, wav, tmp_path, method):
    result = wavelock(*RUN, "--method", method, "-o", "t.csv", "--json").json
    assert result["angle_deg"] == pytest.approx(25, abs=1)
    assert 0 < result["std_deg"] < 1
    assert result["locked"] is True
    rows = rows_of(tmp_path / "t.csv")
    assert list(rows[0]) == ["time_s", "angle_deg", "std_deg", "locked"]
    assert (np.diff([float(row["time_s"]) for row in rows]) > 0).all()
    final = [7999 / RATE, result["angle_deg"], result["std_deg"], 1]
    assert [float(value) for value in rows[-1].values()] == pytest.approx(final, abs=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_noise_gives_a_number_and_says_that_it_is_not_locked(wavelock, wav, method):
    wav(np.random.default_rng(1).normal(size=(RATE, 4)) * 0.1)
    outcome = wavelock(*RUN, "--method", method, "--json")
    assert outcome.json["locked_share"] == 0
    assert abs(outcome.json["angle_deg"]) <= 90
    assert "not locked" in outcome.err
    assert "not locked" in wavelock(*RUN, "--method", method, "--static").out


@pytest.mark.parametrize("method", ["beam", "mvdr", "srp-phat"])
@pytest.mark.parametrize("signal", [np.zeros((3000, 4)), source()[:3]], ids=["silent", "short"])
def test_next_to_no_signal_is_not_locked(wavelock, wav, method, signal):
    wav(signal)
    report = ["--report", "r.html"] * (method == "beam")
    assert wavelock(*RUN, "--method", method, *report, "--json").json["locked"] is False


def test_rtl_writes_the_same_trace(wavelock, tmp_path):
    rng = np.random.default_rng(1)
    np.save(tmp_path / "a.npy", with_noise(plane_wave(DoaConfig(), -40, 3000, rng), 10, rng))
    results = {}
    for engine in "float", "bittrue", "rtl":
        options = "--static", "--engine", engine, "-o", f"{engine}.csv", "--json"
        results[engine] = wavelock("doa", "a.npy", "--rate=48k", "--spacing=0.035", *options).json
    assert (tmp_path / "rtl.csv").read_text() == (tmp_path / "bittrue.csv").read_text()
    assert results["rtl"]["angle_deg"] == pytest.approx(results["float"]["angle_deg"], abs=0.01)
    assert results["rtl"]["locked"]


def test_channels_choose_and_order_the_sensors(wavelock, wav):
    wav(np.column_stack([np.zeros(8000), source()]), "in.flac")
    run = "doa", "in.flac", "--json", "--spacing"
    for spacing, channels, angle_deg in (0.035, "1-4", 25), (0.035, "4-1", -25):
        result = wavelock(*run, spacing, "--channels", channels).json
        assert result["angle_deg"] == pytest.approx(angle_deg, abs=1)
    assert wavelock(*run, 0.035).refused("channel 0 is dead")


def test_every_thins_the_trace_across_blocks(wavelock, wav, tmp_path):
    wav(source(snapshots=40_000))
    assert wavelock(*RUN, "-o", "t.csv", "--every", 1001).status == 0
    times_s = [float(row["time_s"]) for row in rows_of(tmp_path / "t.csv")]
    assert times_s == pytest.approx(np.arange(0, 40_000, 1001) / RATE)


def test_the_report_keeps_a_files_name_as_text(wavelock, wav, tmp_path):
    wav(source(), "<b>$x$.wav")
    assert wavelock("doa", "<b>$x$.wav", "--spacing", 0.035, "--report", "r.html").status == 0
    page = (tmp_path / "r.html").read_text()
    assert "&lt;b&gt;$x$.wav" in page and "data:image/png" in page and "MVDR" in page


def test_an_aliased_band_and_identical_channels_get_warnings(wavelock, wav):
    assert "aliases above 4900 Hz" in wavelock(*RUN, "--band", "2k:7k").err
    assert wavelock(*RUN).err == ""
    wav(source()[:, [0, 0]])
    assert "duplicated" in wavelock(*RUN).err


@pytest.mark.parametrize(
    ("signal", "options", "cause"),
    [
        (source()[:, 0], [], "one channel"),
        (source() * [1, 1, 0, 1] + 0.1, [], "channel 2 is dead"),
        (source() * [1e-2, 1, 1e-2, 1], [], "channels 0, 2 are dead"),
        (source()[:, [0, 1, 2, 1]], [], "channel 3 is a duplicate of channel 1"),
        (np.tile(source(), 5), [], "limit of 16"),
        (source(), ["--band", "1k:9k"], "above half the sample rate"),
        (source(), ["--band=-100:2k"], "from 0 up"),
        (source(), ["--channels", "2"], "one channel"),
        (source(), ["--channels", "2-4"], "no channel 4"),
        (source(), ["--channels", "0,1,1"], "duplicated"),
        (source(), ["--channels", "left"], "such as 0-3"),
        (source(), ["--spacing", "35"], "spacing (in metres)"),
        (source(), ["--method", "music"], "method must be one of"),
        (source(), ["--method", "mvdr", "--engine", "rtl"], "no gateware"),
        (source(), ["--engine", "fast"], "engine must be one of"),
        (source(), ["--debias"], "method paper"),
        (source(), ["--set", "sensors=2"], "--channels"),
        (source(), ["--set", "engine=rtl"], "no setting"),
        (source(), ["--static", "--set", "drift_deg=3"], "static"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_named_and_leaves_outputs_alone(
    wavelock, wav, tmp_path, signal, options, cause
):
    wav(signal)
    (tmp_path / "t.csv").write_text("earlier")
    assert wavelock(*RUN, *options, "-o", "t.csv").refused(cause)
    assert (tmp_path / "t.csv").read_text() == "earlier"
    assert len(list(tmp_path.iterdir())) == 2


def test_the_python_call_gives_an_element_for_each_snapshot():
    track = doa.estimate(source(-50, 20_000), RATE, 0.035, method="paper", debias=True)
    assert track.time_s == pytest.approx(np.arange(20_000) / RATE)
    assert track.angle_deg[-1] == pytest.approx(-50, abs=1.5)
    with pytest.raises(WavelockError, match="complex"):
        doa.estimate(source() + 0j, RATE, 0.035)


@pytest.mark.parametrize("method", ["beam", "srp-phat"])
def test_memory_does_not_grow_with_the_recording(method):
    block, peaks = source(snapshots=1 << 14), []
    for blocks in 1, 3, 15:  # the first run loads the kernels
        long = Recording(
            "long", RATE, 4, blocks << 14, False, False, lambda _, n=blocks: [block] * n
        )
        tracemalloc.start()
        run.run(doa.Tracker(long, 0.035, method=method), Following("", None, False), 1, None)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


@given(st.text("0123456789-, x٣", max_size=12))
def test_a_channel_list_is_read_or_refused(text):
    try:
        channels = parse_channels(text)
    except WavelockError as error:
        assert "--channels" in str(error)
    else:
        assert parse_channels(",".join(map(str, channels))) == channels


def test_reproduce_gives_the_table_and_every_figure(wavelock, tmp_path):
    rows = wavelock("reproduce", "doa", "-o", "out", "--quick", "--json").json["rows"]
    by_name = {(row["experiment"], row["quantity"]): row for row in rows}
    assert by_name["Table 1: 60 degrees, 5 dB", "paper mean"]["published"] == 59.01
    assert by_name["Table 1: 60 degrees, 5 dB", "beam mean"]["ours"] == pytest.approx(60, abs=0.3)
    plots = {path.stem for path in (tmp_path / "out").glob("*.png")}
    assert plots == {"convergence_30", "convergence_70", "error_snapshots", "error_snr", "spectra"}
