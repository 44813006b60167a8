"""The simulated cases that the bit-true models are measured on."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.signal import resample_poly

from wavelock.golden.array.bittrue import BitTrueArray, BitTrueArrayIq
from wavelock.golden.array.config import (
    FFT,
    HOP,
    OUTPUTS,
    RATE_HZ,
    TRACKS,
    ArrayConfig,
    ArrayIqConfig,
)
from wavelock.golden.array.rooms import Room
from wavelock.golden.array.scenarios import (
    audio_block,
    complex_noise,
    leads,
    plane_wave,
    radio_block,
    transmitters,
)
from wavelock.golden.core import Block
from wavelock.golden.speech.voices import sentence

ARRAYS = {
    "4 at 32 mm": ArrayConfig(geometry="circle:4:0.032"),
    "6 at 46 mm": ArrayConfig(geometry="circle:6:0.046"),
}
SETTLE_S = 1.0  # that the scores leave out
NEAR_DEG, HIT_DEG = 20.0, 10.0
NOISES = ("white", "diffuse", "bursts")

Voice = Callable[[np.random.Generator, float], np.ndarray]  # so many seconds of one, at 16 kHz


def synthetic_voice(rng: np.random.Generator, seconds: float) -> np.ndarray:
    return np.asarray(resample_poly(sentence(rng, seconds), 2, 1))


def gap_deg(a_deg: np.ndarray | float, b_deg: np.ndarray | float) -> np.ndarray:
    return np.asarray((np.subtract(a_deg, b_deg) + 180) % 360 - 180)


def confident_deg(out: Block) -> np.ndarray:
    """As [result, track], and NaN where a track is not confident."""
    azimuths = np.where(out["confident"], out["azimuth"] * OUTPUTS[0].step, np.nan)
    return azimuths.reshape(-1, TRACKS)


@dataclass(frozen=True)
class Scene:
    """Talkers 1 to 2 m away in a random room, and noise 20 dB below them."""

    seed: int
    talkers: int = 1
    rate_deg_s: float = 0.0  # a moving talker passes 0 degrees half way
    seconds: float = 7.0
    rt60_s: float = 0.6

    def azimuths_deg(self, time_s: np.ndarray) -> np.ndarray:
        """As [time, talker]."""
        rng = np.random.default_rng([self.seed, 0])
        first = rng.uniform(0, 360) * (self.rate_deg_s == 0)
        starts = np.array([first, first + rng.uniform(45, 180)])[: self.talkers]
        return np.asarray(starts + self.rate_deg_s * (time_s[:, None] - self.seconds / 2))

    def heard(self, voice: Voice = synthetic_voice) -> dict[str, np.ndarray]:
        """By each of ARRAYS."""
        rng = np.random.default_rng([self.seed, self.talkers])
        room, count = Room.random(rng, self.rt60_s), round(self.seconds * RATE_HZ)
        places = np.concatenate([config.shape.centred_m for config in ARRAYS.values()])
        sound = np.zeros((count, len(places)))
        for path_deg in self.azimuths_deg(np.arange(count) / RATE_HZ).T:
            said, path_m = voice(rng, self.seconds), np.exp(1j * np.radians(path_deg))
            sound += room.hear(places, said / said.std(), rng.uniform(1, 2) * path_m)
        sound += 0.1 * sound.std() * rng.normal(size=sound.shape)
        edges = np.cumsum([config.sensors for config in ARRAYS.values()])[:-1]
        return dict(zip(ARRAYS, np.hsplit(0.5 * sound / np.abs(sound).max(), edges), strict=True))


class Score(NamedTuple):
    error_deg: float  # the mean, of each talker's nearest estimate if it is within NEAR_DEG
    within: float  # share of the time for which a talker has an estimate within HIT_DEG
    ghosts: float  # share of the time with an estimate that is near no talker

    @classmethod
    def of(cls, scene: Scene, time_s: np.ndarray, found_deg: np.ndarray) -> "Score":
        """`found_deg` is [time, estimate], with NaN for none."""
        counts = time_s >= SETTLE_S
        gaps = gap_deg(found_deg[counts, None], scene.azimuths_deg(time_s[counts])[..., None])
        nearest = np.fmin.reduce(np.abs(gaps), axis=2)
        near = nearest[nearest < NEAR_DEG]
        ghosts = (np.abs(gaps).min(axis=1) >= NEAR_DEG).any(axis=1)
        return cls(
            near.mean() if len(near) else NEAR_DEG, np.mean(nearest < HIT_DEG), ghosts.mean()
        )


def follow(config: ArrayConfig, sound: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The time at which each frame ends, and `confident_deg`."""
    found = confident_deg(BitTrueArray(config).process(audio_block(sound, ends=False)))
    return (np.arange(len(found)) * HOP + FFT.points) / RATE_HZ, found


