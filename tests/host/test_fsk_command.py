"""`wavelock fsk`"""

import numpy as np
import pytest
import soundfile

from support import ROOT, recording, truth
from wavelock import frequency, fsk
from wavelock.golden.carrier.scenarios import noise, tone
from wavelock.golden.fsk.experiments import wrong_bits
from wavelock.golden.fsk.scenarios import levels, modulated, packet

EXAMPLE = ROOT / "examples" / "packet_200k.cu8"
RECORDS = [record for record in truth("iq") if record["kind"] == "fsk"]
RAW = "--rate", "200k", "--baud", "10k"


def bursts_of(outcome):
    return [fsk.Burst(**burst) for burst in outcome.json["bursts"]]


@pytest.mark.parametrize("engine", ["bittrue", pytest.param("rtl", marks=pytest.mark.slow)])
@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record["file"])
def test_real_recordings_have_no_wrong_bit(wavelock, record, engine):
    nominal = float(f"{record['symbol_rate_baud']:.2g}")
    flags = "--rate", record["sample_rate"], "--baud", nominal, "--engine", engine, "--json"
    bursts = bursts_of(wavelock("fsk", recording("iq") / record["file"], *flags))
    (best,) = (burst for burst in bursts if record["bits"] in burst.bits)
    shift = record["tone_high_hz"] - record["tone_low_hz"]
    assert best.low_hz == pytest.approx(record["tone_low_hz"], abs=shift / 10)
    assert best.high_hz == pytest.approx(record["tone_high_hz"], abs=shift / 10)


@pytest.mark.parametrize("error", [0.88, 1.12])
@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record["file"])
def test_real_recordings_are_read_with_a_baud_that_is_far_off(wavelock, record, error):
    flags = "--rate", record["sample_rate"], "--baud", error * record["symbol_rate_baud"], "--json"
    bursts = bursts_of(wavelock("fsk", recording("iq") / record["file"], *flags))
    assert any(record["bits"][16:] in burst.bits for burst in bursts)


@pytest.mark.parametrize("engine", ["float", "bittrue", "rtl"])
def test_the_example_gives_its_word_as_text_rows_and_a_page(wavelock, tmp_path, engine):
    flags = "--baud", "10k", "--sync", "0x5761", "--engine", engine
    assert f"7 bytes from bit 48: {b'velock'.hex()}aa" in wavelock("fsk", EXAMPLE, *flags).out
    wavelock("fsk", EXAMPLE, *flags, "-o", "b.csv", "--report", "r.html")
    head, row = (line.split(",") for line in (tmp_path / "b.csv").read_text().splitlines())
    assert head == ["time_s", "end_s", "low_hz", "high_hz", "baud", "bits", "hex"]
    assert np.array(row[:5], float) == pytest.approx([0.01, 0.0204, 20e3, 40e3, 10e3], rel=0.01)
    assert "data:image/png" in (page := (tmp_path / "r.html").read_text())
    assert b"velock".hex(" ") in page


def test_the_json_has_packets_only_with_a_sync_word(wavelock):
    (plain,) = wavelock("fsk", EXAMPLE, "--baud", "10k", "--json").json["bursts"]
    assert list(plain) == ["start_s", "end_s", "low_hz", "high_hz", "baud", "bits"]
    outcome = wavelock("fsk", EXAMPLE, "--baud", "10k", "--sync", "BEEF", "--json")
    assert outcome.json["bursts"] == [plain | {"packets": []}]
    assert "no burst has the sync word BEEF" in outcome.err


def test_inverted_audio_of_a_discriminator_gives_its_bytes(wavelock):
    rng = np.random.default_rng(1)
    bits = np.unpackbits(np.frombuffer(b"\x55" * 6 + b"\x7e\x2d\xd4from orbit", np.uint8))
    audio = np.r_[rng.normal(0, 0.3, 3000), 0.02 - 0.1 * levels(2.0 * bits - 1, 5, 0.5)]
    soundfile.write("pass.wav", np.r_[audio, rng.normal(0, 0.3, 3000)].clip(-1, 1), 48_000)
    flags = "fsk", "pass.wav", "--baud", 9600, "--sync", "7E2DD4"
    (burst,) = wavelock(*flags, "--discriminator", "--json").json["bursts"]
    assert (burst["low_hz"], burst["high_hz"]) == (None, None)
    assert [(p["inverted"], p["hex"]) for p in burst["packets"]] == [(True, b"from orbit".hex())]
    assert "needs --discriminator" in wavelock(*flags).err


