import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import butter, sosfilt

from wavelock.golden.errors import WavelockError
from wavelock.golden.speech import voices
from wavelock.golden.speech.config import UNTRAINED
from wavelock.host.speech import SpeechModel, enhance, quality, train

VOICE = voices.sentence(np.random.default_rng(0), 1.5)
NOISY = voices.mixed(VOICE, np.random.default_rng(1).normal(size=len(VOICE)))
MODEL = SpeechModel(UNTRAINED, 0.002, 6.5)
ENHANCE = "enhance", "noisy.wav", "-o", "out.wav"


@pytest.fixture
def run(wavelock):
    soundfile.write("noisy.wav", NOISY, 8000)
    soundfile.write("clean.wav", VOICE, 8000)
    return wavelock


def test_the_printed_figures_are_those_of_the_written_file(run):
    result = run(*ENHANCE, "--reference", "clean.wav", "--json").json
    found = quality(soundfile.read("clean.wav")[0], soundfile.read("out.wav")[0])
    assert (result["mode"], result["engine"]) == ("framewise", "bittrue")
    assert [result[key] for key in found._fields] == pytest.approx(found, abs=0.01)
    assert result["input_snr_db"] == pytest.approx(5, abs=0.01)
    assert result["snr_gain_db"] > 5
    assert not result["band_limited"]


@pytest.mark.parametrize(
    ("rate_hz", "name", "subtype"),
    [
        (6000, "a.wav", "PCM_16"),
        (11025, "a.flac", "PCM_16"),
        (44101, "a.wav", "FLOAT"),
        (48000, "a.FLAC", "PCM_24"),
    ],
)
def test_rate_length_channels_and_sample_type_are_kept(run, rate_hz, name, subtype):
    voice, noisy = (soxr.resample(x, 8000, rate_hz)[:-1, None] * (1, -0.5) for x in (VOICE, NOISY))
    soundfile.write(name, noisy, rate_hz, subtype)
    soundfile.write("clean.wav", voice, rate_hz)
    outcome = run("enhance", name, "-o", f"out {name}", "--reference", "clean.wav", "--json")
    assert not outcome.err
    assert not outcome.json["band_limited"]
    assert outcome.json["stoi"] > outcome.json["input_stoi"]
    output, written_hz = soundfile.read(f"out {name}")
    assert (output.shape, written_hz) == (noisy.shape, rate_hz)
    assert soundfile.info(f"out {name}").subtype == subtype
    for channel in range(2):
        errors = [np.var(np.roll(output, n, 0)[:, channel] - voice[:, channel]) for n in (-1, 0, 1)]
        assert np.argmin(errors) == 1
        assert errors[1] < 0.1 * voice[:, channel].var()


def wide_voice(rate_hz, rng):
    """The voice, with bursts of hiss from 4.5 to 7 kHz."""
    voice = soxr.resample(VOICE, 8000, rate_hz)
    band = butter(8, [4500, 7000], "bandpass", fs=rate_hz, output="sos")
    hiss = sosfilt(band, rng.normal(size=len(voice)))
    bursts = np.arange(len(voice)) / rate_hz % 0.5 > 0.4
    return voice + voice.std() / hiss.std() * hiss * bursts


@pytest.mark.parametrize("rate_hz", [16000, 44100])
def test_the_top_band_keeps_its_speech_and_loses_its_noise(rate_hz):
    rng = np.random.default_rng(3)
    clean = wide_voice(rate_hz, rng)
    noisy = clean + 0.2 * clean.std() * rng.normal(size=len(clean))
    cleaned = enhance(noisy, rate_hz)
    above = np.fft.rfftfreq(len(clean), 1 / rate_hz) > 4200
    before, after = (np.abs(np.fft.rfft(x - clean)) ** 2 for x in (noisy, cleaned))
    assert after[above].sum() < before[above].sum() / 3
    assert after.sum() < before.sum() / 2


def test_clean_wide_speech_passes():
    clean = wide_voice(16000, np.random.default_rng(4))
    assert np.sum((enhance(clean, 16000) - clean) ** 2) < 0.003 * np.sum(clean**2)


@given(st.integers(1, 700), st.integers(1000, 200000), st.sampled_from(["dual", "refined"]))
def test_any_length_at_any_rate(length, rate_hz, mode):
    output = enhance(NOISY[:length], rate_hz, mode)
    assert output.shape == (length,)
    assert np.isfinite(output).all()


@pytest.mark.parametrize("mode", ["framewise", pytest.param("dual", marks=pytest.mark.slow)])
def test_rtl_writes_the_same_file(run, mode):
    soundfile.write("noisy.wav", NOISY[1000:2500], 8000)
    MODEL.save("start.json")
    options = "--mode", mode, *(["--model", "start.json"] if mode == "dual" else [])
    assert run(*ENHANCE, *options).status == 0
    assert run("enhance", "noisy.wav", "-o", "rtl.wav", "--engine", "rtl", *options).status == 0
    assert Path("rtl.wav").read_bytes() == Path("out.wav").read_bytes()
    assert run("compare", "speech", "noisy.wav", "--set", f"mode={mode}", "--json").json["ok"]


def test_a_trained_model_cleans_another_voice(run):
    soundfile.write("other.flac", voices.sentence(np.random.default_rng(5)), 8000)
    assert run("enhance-train", "other.flac", "-o", "m", "--json").json["prediction_gain_db"] > 3
    assert SpeechModel.load("m") == train(soundfile.read("other.flac")[0])
    result = run(*ENHANCE, "--model", "m", "--reference", "clean.wav", "--json").json
    assert result["mode"] == "trained"
    assert result["snr_gain_db"] > 4


