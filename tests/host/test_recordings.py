import io
import json
import struct
import sys
import warnings

import numpy as np
import pytest
import sigmf
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from support import recording, truth
from wavelock.golden.errors import WavelockError, WavelockWarning
from wavelock.host.common.outputs import Outputs
from wavelock.host.recordings import Recording, open_recording
from wavelock.host.recordings.level import input_gain
from wavelock.host.recordings.names import rates_in_name
from wavelock.host.recordings.writer import iq_writer

TONE = 0.5 * np.exp(0.3j * np.arange(1000))
WRITTEN = ["a.cu8", "a.cs8", "a.cs16", "a.cf32", "a.wav", "a.npy", "a.sigmf", "a.sigmf-meta"]


def columns(source, size=1000):
    """All values, with I and Q as two columns."""
    return np.ascontiguousarray(np.concatenate(list(source.blocks(size)))).view(float)


def write(path, samples=TONE):
    with Outputs() as outputs, iq_writer(outputs, path, 8000, len(samples)) as sink:
        sink(samples[:300])
        sink(samples[300:])
    return path


@pytest.mark.parametrize("record", truth("formats"), ids=lambda record: record["file"])
def test_format_samples_read_to_their_stored_values(record):
    path = recording("formats") / record["file"]
    if not record["num_samples"]:
        with pytest.raises(WavelockError, match="no samples"):
            open_recording(path)
        return
    if record["sample_rate"] is None:
        with pytest.raises(WavelockError, match="no sample rate"):
            open_recording(path)
    source = open_recording(path, None if record["sample_rate"] else 1)
    scales = {"u8": 127.5, "i8": 2**7, "16": 2**15, "s24": 2**23, "s32": 2**31}
    scale = next((scale for key, scale in scales.items() if key in record["format"]), 1)
    raw = (columns(source) + (scale == 127.5)) * scale
    assert source.rate_hz == (record["sample_rate"] or 1)
    assert raw.shape == (source.frames, record["values_per_sample"])
    assert source.frames == record["num_samples"]
    np.testing.assert_allclose(raw[:4], record["first_samples_raw"], atol=1e-9)
    np.testing.assert_allclose(raw[-1], record["last_sample_raw"], atol=1e-9)
    np.testing.assert_allclose(raw.sum(axis=0), record["sum_raw"], rtol=1e-6)


@pytest.mark.parametrize("record", truth("iq"), ids=lambda record: record["file"])
def test_radio_recordings_read_whole(record):
    source = open_recording(recording("iq") / record["file"], record["sample_rate"])
    assert len(columns(source)) == source.frames == record["num_samples"]


@pytest.mark.parametrize("name", WRITTEN)
def test_what_is_written_reads_back(tmp_path, name):
    source = open_recording(write(tmp_path / name), 8000)
    step = 2**-7 if "8" in name else 2**-15
    np.testing.assert_allclose(columns(source, 77).view(complex)[:, 0], TONE, atol=step)


@pytest.mark.parametrize("name", ["a.sigmf", "a.sigmf-meta"])
def test_the_sigmf_package_accepts_what_is_written(tmp_path, name):
    theirs = sigmf.fromfile(write(tmp_path / name))
    theirs.validate()
    np.testing.assert_allclose(theirs.read_samples(), TONE, atol=1e-7)


@pytest.mark.parametrize("name", ["b.sigmf.gz", "b.sigmf.xz", "b.sigmf.zip"])
def test_compressed_sigmf_archives(tmp_path, name):
    theirs = sigmf.fromarray(TONE.astype(np.complex64))
    theirs.sample_rate = 8000
    theirs.tofile(tmp_path / name)
    ours = columns(open_recording(tmp_path / name)).view(complex)[:, 0]
    np.testing.assert_allclose(ours, TONE, atol=1e-7)


def test_sigmf_headers_and_trailer_are_skipped(tmp_path):
    (tmp_path / "x.dat").write_bytes(b"HEAD" + bytes([1, 2, 3, 4]) + b"HD" + bytes([5, 6]) + b"END")
    fields = {"core:datatype": "ci8", "core:sample_rate": 10, "core:dataset": "x.dat"}
    captures = [
        {"core:sample_start": 0, "core:header_bytes": 4},
        {"core:sample_start": 2, "core:header_bytes": 2},
    ]
    meta = {"global": fields | {"core:trailing_bytes": 3}, "captures": captures}
    (tmp_path / "x.sigmf-meta").write_text(json.dumps(meta), encoding="utf-16")
    assert (columns(open_recording(tmp_path / "x")) * 128).tolist() == [[1, 2], [3, 4], [5, 6]]


def wav_bytes(*chunks):
    fmt = b"fmt " + struct.pack("<IHHIIHH", 16, 1, 2, 8000, 32000, 4, 16)
    body = b"WAVE" + fmt + b"".join(chunks)
    return b"RIFF" + struct.pack("<I", len(body)) + body


