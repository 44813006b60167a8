"""The receiver's two models: what they find, how well, and what they leave alone."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import fdtri

from wavelock import get_core
from wavelock.carrier import receive
from wavelock.golden.carrier import experiments
from wavelock.golden.carrier.bittrue import BitTrueCarrier
from wavelock.golden.carrier.config import CarrierConfig
from wavelock.golden.carrier.floating import FloatCarrier
from wavelock.golden.carrier.program.spectra import threshold_curve
from wavelock.golden.carrier.scenarios import dqpsk, keyed, long_stimulus, noise, psk, tone
from wavelock.golden.carrier.signals import SignalLog, Trace
from wavelock.golden.carrier.tuning import FALSE_ALARMS
from wavelock.golden.core import beats, cut, join
from wavelock.golden.machines.floating_point import inverse_root
from wavelock.sim.compare import mismatches

SIZE, RATE_HZ = 1 << 16, 250e3
MODELS = {"float": FloatCarrier, "bittrue": BitTrueCarrier}


@pytest.fixture(params=MODELS)
def engine(request):
    return request.param


def heard(samples, engine, **settings):
    return receive(0.7 * samples / abs(samples).max(), RATE_HZ, engine=engine, **settings)


@pytest.mark.parametrize("runs", [12, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("snr_db", "share", "ratio"), [(0, 0.98, 1.3), (-10, 0.98, 1.5), (-20, 0.98, 2), (-25, 0.9, 9)]
)
def test_tones_lock_near_the_bound(engine, runs, snr_db, share, ratio):
    tones = experiments.noisy_tones(np.random.default_rng(1), runs, snr_db)
    errors = (experiments.final_error(*t, MODELS[engine]) for t in tones)
    locked, error = experiments.score(errors, snr_db)
    assert locked >= share
    assert error <= ratio * (1.3 if runs < 100 else 1)  # a dozen runs know their RMS to 20%


@pytest.mark.parametrize("pieces", [8, pytest.param(160, marks=pytest.mark.slow)])
@pytest.mark.parametrize("width", [1, 0.1])
def test_noise_does_not_lock(engine, width, pieces):
    rng = np.random.default_rng(1)
    assert experiments.locked_share_in_noise(rng, pieces, width, MODELS[engine]) == 0


@pytest.mark.parametrize(
    ("make", "snr_db", "order"),
    [
        (lambda rng: psk(rng, SIZE, 2), -6, 2),
        (lambda rng: psk(rng, SIZE, 4, 2), 10, 4),
        (lambda rng: dqpsk(rng, SIZE), 7, 4),
    ],
)
@pytest.mark.parametrize("cycles", [-0.37, 0.21])
def test_the_order_and_the_right_alias_are_found(engine, make, snr_db, order, cycles):
    rng = np.random.default_rng(1)
    samples = make(rng) * tone(cycles, SIZE) + noise(rng, SIZE) / 10 ** (snr_db / 20)
    found = heard(samples, engine).strongest
    assert found.order == order
    assert found.frequency_hz == pytest.approx(cycles * RATE_HZ, abs=20)


def test_a_keyed_carrier_beats_dc_and_an_earlier_spur(engine):
    rng = np.random.default_rng(1)
    pulses = keyed(rng, SIZE) * tone(0.2, SIZE) * (np.arange(SIZE) > 20_000)
    result = heard(pulses + 3 + 0.15 * tone(-0.1, SIZE) + 0.2 * noise(rng, SIZE), engine)
    assert [round(s.frequency_hz, -3) for s in result.signals] == [-25_000, 50_000]
    assert result.strongest.frequency_hz == pytest.approx(50_000, abs=300)


def test_a_ramp_under_the_noise_gives_its_drift_power_and_cn0(engine):
    samples = 0.05 * (tone(0.1, SIZE, 1e-7) + 10**0.5 * noise(np.random.default_rng(1), SIZE))
    result = receive(samples, RATE_HZ, engine=engine)
    trace, (signal,), drift = result.trace, result.signals, 1e-7 * RATE_HZ**2
    late = trace.time_s > 0.1
    assert trace.locked[late].all()
    assert abs(trace.frequency_hz - 0.1 * RATE_HZ - drift * trace.time_s)[late].max() < 2
    assert [trace.drift_hz_s[-1], signal.drift_hz_s] == pytest.approx([drift] * 2, rel=0.01)
    assert trace.power[late].mean() == pytest.approx(0.05**2, rel=0.1)
    assert signal.cn0_db_hz == pytest.approx(10 * np.log10(RATE_HZ) - 10, abs=1)


def test_a_carrier_stays_locked_for_many_times_the_memory(engine):
    samples = tone(0.1, SIZE, 1e-8) + 0.3 * noise(np.random.default_rng(1), SIZE)
    trace = heard(samples, engine, memory=4096).trace
    assert trace.locked.all()
    assert trace.frequency_hz[-1] == pytest.approx((0.1 + 1e-8 * SIZE) * RATE_HZ, abs=3)


def test_lock_outlasts_a_short_gap_but_not_a_long_one(engine):
    on = np.repeat([1, 1, 0, 1, 0, 0, 0, 0], SIZE // 4)
    samples = on * tone(0.1, len(on)) + 0.3 * noise(np.random.default_rng(1), len(on))
    trace = heard(samples, engine).trace
    assert trace.locked[16 : len(trace.locked) // 2].all()
    assert not trace.locked[-1]


@pytest.mark.parametrize("band_hz", [(20e3, 30e3), (0, 100e3)])
def test_a_band_keeps_a_stronger_signal_out(engine, band_hz):
    samples = (
        tone(-0.15, SIZE) + 0.1 * tone(0.1, SIZE) + 0.1 * noise(np.random.default_rng(1), SIZE)
    )
    (signal,) = heard(samples, engine, band_hz=band_hz).signals
    assert signal.frequency_hz == pytest.approx(25e3, abs=1)


@pytest.mark.parametrize("level", [0, 0.3, 3e-5])
def test_silence_dc_and_the_last_bit_are_no_carrier(engine, level):
    samples = level * (noise(np.random.default_rng(1), SIZE) * 4 if level < 0.1 else np.ones(SIZE))
    counts = np.rint(np.asarray(samples, complex).view(float) * 2**15).astype(np.int16)
    columns = counts.reshape(-1, 2)[:, : 1 + (0 < level < 0.1)]
    assert receive(columns, RATE_HZ, engine=engine).signals == []


@pytest.mark.parametrize("settings", [{}, {"real": True}, {"low": 0.1, "high": 0.25}])
def test_the_reference_gives_the_same_rows_however_its_input_is_cut(settings):
    core, rng = get_core("carrier"), np.random.default_rng(1)
    config = core.configure(**settings)
    block = core.scenario(config, rng)
    block["last"][5000] = 1
    edges = [0, 0, 1, *np.sort(rng.integers(1, beats(block), 9)), beats(block)]
    whole, model = FloatCarrier(config).process(block), FloatCarrier(config)
    pieces = join([model.process(cut(block, *span)) for span in pairwise(edges)])
    assert whole["locked"].any()
    for name, column in whole.items():
        assert pieces[name] == pytest.approx(column, abs=0.01)


def test_no_variable_is_read_before_it_is_set():
    config = CarrierConfig()
    block = long_stimulus(config, np.random.default_rng(1))
    clean, dirty = BitTrueCarrier(config), BitTrueCarrier(config)
    for n, index in enumerate(dirty.machine.translation.indices.values()):
        dirty.machine._memory[index] = (-3.0) ** (n % 9)
    rows = clean.process(block)
    assert mismatches(rows, dirty.process(block)) == 0
    assert set(rows["order"][rows["locked"] == 1]) == {1, 2, 4}


def test_the_threshold_follows_the_f_distribution():
    frames = np.arange(1, 65)
    wanted = fdtri(2 * frames, 48 * frames, 1 - FALSE_ALARMS)
    assert np.polyval(threshold_curve(), frames**-0.5) == pytest.approx(wanted, rel=0.01)


@given(st.floats(2.0**-100, 2.0**100, width=32))
def test_the_inverse_root_is_never_too_large(value):
    assert 1 - 0.0015 < inverse_root(value) * value**0.5 <= 1


def test_a_long_signal_keeps_its_median():
    rng, log = np.random.default_rng(1), SignalLog(1e6, 1.0, 10.0)
    hz, ones = rng.exponential(100, 40_000), np.ones(1000)
    for start in range(0, len(hz), 1000):
        time_s = start + np.arange(1000.0)
        log.add(Trace(time_s, hz[start : start + 1000], 0 * ones, ones, ones, ones > 0, ones))
    (signal,) = log.signals()
    assert signal.frequency_hz == pytest.approx(np.median(hz), abs=0.5)