@pytest.mark.parametrize("options", [("--reference", "clean.wav"), ("--mode", "wiener")])
def test_report(run, options):
    Path("noisy.wav").rename("<b>$x$.wav")
    assert run("enhance", "<b>$x$.wav", "-o", "o.wav", "--report", "r.html", *options).status == 0
    page = Path("r.html").read_text()
    assert page.count("<img") == 2
    assert "Sign changes" in page and "<b>" not in page
    assert ("STOI" in page) == ("--reference" in options)


@pytest.mark.parametrize("mode", ["trained", "refined"])
def test_memory_does_not_grow_with_the_input(run, mode):
    MODEL.save("m")
    peaks = []
    for repeats in 1, 4, 40:  # the first run loads the kernels
        soundfile.write("noisy.wav", np.tile(NOISY, repeats), 8000)
        tracemalloc.start()
        outcome = run(*ENHANCE, *(("--model", "m") if mode == "trained" else ("--mode", mode)))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert outcome.status == 0
    assert peaks[2] < peaks[1] + 500_000  # the long signal alone has 3.8 MB


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((*ENHANCE, "--mode", "best"), "mode must be one of"),
        ((*ENHANCE, "--mode", "trained"), "needs a model"),
        ((*ENHANCE, "--mode", "wiener", "--model", "model"), "takes no model"),
        ((*ENHANCE, "--mode", "wiener", "--engine", "fpga"), "engine must be"),
        ((*ENHANCE, "--model", "nothing"), "cannot read the model"),
        ((*ENHANCE, "--model", "clean.wav"), "not a model"),
        ((*ENHANCE, "--set", "mode=dual"), "no setting 'mode'"),
        ((*ENHANCE, "--set", "track_q=no"), "does not use"),
        ((*ENHANCE, "--set", "lag=10"), "lag must be"),
        ((*ENHANCE, "--reference", "short.wav"), "same rate and length"),
        ((*ENHANCE, "--reference", "silent.wav"), "reference is silent"),
        ((*ENHANCE, "--report", "no/r.html"), "folder does not exist"),
        (("enhance", "noisy.wav", "-o", "out.mp3"), ".wav or .flac"),
        (("enhance", "noisy.wav", "-o", "noisy.wav"), "it is the input"),
        (("enhance", "gone.wav", "-o", "out.wav"), "does not exist"),
        (("enhance", "wide.wav", "-o", "out.wav"), "limit is 8"),
        (("enhance", "slow.wav", "-o", "out.wav"), "rate of 100 Hz"),
        (("enhance", "iq.npy", "--rate", "8k", "-o", "out.wav"), "complex"),
        (("enhance-train", "silent.wav", "-o", "out.wav"), "nothing to learn"),
        (("enhance-train", "short.wav", "-o", "out.wav"), "too short"),
        (("enhance-train", "clean.wav", "-o", "clean.wav"), "it is the input"),
    ],
)
def test_bad_input_is_refused_and_nothing_changes(run, arguments, cause):
    soundfile.write("short.wav", VOICE[:1500], 8000)
    soundfile.write("silent.wav", 0 * VOICE, 8000)
    soundfile.write("wide.wav", np.ones((10, 9)), 8000)
    soundfile.write("slow.wav", VOICE, 100)
    np.save("iq.npy", 1j * VOICE)
    MODEL.save("model")
    Path("out.wav").write_text("earlier work")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert run(*arguments).refused(cause)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "version 2, from a newer"),
        ({"version": "1"}, "damaged"),
        ({"q": 0.003}, "checksum"),
        ({"q": None}, "no number"),
        ({"q": 10**400}, "no number"),
        ({"weights": [[1]]}, "no number"),
    ],
)
def test_changed_models_are_refused(tmp_path, change, cause):
    (tmp_path / "m").write_text(json.dumps(json.loads(MODEL.text()) | change))
    with pytest.raises(WavelockError, match=cause):
        SpeechModel.load(tmp_path / "m")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_outlasts_an_editor(tmp_path, encoding):
    (tmp_path / "m").write_text(MODEL.text(), encoding, newline="\r\n")
    assert SpeechModel.load(tmp_path / "m") == MODEL


@given(st.integers(0, len(MODEL.text())), st.binary(max_size=3), st.sampled_from([0, 1, 9, 9999]))
def test_a_cut_or_mutated_model_is_refused_or_unchanged(tmp_path_factory, at, new, lost):
    path, whole = tmp_path_factory.getbasetemp() / "mutated", MODEL.text().encode()
    path.write_bytes(whole[:at] + new + whole[at + lost :])
    try:
        assert SpeechModel.load(path) == MODEL
    except WavelockError as error:
        assert "damaged" in str(error) or "newer" in str(error)


def test_reproduce_needs_no_recordings(wavelock):
    rows = wavelock("reproduce", "speech", "--quick", "-o", "out", "--json").json["rows"]
    white = {r["quantity"]: r["ours"] for r in rows if r["experiment"] == "white noise"}
    gains = {name: float(text.split("/")[0]) for name, text in white.items()}
    assert gains["*thesis's recipe"] < 0 < gains["dual, q = r, Re = 0.5, no lag"] < gains["dual"]
    assert all(gain > 1 for name, gain in gains.items() if "recipe" not in name and name != "noisy")
    assert min(float(r["ours"]) for r in rows if r["experiment"] == "clean") > 25
    assert Path("out/modes.png").exists()
