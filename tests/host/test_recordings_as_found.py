"""Files as recorders really leave them: all their samples, at the right scale, rate and tuning."""

import json
import struct
import warnings
import zlib
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from support import recording, truth
from wavelock.golden.errors import WavelockWarning
from wavelock.golden.frequency.scenarios import carrier, noisy_carrier
from wavelock.host.recordings import Recording, open_recording
from wavelock.host.recordings.names import rates_in_name, tuning_in_name
from wavelock.host.recordings.signals import one_signal

TONE = noisy_carrier(np.random.default_rng(1), 0.1, 6000, 30, 0.4)
PAIRS = np.column_stack([TONE.real, TONE.imag])


def values(source, size=1000):
    return np.concatenate(list(source.blocks(size)))


def with_stated_size(path, size):
    content = bytearray(path.read_bytes())
    order = ">" if content.startswith(b"RIFX") else "<"
    struct.pack_into(f"{order}I", content, content.index(b"data") + 4, size)
    path.write_bytes(content)
    return path


@pytest.mark.parametrize("stated", [0, 2400])
@pytest.mark.parametrize("endian", ["LITTLE", "BIG"])
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "PCM_32", "FLOAT"])
def test_a_wav_longer_than_its_header_is_read_whole(tmp_path, subtype, endian, stated):
    soundfile.write(path := tmp_path / "a.wav", PAIRS, 8000, subtype, endian)
    whole = soundfile.read(path)[0]
    with pytest.warns(WavelockWarning, match="not closed properly; reading all 6000"):
        assert np.array_equal(values(open_recording(with_stated_size(path, stated))), whole)


@pytest.mark.parametrize(
    "trailer", [b"LIST\4\0\0\0INFO", b"mine\2\0\0\0ab", b"ID3\3\0" + bytes(90), b"TAG" + bytes(125)]
)
def test_what_follows_the_samples_of_a_wav_is_not_read_as_samples(tmp_path, trailer):
    soundfile.write(path := tmp_path / "a.wav", PAIRS, 8000)
    path.write_bytes(path.read_bytes() + trailer)
    assert open_recording(path).frames == 6000


@pytest.mark.parametrize("stated", [24_000, 2**32 - 1])
def test_a_wav_past_4_gib(tmp_path, stated):
    soundfile.write(path := tmp_path / "a.wav", PAIRS, 8000)
    with with_stated_size(path, stated).open("r+b") as file:
        file.truncate(44 + 2**32 + 24_000)  # sparse
    with pytest.warns(WavelockWarning, match="4 GiB"):
        assert open_recording(path).frames == 2**30 + 6000
    path.unlink()


@pytest.mark.parametrize("gains", [(1, 1), (1, -1), (1, 0), (0, 1), (1, 0.4)])
def test_mono_saved_as_stereo_is_one_real_signal(gains):
    with pytest.warns(WavelockWarning, match="one real signal"):
        signal = one_signal(Recording.from_array(np.outer(TONE.real, gains), 1))
    np.testing.assert_allclose(np.abs(values(signal)[:, 0]), np.abs(TONE.real), atol=1e-9)


@given(st.floats(-0.49, 0.49).filter(lambda f: abs(f) > 1e-7), st.floats(0, 1))
def test_a_clean_carrier_at_any_frequency_is_i_and_q(frequency, phase):
    signal = carrier(frequency, 2000, 0.5, phase)
    assert one_signal(Recording.from_array(signal.view(float).reshape(-1, 2), 1)).is_complex


@pytest.mark.parametrize("name", ["a.cs32", "a.wav", "a.npy"])
def test_twelve_bits_in_32_are_scaled_up(wavelock, name):
    codes = np.rint(PAIRS * 4096).astype("<i4")
    codes.tofile("a.cs32"), np.save("a.npy", codes), soundfile.write("a.wav", codes, 1000, "PCM_32")
    outcome = wavelock("freq", name, "--rate", "1k", "--json")
    assert outcome.json["locked"] and "is weak" in outcome.err
    assert outcome.json["frequency_hz"] == pytest.approx(100, abs=0.01)
    assert outcome.json["power"] == pytest.approx((0.4 * 2**-19) ** 2 / 2, rel=0.05)


@pytest.mark.parametrize(
    ("name", "rate_hz", "is_judged"),
    [
        ("pass_2_4Msps.cf32", 2.4e6, True),
        ("pass_2_048Msps.cf32", 2.048e6, True),
        ("pass_44_1k.cf32", 44.1e3, True),
        ("take_3_10Msps.cf32", 10e6, True),
        ("pass_2,4Msps.cf32", 2.4e6, False),
        ("pass_2_400_000sps.cf32", 2.4e6, False),
        ("take_3_250k.cu8", 250e3, False),
        ("capture_001_2Msps.cu8", 2e6, False),
    ],
)
def test_a_number_before_the_rate(name, rate_hz, is_judged):
    with warnings.catch_warnings(record=True, action="always") as said:
        assert rates_in_name(name) == {rate_hz}
    assert bool(said) == is_judged


@pytest.mark.parametrize(
    ("name", "centre_hz"),
    [
        ("g001_433.92M_250k.cu8", 433.92e6),
        ("gqrx_20200101_120000_433920000_1800000_fc.raw", 433.92e6),
        ("RTL-SDR-20200101_120000-433_920MHz-1_5MSps-1MHz.complex16s", 433.92e6),
        ("SDRSharp_20130919_004154Z_14053kHz_IQ.wav", 14.053e6),
        ("SDRSharp_20130919_004154Z_77500Hz_IQ.wav", 77.5e3),
        ("baseband_137100000Hz_12-00-00_01-01-2022.wav", 137.1e6),
        ("20200101T000000Z_77500_iq.wav", 77.5e3),
        ("tone_1000Hz_48k.cf32", None),
        ("pass_2M.cf32", None),  # the rate
        ("from_433MHz_to_434MHz.cf32", None),
        ("mast_10m.cf32", None),
    ],
)
def test_tuning_in_a_name(name, centre_hz):
    assert tuning_in_name(name, 2e6) == centre_hz


