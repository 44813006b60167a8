"""What each mode must reach on recorded speech, and what must not upset it."""

from functools import cache

import numpy as np
import pystoi
import pytest
import soundfile

from support import recording
from wavelock.golden.speech import voices
from wavelock.golden.speech.config import MODES
from wavelock.golden.speech.enhancers import METHODS
from wavelock.golden.speech.experiments import Corpus
from wavelock.host.speech import enhance, quality, train
from wavelock.host.speech.scoring import Trial, rounding_loss_db, score

VOICE = voices.sentence(np.random.default_rng(0), 2)
NOISY = voices.mixed(VOICE, np.random.default_rng(1).normal(size=len(VOICE)))


@cache
def cases(kind):
    folder = recording("speech")
    sentences = [soundfile.read(path)[0] for path in sorted(folder.glob("clean_*.wav"))]
    noises = {p.stem[6:]: soundfile.read(p)[0] for p in folder.glob("noise_*.wav")}
    return Corpus(sentences, noises).cases(kind)


@cache
def model():
    return train(voices.sentence(np.random.default_rng(2)))


def cleaned(noisy, mode):
    return enhance(noisy, mode=mode, model=model() if mode == "trained" else None)


def snr_db(clean, other):
    return 10 * np.log10(np.sum(clean**2) / np.sum((clean - other) ** 2))


@pytest.mark.parametrize(
    ("mode", "kind", "gain_db"),
    [
        ("framewise", "white", 6.3),
        ("framewise", "dishes", 3.7),
        ("framewise", "exercise_bike", 3.2),
        ("dual", "white", 5.7),
        ("trained", "white", 5.5),
        ("mean", "white", 7.2),
    ],
)
def test_gain_and_intelligibility(mode, kind, gain_db):
    found = score(Trial(mode, cases(kind)))
    assert found.snr_gain_db >= gain_db
    assert found.stoi >= 0.85


def test_trained_mode_as_published():
    trial = Trial("trained", cases("white"), {"lag": 0, "track_q": False})
    assert score(trial).snr_gain_db >= 2.2


@pytest.mark.parametrize("kind", ["white", "dishes", "exercise_bike"])
def test_refined_beats_wiener_on_every_measure(kind):
    refined, wiener = (score(Trial(mode, cases(kind))) for mode in ("refined", "wiener"))
    assert np.all(np.greater(refined, wiener))


@pytest.mark.parametrize("down_db", [0, 30])
@pytest.mark.parametrize("mode", MODES)
def test_bittrue_is_within_a_tenth_of_a_decibel_of_float(mode, down_db):
    assert rounding_loss_db(mode, cases("white"), down_db) < 0.1


@pytest.mark.parametrize("mode", METHODS)
def test_clean_speech_stays_clean(mode):
    assert min(snr_db(case.clean, cleaned(case.clean, mode)) for case in cases("white")) >= 25


@pytest.mark.parametrize("mode", METHODS)
def test_the_level_does_not_matter(mode):
    loud, quiet = cleaned(NOISY, mode), cleaned(NOISY * 1e-6, mode)
    assert snr_db(VOICE, loud) > 9
    assert snr_db(VOICE, quiet * 1e6) == pytest.approx(snr_db(VOICE, loud), abs=0.01)


@pytest.mark.parametrize("mode", METHODS)
def test_silence_and_clipping_leave_no_lasting_mark(mode):
    silence = np.zeros(8000)
    with pytest.warns(match="silent"):
        assert not cleaned(silence, mode).any()
    clipped = np.clip(20 * NOISY[:4000], -0.7, 0.7)
    output = cleaned(np.concatenate([silence, clipped, silence, NOISY, NOISY]), mode)
    assert np.abs(output[:7000]).max() < 1e-3
    assert np.std(output[8000:12000]) < 1.1 * np.std(clipped)
    assert snr_db(VOICE, output[-len(VOICE) :]) > 9


@pytest.mark.parametrize("mode", METHODS)
def test_dither_from_a_closed_squelch_is_not_taken_for_the_noise(mode):
    dither = np.random.default_rng(4).integers(-1, 2, 24000) / 2**15
    output = cleaned(np.concatenate([dither[:4000], NOISY, dither, NOISY]), mode)
    for spoken in output[4000:][: len(VOICE)], output[-len(VOICE) :]:
        assert snr_db(VOICE, spoken) > snr_db(VOICE, cleaned(NOISY, mode)) - 0.5


@pytest.mark.parametrize("mode", METHODS)
def test_the_quiet_pauses_of_clean_speech_are_not_taken_for_a_squelch(mode):
    assert snr_db(VOICE, cleaned(VOICE, mode)) > 40


@pytest.mark.slow
@pytest.mark.parametrize("mode", METHODS)
def test_the_tenth_minute_is_as_good_as_the_first(mode):
    rng = np.random.default_rng(3)
    voice = np.tile(voices.sentence(rng, 60), (10, 1))
    output = cleaned(voices.mixed(voice.ravel(), rng.normal(size=voice.size)), mode)
    minutes = [snr_db(voice[0], minute) for minute in output.reshape(voice.shape)]
    assert min(minutes) > max(9, minutes[0] - 0.5)


def test_quality_follows_its_definitions():
    found, segments = quality(VOICE, NOISY), len(VOICE) // 256
    pairs = zip(*(x[: 256 * segments].reshape(-1, 256) for x in (VOICE, NOISY)), strict=True)
    assert found.snr_db == pytest.approx(5)
    assert found.segmental_snr_db == pytest.approx(
        np.mean([np.clip(snr_db(*pair), -10, 35) for pair in pairs])
    )
    assert found.stoi == pytest.approx(pystoi.stoi(VOICE, NOISY, 8000))
    assert quality(VOICE[:100], VOICE[:100]) == (None, None, None)


def test_quality_of_a_long_signal_is_that_of_the_whole():
    voice, noisy = np.tile(VOICE, 17), np.tile(NOISY, 17)
    found = quality(voice, noisy)
    assert found.snr_db == pytest.approx(5)
    assert found.stoi == pytest.approx(pystoi.stoi(voice, noisy, 8000), abs=0.005)
