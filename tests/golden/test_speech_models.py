import itertools
from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg
import scipy.signal
import scipy.special
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.core import cut, join
from wavelock.golden.dsp.multiply import multiply
from wavelock.golden.errors import WavelockError
from wavelock.golden.speech import arithmetic, linear, network, scenarios, voices
from wavelock.golden.speech.bittrue import bittrue_model
from wavelock.golden.speech.config import SpeechConfig
from wavelock.golden.speech.enhancers import METHODS, enhanced, method_config, sample_beats
from wavelock.golden.speech.filters import StateFilter, Variant, framewise_step
from wavelock.golden.speech.floating import float_model
from wavelock.golden.speech.framing import BINS, WINDOW, analyse, synthesise
from wavelock.golden.speech.gains import Gains
from wavelock.golden.speech.network import Predictor
from wavelock.golden.speech.noise import noise_variance, quietest_tenth
from wavelock.golden.speech.residuals import ResidualTests

AR = np.array([1.2, -0.7, 0.1])
CUTS = st.lists(st.integers(0, 3000), max_size=6)
FRACTIONS = st.integers(24, 42)


def white(length, seed=0):
    return np.random.default_rng(seed).normal(size=length)


def autoregressive(length):
    return scipy.signal.lfilter([1], [1, *-AR], 0.05 * white(length))


def pieces(signal, cuts):
    return np.split(signal, sorted(cuts))


