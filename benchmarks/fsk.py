"""The `fsk` bit-true model beside liquid-dsp's fskdem, which is given the timing and the tones."""

import ctypes
from functools import partial

import numpy as np
from frequency import library
from timing import best_s

from wavelock.golden.carrier.scenarios import noise, tone
from wavelock.golden.fsk.experiments import (
    PAYLOAD,
    PERIOD,
    WAVEFORMS,
    Transmission,
    error_rate,
    needed_db,
    receive,
    transmissions,
)
from wavelock.golden.fsk.scenarios import modulated

PACKETS, EBN0S_DB = 100, range(8, 21)


def liquid(samples: np.ndarray, index: float) -> np.ndarray:
    """The bits of `samples`, which begin with a symbol and have their centre at zero."""
    samples, bits = np.ascontiguousarray(samples, "c8"), np.empty(len(samples) // PERIOD, "u1")
    count, deviation = ctypes.c_size_t(len(bits)), ctypes.c_float(index / PERIOD / 2)
    library("liquid_fsk.c").demodulate(samples.ctypes, count, PERIOD, deviation, bits.ctypes)
    return bits


def model_rates(symbols: int = 1 << 18) -> list[float]:
    """Samples a second of each, in one long burst."""
    rng = np.random.default_rng(1)
    signal = 0.2 * modulated(rng.integers(2, size=symbols), PERIOD)
    signal += 0.05 * noise(rng, len(signal))
    calls = partial(receive, signal), partial(liquid, signal.astype("c8"), 1.0)
    return [len(signal) / seconds for seconds in best_s(*calls)]


def _their_rate(sent: Transmission, index: float) -> float:
    own = sent.samples[sent.start :][: PAYLOAD * PERIOD]
    return float(np.mean(liquid(own * tone(-sent.centre, len(own)), index) != sent.payload))


def accuracy() -> list[tuple[object, ...]]:
    """For each waveform the Eb/N0 for an error rate of 1e-3: ours, and theirs."""
    rows: list[tuple[object, ...]] = []
    for waveform in list(WAVEFORMS)[:3]:
        ours, theirs, index = [], [], WAVEFORMS[waveform][0]
        for ebn0_db in EBN0S_DB:
            sent = list(transmissions(np.random.default_rng(ebn0_db), PACKETS, waveform, ebn0_db))
            ours.append(error_rate(sent))
            theirs.append(float(np.mean([_their_rate(one, index) for one in sent])))
        rows.append((waveform, needed_db(EBN0S_DB, ours), needed_db(EBN0S_DB, theirs)))
    return rows