def test_a_band_takes_a_far_stronger_neighbour_away(wavelock):
    rng = np.random.default_rng(2)
    bits, other = packet(rng, 200), packet(rng, 400)
    weak = np.pad(0.003 * modulated(bits, 40) * tone(0.1, 40 * len(bits)), 4000)
    np.save("x.npy", weak + 0.5 * modulated(other, 40) * tone(-0.1, len(weak)))
    flags = "--rate", "400k", "--baud", "10k", "--band", "20k:60k", "--json"
    (found,) = bursts_of(wavelock("fsk", "x.npy", *flags))
    assert wrong_bits(bits, [found]) == 0
    assert found.start_s == pytest.approx(0.01, abs=1e-5)
    assert (found.low_hz, found.high_hz) == pytest.approx((35e3, 45e3), abs=1e3)


@pytest.mark.parametrize("period", [2, 300, 3000])
def test_symbols_of_any_length_are_found_anywhere(wavelock, period):
    rng = np.random.default_rng(3)
    bits, centre = packet(rng, 60), 0.3 * (period > 2)
    signal = np.pad(0.3 * modulated(bits, period) * tone(centre, period * len(bits)), 20 * period)
    np.save("x.npy", signal + 0.02 * noise(rng, len(signal)))
    outcome = wavelock("fsk", "x.npy", "--rate", 100 * period, "--baud", 100, "--json")
    (found,) = bursts_of(outcome)
    assert wrong_bits(bits, [found]) == 0
    assert found.high_hz == pytest.approx(100 * period * centre + 50, abs=5)
    assert ("--band chooses others" in outcome.err) == (period > 512)


def test_the_released_call_reads_a_long_transmission_as_one_burst():
    bits = packet(np.random.default_rng(4), 20_000)
    (found,) = frequency.demodulate_fsk(modulated(bits, 8.3), 8.3, 1)
    assert isinstance(found, frequency.Burst)
    assert "".join(map(str, bits[:-1])) in found.bits


def test_four_tones_behind_a_preamble_of_two_are_named_and_left_out(wavelock):
    rng = np.random.default_rng(5)
    symbols = np.r_[packet(rng, 0, 64) * 3, rng.integers(4, size=600)] - 1
    np.save("x.npy", 0.5 * modulated(symbols, 20, 0.27))
    outcome = wavelock("fsk", "x.npy", *RAW, "--json")
    assert all(len(burst.bits) < 80 for burst in bursts_of(outcome))
    assert "more than two tones" in outcome.err


@pytest.mark.parametrize("kind", ["noise", "silence", "carrier", "one sample"])
def test_no_bursts_where_there_is_no_fsk(wavelock, kind):
    hiss = 0.1 * noise(np.random.default_rng(1), 50_000)
    kinds = {"noise": hiss, "silence": 0 * hiss, "carrier": tone(0.1, 50_000) / 2}
    np.save("x.npy", kinds.get(kind, hiss[:1]))
    outcome = wavelock("fsk", "x.npy", *RAW, "--json", "--report", "r.html")
    assert outcome.json == {"bursts": []}
    assert "found no FSK" in outcome.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--baud 120k", "half the sample"),
        ("--baud 10k --sync 2G", "hexadecimal"),
        ("--baud 10k --sync 0123456789", "give the end"),
        ("--baud 10k --discriminator", "one real signal"),
        ("--baud 10k --band 50k:150k", "lie within"),
    ],
)
def test_bad_flags_are_refused_and_leave_no_file(wavelock, tmp_path, flags, cause):
    assert wavelock("fsk", EXAMPLE, *flags.split(), "-o", "b.csv").refused(cause)
    assert not list(tmp_path.iterdir())


def test_compare_needs_the_symbols_length_and_then_agrees(wavelock):
    assert wavelock("compare", "fsk", EXAMPLE).refused("samples_per_symbol")
    flags = "--set", "samples_per_symbol=20", "--report", "r.html"
    assert wavelock("compare", "fsk", EXAMPLE, *flags).status == 0