@given(st.integers(1, 2000), CUTS)
def test_frames_lie_where_they_should_and_add_up_to_the_signal(length, cuts):
    signal = white(length)
    batches = list(analyse(pieces(signal, cuts)))
    spectra, padded = np.vstack([b.spectra for b in batches]), np.pad(signal, (96, 256), "reflect")
    assert len(spectra) == -(-length // 64)
    for frame in 0, len(spectra) - 1:
        assert np.allclose(spectra[frame], np.fft.rfft(padded[64 * frame :][:256] * WINDOW))
    assert np.allclose(np.concatenate(list(synthesise(batches))), signal)


def test_noise_is_found_behind_speech_and_digital_silence():
    voice = voices.sentence(np.random.default_rng(0), 4)[1200:]
    noisy = np.concatenate([np.zeros(40000), voice + 0.02 * white(len(voice))])
    start = quietest_tenth(analyse([noisy]))
    power = np.vstack([batch.power for batch in analyse([noisy])])
    power = power[power.any(axis=1)]
    exact = power[np.argsort(power.mean(axis=1))[: len(power) // 10]].mean(axis=0)
    assert np.allclose(start, exact, rtol=0.15)
    assert noise_variance(analyse([noisy]), start) == pytest.approx(0.02**2, rel=0.3)


def test_log_mmse_gain_follows_its_formula():
    power = np.logspace(-4, 3, BINS)[None]
    gain, noise = Gains(np.ones(BINS), log_mmse=True)(power)
    prior = np.maximum(0.1 * (power / noise - 1), 10**-2.5)
    wiener = prior / (1 + prior)
    lift = np.exp(scipy.special.exp1(wiener * power / noise) / 2)
    assert np.allclose(gain, np.minimum(wiener * lift, 1), rtol=1e-5)


def test_levinson_and_least_squares_find_the_model():
    signal = autoregressive(20000)
    lags = np.array([signal[t:] @ signal[: len(signal) - t] for t in range(4)]) / len(signal)
    (a,), (q,) = linear.levinson(lags[None])
    assert np.allclose(a, scipy.linalg.solve_toeplitz(lags[:-1], lags[1:]))
    for found, variance in (a, q), linear.least_squares(signal, 3):
        assert np.allclose(found, AR, atol=0.03)
        assert variance == pytest.approx(0.05**2, rel=0.05)


def test_gradients_equal_finite_differences():
    w, x = Predictor.untrained().weights, white(5)

    def evaluated(w, x):
        g, c = np.empty(5), np.empty(36)
        return network.evaluate(w, 5, x, g, c), g, c

    f, g, c = evaluated(w, x)
    assert np.allclose([(evaluated(w, x + d)[0] - f) * 1e7 for d in np.eye(5) / 1e7], g, atol=1e-5)
    assert np.allclose([(evaluated(w + d, x)[0] - f) * 1e7 for d in np.eye(36) / 1e7], c, atol=1e-5)


@pytest.mark.parametrize(
    ("rule", "setting"),
    [(network.SHRINKING, 0.1), (network.FORGETTING, 0.998), (network.ROBBINS_MONRO, 0.05)],
)
def test_the_weight_filter_follows_its_equations(rule, setting):
    signal = 10 * autoregressive(200)
    w, pw, rr, z = np.zeros(3), np.eye(3), np.zeros((3, 3)), np.zeros(3)
    for k, c in enumerate(linear.past(signal, 3)):
        rr = {
            network.SHRINKING: np.eye(3) * setting / (k + 1),
            network.FORGETTING: (1 / setting - 1) * pw,
            network.ROBBINS_MONRO: (1 - setting) * rr + setting * np.outer(z, z),
        }[rule]
        pw = pw + rr * (np.trace(pw) < 3)
        gain = pw @ c / (c @ pw @ c + 0.5)
        z = gain * (signal[k] - w @ c)
        w, pw = w + z, pw - np.outer(gain, pw @ c)
    start = Predictor.untrained(3, 0)
    assert np.allclose(start.filtered(signal, rule=rule, setting=setting).weights, w)
    assert not np.allclose(start.filtered(signal).weights, w)


def test_a_known_input_lets_both_trainings_identify_a_system():
    known = 0.5 * white(20000)
    signal = scipy.signal.lfilter([0, 1], [1, -0.5], np.tanh(known)) / 2
    start = Predictor.untrained(2, 5, known_order=2)
    models = [start.back_propagated(signal, known, parallel) for parallel in (False, True)]
    for model in start.filtered(signal, known), *models:
        assert model.residuals(signal, known).var() < 0.02 * signal.var()
    assert Predictor.untrained(2).filtered(signal).residuals(signal).var() > 0.7 * signal.var()
    noisy = signal + 0.2 * white(len(signal), 1)
    speech = StateFilter(models[0], 1e-3, 0.04, Variant())(noisy, known)[0]
    assert np.var(speech - signal) < 0.1 * 0.04


def test_both_state_filters_equal_filterpy():
    from filterpy.kalman import KalmanFilter

    def peer(blocks, noises, r, noisy):
        size, firsts = sum(map(len, blocks)), [0, len(blocks[0])][: len(blocks)]
        other = KalmanFilter(size, 1)
        other.F = scipy.linalg.block_diag(*(scipy.linalg.companion([1, *-a]) for a in blocks))
        other.Q, other.P, other.R = np.zeros((size, size)), r * np.eye(size), np.array([[r]])
        other.Q[firsts, firsts], other.H[0, firsts] = noises, 1
        return other.batch_filter(noisy)[0][:, :, 0]

    noisy, b = autoregressive(100) + 0.1 * white(100, 1), np.array([0.5, 0.2])
    ours = StateFilter(Predictor(AR, 3, 0), 0.002, 0.01, Variant(lag=2))(noisy)[0]
    assert np.allclose(ours, peer([AR], [0.002], 0.01, noisy)[:, 2])
    x, p = np.zeros(5), np.zeros((5, 5))
    for sample in noisy:
        framewise_step(x, p, sample, AR, 0.002, b, 0.01)
    assert np.allclose(x, peer([AR, b], [0.002, 0.01], 0.0, noisy)[-1])


def test_residual_tests_reject_one_white_signal_in_twenty_and_every_coloured_one():
    def verdicts(signal):
        tests = ResidualTests()
        for piece in pieces(signal, [0, 7, 500]):
            tests.add(piece)
        assert tests.sign_changes == np.count_nonzero(np.diff(np.sign(signal)))
        assert tests.correlation[2] == pytest.approx(signal[3:] @ signal[:-3] / (signal @ signal))
        return tests.uncorrelated, tests.signs_random

    accepted = np.mean([verdicts(white(2000, seed)) for seed in range(600)], axis=0)
    assert np.allclose(accepted, 0.95, atol=0.025)
    assert verdicts(autoregressive(2000)) == (False, False)


@given(FRACTIONS, st.data())
def test_the_quick_product_is_the_shared_one(f, data):
    a, b = (data.draw(st.integers(-1 << f + 9, (1 << f + 9) - 1)) for _ in range(2))
    for shift in 0, 8, 20:
        assert arithmetic.times(a >> shift, b, f) == multiply(a >> shift, b, f, f + 10)


@given(FRACTIONS, st.floats(0, 1))
def test_inverse_root_over_the_whole_range(f, place):
    s = min(int(2 ** (place * (f + 9))), (1 << f + 9) - 1)
    exact = 2 ** arithmetic.scale_fraction(f) / np.sqrt(s / 2**f)
    assert arithmetic.inverse_root(s, f) == pytest.approx(exact, rel=1e-7 + 4 / 2**f, abs=1.5)
    assert arithmetic.inverse_root(1 - s, f) == 0


@given(st.floats(-8, 8) | st.floats(-511, 511))
def test_tanh(x):
    found = arithmetic.tanh(round(x * 2**36), 36) / 2**36
    assert found == pytest.approx(np.tanh(x), abs=1.5e-5)


def test_dual_mostly_starts_out_equal_to_float():
    """Its budget is wide, because learning amplifies rounding. A wrong formula shows at once."""
    config, errors = SpeechConfig("dual"), []
    for seed in range(15):
        block = cut(scenarios.scenario(config, np.random.default_rng(seed)), 0, 300)
        ours, ideal = (model(config).process(block) for model in (bittrue_model, float_model))
        errors.append(max(np.abs(ours[name] - ideal[name]).max() for name in ours))
    assert np.median(errors) < 0.6


def test_framewise_recovers_from_a_model_that_saturates_it():
    config, rng = SpeechConfig(), np.random.default_rng(0)
    wild = join(list(scenarios.stimuli(config, rng))[-1].steps)
    block, abused = scenarios.scenario(config, rng), bittrue_model(config)
    assert np.abs(abused.process(wild)["speech"]).max() >= 32767
    difference = abused.process(block)["speech"] - bittrue_model(config).process(block)["speech"]
    assert np.abs(difference[2000:]).max() <= 1


@pytest.mark.parametrize("mode", ["dual", "trained"])
def test_both_models_take_a_new_r_while_they_run(mode):
    config = SpeechConfig(mode, r=0.01, track_q=False)
    block = sample_beats(0.1 * white(100), config)
    for build in bittrue_model, float_model:
        model = build(config)
        assert np.std(model.process(block)["speech"][3:] - block["sample"][:-3]) > 1000
        model.write(0, 0)
        assert np.std(model.process(block)["speech"][13:] - block["sample"][10:-3]) < 2


@pytest.mark.parametrize("method", METHODS)
def test_enhancers_ignore_block_edges(method):
    noisy = voices.mixed(voices.sentence(np.random.default_rng(0), 0.5), white(4000))

    def run(cuts):
        blocks = enhanced(lambda: pieces(noisy, cuts), method, method_config(method), bittrue_model)
        return np.concatenate(list(blocks))

    whole = run([])
    assert len(whole) == len(noisy)
    assert np.allclose(whole, run([0, 1, 2, 700, 701, 1500, 2100, 3999]), atol=1e-9)


def test_impossible_configs_are_refused():
    bad = {"lag": 5}, {"weights": (0.0,) * 35}, {"weights": (np.nan,) * 36}, {"r": -1.0}
    for mode, change in itertools.product(["dual", "trained"], bad):
        with pytest.raises(WavelockError, match=f"{next(iter(change))} must be"):
            replace(SpeechConfig(mode), **change)