def test_wav_with_many_data_chunks(tmp_path):
    pair = b"kiwi" + struct.pack("<I", 2) + b"ab" + b"data" + struct.pack("<Ihh", 4, 8192, -16384)
    (tmp_path / "k.wav").write_bytes(wav_bytes(pair * 3))
    assert columns(open_recording(tmp_path / "k.wav"), 2).tolist() == [[0.25, -0.5]] * 3


def test_wav_that_was_never_closed(tmp_path):
    (tmp_path / "k.wav").write_bytes(wav_bytes(b"data" + bytes(4) + struct.pack("<hh", 1, 2) * 9))
    with pytest.warns(WavelockWarning, match="not closed"):
        assert open_recording(tmp_path / "k.wav").frames == 9


@pytest.mark.parametrize("name", ["a.wav", "a.npy", "a.cf32"])
def test_a_truncated_file_gives_a_warning_and_what_is_there(tmp_path, name):
    path = write(tmp_path / name)
    path.write_bytes(path.read_bytes()[:-803])
    with pytest.warns(WavelockWarning, match="truncated"):
        assert len(columns(open_recording(path, 8000))) == 899


@pytest.mark.filterwarnings("ignore:.*taken as channels")
@pytest.mark.parametrize("arrange", [np.asarray, np.asfortranarray, lambda a: a.T.copy()])
def test_npy_channels_in_any_order(tmp_path, arrange):
    table = np.arange(300, dtype=">i2").reshape(100, 3)
    np.save(tmp_path / "a.npy", arrange(table))
    assert np.array_equal(columns(open_recording(tmp_path / "a.npy", 1), 7) * 32768, table)


def test_standard_input_is_recognised_by_its_header(monkeypatch):
    data = io.BytesIO()
    soundfile.write(data, np.full(50, 0.25), 400, format="FLAC")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data.getvalue())))
    source = open_recording("-")
    assert (source.rate_hz, columns(source).tolist()) == (400, [[0.25]] * 50)


@pytest.mark.parametrize(
    ("name", "rates"),
    [
        ("g001_433.92M_250k.cu8", {250e3}),
        ("g001_868M_2.4Msps.cu8", {2.4e6}),
        ("mains_50hz_400sps.cs16", {400}),
        ("RTL-SDR-20200101_120000-433_920MHz-1_5MSps-1MHz.complex16s", {1.5e6}),
        ("gqrx_20200101_120000_433920000_1800000_fc.raw", {1.8e6}),
        ("SDRSharp_20130919_004154Z_14053kHz_IQ.cs16", set()),
        ("100k/sensor_433M.cu8", set()),
        ("9k6_packet.cu8", set()),
    ],
)
def test_rate_in_a_name(name, rates):
    assert rates_in_name(name) == rates


def test_wrong_formats_are_named(tmp_path):
    with pytest.raises(WavelockError, match="wav header"):
        open_recording(write(tmp_path / "a.wav"), 1, "cs16")
    with pytest.warns(WavelockWarning, match="looks like cu8"):
        open_recording(write(tmp_path / "a.cu8", TONE / 20).rename(tmp_path / "b.cs8"), 1)
    with pytest.warns(WavelockWarning, match="looks like cf32"):
        open_recording(write(tmp_path / "a.cf32").rename(tmp_path / "b.cs16"), 1)
    with pytest.raises(WavelockError, match="format is probably wrong"):
        columns(
            open_recording(write(tmp_path / "a.cs16", TONE * 1.9).rename(tmp_path / "b.cf32"), 1)
        )
    with pytest.raises(WavelockError, match="several sample rates"):
        open_recording(write(tmp_path / "a_250k_10k.cu8"))


def test_nan_counts_as_zero_unless_most_samples_are():
    with pytest.warns(WavelockWarning, match="1 samples are NaN.*at sample 2"):
        assert columns(Recording.from_array([1, 1, np.nan], 1)).tolist() == [[1], [1], [0]]
    with pytest.raises(WavelockError, match="2 of 3 samples are NaN"):
        columns(Recording.from_array([1, np.inf, np.nan], 1))


@pytest.mark.parametrize("peak", [1e-7, 0.01, 3.0, 30000.0])
def test_weak_and_over_range_floats_are_scaled(peak):
    with pytest.warns(WavelockWarning, match="scaled by"):
        assert 0.25 < peak * input_gain(Recording.from_array([peak, 0], 1)) <= 0.5


@pytest.mark.parametrize("name", WRITTEN)
@given(data=st.data())
def test_cut_and_mutated_files_give_samples_or_a_clear_error(tmp_path_factory, name, data):
    path = write(tmp_path_factory.mktemp("fuzz") / name, TONE[:400])
    content = bytearray(path.read_bytes())
    place = st.integers(0, min(len(content), 2200 if name == "a.sigmf" else 200) - 1)
    for index, byte in data.draw(st.lists(st.tuples(place, st.integers(0, 255)), max_size=3)):
        content[index] = byte
    path.write_bytes(content[: data.draw(st.none() | st.integers(0, len(content)))])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            assert np.isfinite(columns(open_recording(path, 8000))).all()
        except WavelockError as error:
            assert "a." in str(error)