def run_scene(scene: Scene) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    return {name: follow(ARRAYS[name], sound) for name, sound in scene.heard().items()}


def audio_false_alarms(case: tuple[ArrayConfig, str, float]) -> int:
    """Confident beats in so many seconds of one of NOISES."""
    config, kind, seconds = case
    rng, count = np.random.default_rng(NOISES.index(kind)), round(seconds * RATE_HZ)
    sound = rng.normal(size=(count, config.sensors))
    if kind != "white":  # from all round, with each microphone's own 20 dB below
        waves = (plane_wave(config, rng.normal(size=count), deg) for deg in range(0, 360, 10))
        sound = 0.1 * sound + sum(waves) / 6
    if kind == "bursts":
        sound *= 0.03 + (np.arange(count)[:, None] % (RATE_HZ // 2) < RATE_HZ // 8)
    return int(np.isfinite(follow(config, 0.05 * sound)[1]).sum())


def radio_false_alarms(case: tuple[ArrayIqConfig, bool, float]) -> int:
    """Confident beats in so many seconds of noise, of which half may come from all round."""
    config, isotropic, seconds = case
    rng, model, confident = np.random.default_rng(1), BitTrueArrayIq(config), 0
    apart = np.abs(np.subtract.outer(config.places, config.places))
    mixing = np.linalg.cholesky(np.eye(config.sensors) + isotropic * np.sinc(2 * apart))
    for _ in range(math.ceil(seconds * config.rate_hz / (1 << 16))):
        noise = 0.05 * complex_noise(rng, 1 << 16, config.sensors) @ mixing.T
        confident += int(model.process(radio_block(noise, ends=False))["confident"].sum())
    return confident


def cramer_rao_deg(
    config: ArrayIqConfig, azimuths_deg: Sequence[float], snr_db: float, snapshots: int
) -> np.ndarray:
    """The bound on each azimuth's standard deviation, for Gaussian sources of unknown powers."""
    steering = np.exp(2j * np.pi * np.array([leads(config, deg) for deg in azimuths_deg])).T
    slopes = 2j * np.pi * np.array([leads(config, deg + 90) for deg in azimuths_deg]).T * steering
    snr, identity = 10 ** (snr_db / 10), np.eye(config.sensors)
    across = slopes.conj().T @ (identity - steering @ np.linalg.pinv(steering)) @ slopes
    covariance = snr * steering @ steering.conj().T + identity
    along = snr**2 * steering.conj().T @ np.linalg.solve(covariance, steering)
    fisher = 2 * snapshots * (across * along.T).real
    return np.asarray(np.degrees(np.sqrt(np.linalg.inv(fisher).diagonal())))


class RadioTrial(NamedTuple):
    """Five antennas on a circle, 0.4 wavelength apart, with the default motion model."""

    sources: int  # a second is 30 degrees from the first
    snr_db: float
    runs: int
    block: int = 64
    blocks: int = 64


def run_radio(trial: RadioTrial) -> tuple[float, float]:
    """The RMS of the final errors over their bounds, and the share of sources that were found."""
    config = ArrayIqConfig(sources=trial.sources, block=trial.block, static=trial.block > 64)
    rng, count = np.random.default_rng(trial.sources), trial.block * trial.blocks
    ratios = []
    for _ in range(trial.runs):
        truth = (rng.uniform(0, 360) + 30 * np.arange(trial.sources)).tolist()
        block = radio_block(transmitters(config, truth, trial.snr_db, count, rng))
        found = confident_deg(BitTrueArrayIq(config).process(block))[-1]
        errors = np.fmin.reduce(np.abs(gap_deg(found, np.array(truth)[:, None])), axis=1)
        bounds = cramer_rao_deg(config, truth, trial.snr_db, count)
        ratios += (errors / bounds)[errors < HIT_DEG].tolist()
    return math.sqrt(np.mean(np.square(ratios))), len(ratios) / (trial.runs * trial.sources)
