"""Single trials on the bit-true model, for the tests, the benchmark and `wavelock reproduce`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wavelock.golden.carrier.scenarios import noise, tone
from wavelock.golden.core import beats
from wavelock.golden.dsp.streams import with_last
from wavelock.golden.fsk.bittrue import BitTrueFsk
from wavelock.golden.fsk.bursts import Burst, BurstLog
from wavelock.golden.fsk.config import FskConfig
from wavelock.golden.fsk.scenarios import input_block, modulated, packet

PERIOD, PREAMBLE, PAYLOAD = 16, 32, 1000
LEVEL = 0.15  # RMS of signal and noise together
WAVEFORMS = {"index 1": (1.0, 0.0), "MSK": (0.5, 0.0), "GMSK, BT 0.5": (0.5, 0.5)}
WAVEFORMS |= {"GMSK, BT 0.3": (0.5, 0.3), "index 4": (4.0, 0.0)}


class Transmission(NamedTuple):
    payload: np.ndarray
    samples: np.ndarray
    start: int  # the payload's first sample
    centre: float  # in cycles per sample


def receive(samples: np.ndarray, period: float = PERIOD, **settings: object) -> list[Burst]:
    """With a baud of 1, so times are in symbols and tones in bauds. Faulty bursts are left out."""
    config = FskConfig(samples_per_symbol=period, real=np.isrealobj(samples)).changed(**settings)
    found = BitTrueFsk(config).process(with_last(input_block(config, samples)))
    return [r.burst for r in BurstLog(config, period).add(found, len(samples)) if not r.fault]


def wrong_bits(sent: Sequence[int] | np.ndarray, bursts: Iterable[Burst]) -> int:
    """In the best burst, at the best alignment. A missing bit is a wrong one."""
    wanted, best = 2 * np.asarray(sent, float) - 1, len(sent)
    for burst in bursts:
        found = np.pad(2.0 * (np.frombuffer(burst.bits.encode(), np.uint8) & 1) - 1, len(wanted))
        at = np.argmax(np.correlate(found, wanted))
        best = min(best, int(np.sum(found[at : at + len(wanted)] != wanted)))
    return best


def transmissions(
    rng: np.random.Generator, count: int, waveform: str, ebn0_db: float
) -> Iterator[Transmission]:
    """Packets at a random time, and within a quarter of the rate from zero."""
    density = PERIOD / 10 ** (ebn0_db / 10)
    for _ in range(count):
        bits, centre = packet(rng, PAYLOAD, PREAMBLE), rng.uniform(-0.25, 0.25)
        wave, lead = modulated(bits, PERIOD, *WAVEFORMS[waveform]), int(rng.integers(1000, 3000))
        signal = np.pad(wave * tone(centre, len(wave)), (lead, 500))
        noisy = (signal + math.sqrt(density) * noise(rng, len(signal))) / math.sqrt(1 + density)
        yield Transmission(bits[PREAMBLE:], LEVEL * noisy, lead + PREAMBLE * PERIOD, centre)


def error_rate(sent: Iterable[Transmission]) -> float:
    """Of the payloads. Every bit of a packet that is missed counts as wrong."""
    return float(np.mean([wrong_bits(t.payload, receive(t.samples)) for t in sent]) / PAYLOAD)


def theory(ebn0_db: np.ndarray) -> np.ndarray:
    """Orthogonal tones, without their phase, symbol by symbol."""
    return np.exp(-(10 ** (ebn0_db / 10)) / 2) / 2


def needed_db(ebn0s_db: Sequence[float], rates: Sequence[float], wanted: float = 1e-3) -> float:
    """Where the error rate falls below `wanted` for good, between two of the points."""
    n = max((n for n, rate in enumerate(rates) if rate > wanted), default=-1)
    if n in (-1, len(rates) - 1):
        return math.nan
    logs = np.log(np.maximum([rates[n + 1], rates[n]], 1e-6))
    return float(np.interp(math.log(wanted), logs, [ebn0s_db[n + 1], ebn0s_db[n]]))


def beats_in_noise(rng: np.random.Generator, symbols: int, discriminator: bool = False) -> int:
    """Of white noise, at 8 samples a symbol."""
    config = FskConfig(samples_per_symbol=8, discriminator=discriminator)
    model, sizes = BitTrueFsk(config), np.diff([*range(0, 8 * symbols, 1 << 18), 8 * symbols])
    blocks = (with_last(input_block(config, LEVEL * noise(rng, size)), False) for size in sizes)
    return sum(beats(model.process(block)) for block in blocks)