@pytest.mark.parametrize(
    "record", [r for r in truth("formats") if "centre_frequency_hz" in r], ids=lambda r: r["file"]
)
def test_tuning_in_an_auxi_chunk(record):
    source = open_recording(recording("formats") / record["file"])
    assert source.centre_hz(0) == record["centre_frequency_hz"]


@pytest.mark.parametrize("name", ["a.ogg", "a.mp3", "a.aiff"])
def test_other_sound_files_read_in_blocks_as_they_do_whole(tmp_path, name):
    soundfile.write(tmp_path / name, TONE.real, 8000)
    whole = soundfile.read(tmp_path / name)[0]
    source = open_recording(tmp_path / name)
    assert source.frames == len(whole)
    np.testing.assert_allclose(values(source, 700)[:, 0], whole, atol=1e-6)


@pytest.mark.parametrize(("bits", "dtype"), [(16, "<i2"), (24, "<i4")])
def test_sdriq(tmp_path, bits, dtype):
    header = struct.pack("<IQQII", 48_000, 10_489_750_000, 1_700_000_000_000, bits, 0)
    samples = np.rint(PAIRS * 2 ** (bits - 1)).astype(dtype).tobytes()
    (tmp_path / "a.sdriq").write_bytes(header + struct.pack("<I", zlib.crc32(header)) + samples)
    source = open_recording(tmp_path / "a.sdriq")
    assert (source.rate_hz, source.centre_hz(0)) == (48e3, 10_489_750_000)
    np.testing.assert_allclose(values(source)[:, 0], TONE, atol=2.0 ** (1 - bits))


@pytest.mark.parametrize(("name", "dtype"), [("BBD_0001.C16", "<i2"), ("BBD_0001.C8", "i1")])
def test_portapack_captures_take_rate_and_tuning_from_their_text_file(wavelock, name, dtype):
    np.rint(PAIRS * np.iinfo(dtype).max).astype(dtype).tofile(name)
    Path("BBD_0001.TXT").write_bytes(b"center_frequency=433920000\r\nsample_rate=500000\r\n")
    assert wavelock("freq", name, "--json").json["rf_hz"] == pytest.approx(433.97e6, abs=5)


def test_f32_is_real(wavelock):
    TONE.real.astype("<f4").tofile("a_433M_1k.f32")
    result = wavelock("freq", "a_433M_1k.f32", "--json").json
    assert result["samples"] == 6000 and "rf_hz" not in result
    assert result["frequency_hz"] == pytest.approx(100, abs=0.01)


def sigmf_file(folder, data, captures, **fields):
    fields = {"datatype": "ci8", "sample_rate": 1000} | fields
    named = [{f"core:{key}": value for key, value in part.items()} for part in (fields, *captures)]
    (folder / "a.sigmf-data").write_bytes(data)
    (folder / "a.sigmf-meta").write_text(json.dumps({"global": named[0], "captures": named[1:]}))
    return folder / "a.sigmf-meta"


@pytest.mark.parametrize("first", [0, 500])
def test_sigmf_indices_count_from_the_offset(tmp_path, first):
    captures = [{"sample_start": first + n, "header_bytes": 2} for n in (0, 2)]
    source = open_recording(sigmf_file(tmp_path, b"HD\1\2\3\4HD\5\6", captures, offset=500))
    assert (values(source)[:, 0] * 128).tolist() == [1 + 2j, 3 + 4j, 5 + 6j]
    assert source.time_s([0, 2]).tolist() == [0, 0.002]


def test_sigmf_gaps_and_tunings_reach_the_trace(wavelock, tmp_path):
    captures = [
        {"sample_start": 0, "global_index": 7000, "frequency": 437e6},
        {"sample_start": 2000, "global_index": 19_000, "frequency": 438e6},
        {"sample_start": 4000},
    ]
    path = sigmf_file(tmp_path, np.rint(PAIRS * 127).astype("i1").tobytes(), captures)
    assert "dropped 10000 samples" in wavelock("freq", path, "-o", "t.csv", "--every", "1k").err
    trace = np.genfromtxt("t.csv", delimiter=",", names=True)
    assert trace.dtype.names[-1] == "rf_hz"
    assert trace["time_s"].tolist() == [0, 1, 12, 13, 14, 15]
    np.testing.assert_allclose(trace["rf_hz"][1::2] - 100, [437e6, 438e6, np.nan], 0, 0.1)


def test_a_message_names_no_flag_that_its_command_lacks(wavelock):
    soundfile.write("dead.wav", np.column_stack([PAIRS, 0 * TONE.real]), 8000)
    assert wavelock("doa", "dead.wav", "--spacing", "0.03").refused("--channels")
    outcome = wavelock("compare", "doa", "dead.wav")
    assert outcome.refused("dead") and "--" not in outcome.err
    for name in "no", "yes":
        Path("clips", name).mkdir(parents=True)
        with Path("clips", name, "a.wav").open("wb") as file:
            np.save(file, TONE.real)
    outcome = wavelock("words", "train", "clips", "-o", "model.json")
    assert outcome.refused("no sample rate") and "--" not in outcome.err
