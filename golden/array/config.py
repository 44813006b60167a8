"""The settings, ports and timing of the `array` and `array_iq` cores."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from wavelock.golden.array.geometry import FORMS, Geometry, parse_geometry
from wavelock.golden.core import LAST, Config, Field, Register, setting
from wavelock.golden.dsp.fft import FftConfig
from wavelock.golden.dsp.streams import iq_fields
from wavelock.golden.dsp.word import Word
from wavelock.golden.errors import WavelockError

TRACKS = 2
DIRECTIONS = 64  # of the scan, round the whole circle

# Addresses. Those below MEMORY_WORDS lie in one memory.
X, Y, LINE, AXIS, LOW_BIN, HIGH_BIN, GAIN, PHASE = 0, 8, 16, 17, 18, 19, 32, 40
MEMORY_WORDS = 64
SECOND, MOVING, BLOCK, INTERVAL = range(MEMORY_WORDS, MEMORY_WORDS + 4)

RATE_HZ = 16_000
FFT = FftConfig(points=256, window="hann", word_bits=16)
HOP = 128
BIN_HZ = RATE_HZ / FFT.points
FIRST_BIN, LAST_BIN = 8, 96  # 500 to 6000 Hz
LARGEST_KR = 7  # wavenumber times RMS radius, above which the scan's directions are too few
ELEVATION_DEG = 15  # of a talker over a table

LIGHT_M_S = 299_792_458.0
SHORTEST_BLOCK, LONGEST_BLOCK = 8, 8192
LARGEST_RADIO_KR = 16

OUTPUTS = (
    Field("azimuth", 25, "counter-clockwise from +x, 0 to 360", False, 16, "degree"),
    Field("rate", 20, "of the azimuth", True, 8, "degree/s"),
    Field("std", 22, "standard deviation of the azimuth", False, 16, "degree"),
    Field("track", 1, "a result is two beats: track 0, then track 1", signed=False),
    Field("alive", 1, "the track exists; if not, its numbers are zero", signed=False),
    Field("confident", 1, "a source has been detected at this azimuth", signed=False),
    LAST,
)
_GEOMETRY_DOC = f"{FORMS} in metres, or a board's name; only the count of sensors is built in"


def _words(field: Field, values: np.ndarray | list[float]) -> tuple[int, ...]:
    return tuple(round(float(value) / field.step) for value in values)


@dataclass(frozen=True)
class BearingConfig(Config):
    """What both cores share."""

    word: ClassVar[Word]  # of the tracker
    memory: ClassVar[Word]  # of the loadable memory
    place_unit: ClassVar[str]

    geometry: str = setting("circle:4:0.032", _GEOMETRY_DOC, runtime=True)
    sources: int = setting(
        2, "the most sources that are tracked at once", low=1, high=TRACKS, runtime=True
    )
    static: bool = setting(False, "the sources do not move", runtime=True)

    @property
    def shape(self) -> Geometry:
        return parse_geometry(self.geometry)

    @property
    def sensors(self) -> int:
        return self.shape.sensors

    @property
    @abstractmethod
    def places(self) -> np.ndarray:
        """x + jy of each sensor, in `place_unit`."""

    @property
    @abstractmethod
    def snapshots_per_result(self) -> int: ...

    def _check_size(self, smallest: float, largest: float, advice: str) -> None:
        radius = math.sqrt(np.mean(np.abs(self.places) ** 2))
        if not (smallest <= radius <= largest and np.abs(self.places).max() < 127):
            size = "small to give a direction" if radius < smallest else "far apart for any band"
            what = "the array is" if radius < smallest else "the sensors are"
            raise WavelockError(
                f"{what} too {size}, at {self.shape.radius_m:.3g} m from the centre: check that"
                f" the geometry is in metres, and {advice}"
            )

    def hardware(self) -> Self:
        default = type(self)()
        size_m = default.geometry.rpartition(":")[2]
        return default.changed(geometry=f"circle:{self.sensors}:{size_m}")

    @property
    def outputs(self) -> tuple[Field, ...]:
        return OUTPUTS

    def _stored(self, name: str, doc: str, unit: str, at: int, values: list[float]) -> Register:
        field = Field(name, self.memory.width, doc, True, self.memory.fraction, unit)
        return Register(field, at, _words(field, values))

    @property
    def registers(self) -> tuple[Register, ...]:
        shape, unit = self.shape, self.place_unit
        line = "1 if the sensors lie on the x axis, or else 0; then degrees to add to each azimuth"
        second = Field("second", 1, "a second track may start", signed=False)
        moving = Field("moving", 1, "tracks have a rate; 0 for still sources", signed=False)
        return (
            self._stored("x", "of each sensor, from their mean", unit, X, list(self.places.real)),
            self._stored("y", "of each sensor, from their mean", unit, Y, list(self.places.imag)),
            self._stored("line", line, "", LINE, [shape.is_line, shape.axis_deg]),
            Register(second, SECOND, (self.sources - 1,)),
            Register(moving, MOVING, (int(not self.static),)),
        )

    @property
    def output_ratio(self) -> float:
        return TRACKS / self.snapshots_per_result

    @property
    def burst_beats(self) -> int:
        """A result, and the one that `last` adds."""
        return 2 * TRACKS


@dataclass(frozen=True)
class ArrayConfig(BearingConfig):
    """Microphones, at 16 kHz."""

    word = Word(32, 16)
    memory = Word(16, 8)
    place_unit = "samples of delay"

    speed_m_s: float = setting(343.0, "speed of sound, in m/s", low=1, high=1e5, runtime=True)

    def validate(self) -> None:
        self._check_size(0.1, 100, "the speed")

    @property
    def places(self) -> np.ndarray:
        tilt = 1 if self.shape.is_line else math.cos(math.radians(ELEVATION_DEG))
        return self.shape.aligned_m * tilt * RATE_HZ / self.speed_m_s

    @property
    def snapshots_per_result(self) -> int:
        return HOP

    @property
    def band(self) -> tuple[int, int]:
        """The first and the last bin in use."""
        high_hz = LARGEST_KR * self.speed_m_s / (2 * math.pi * self.shape.radius_m)
        high = min(LAST_BIN, max(3, int(high_hz / BIN_HZ)))
        return min(FIRST_BIN, max(2, high // 3)), high

    @property
    def inputs(self) -> tuple[Field, ...]:
        doc = f"one microphone's sample; a snapshot is {self.sensors} beats, sensor 0 first"
        return Field("sample", 16, doc, fraction=15), LAST

    @property
    def registers(self) -> tuple[Register, ...]:
        doc = f"the first and the last bin of {BIN_HZ:g} Hz in use, from 0 to {LAST_BIN}"
        band = self._stored("band", doc, "", LOW_BIN, list(self.band))
        return tuple(sorted((*super().registers, band), key=lambda entry: entry.address))

    @property
    def frame_clocks(self) -> int:
        """The most that a frame takes: with two tracks, and an onset in every bin."""
        return 48_000 + 11_500 * self.sensors

    @property
    def clocks_per_sample(self) -> int:
        return math.ceil(self.frame_clocks / HOP)

    @property
    def latency_clocks(self) -> int:
        """A frame, and the table of delays, which is made anew after a reset or a write."""
        return self.frame_clocks + DIRECTIONS * (150 + 50 * self.sensors)


@dataclass(frozen=True)
class ArrayIqConfig(BearingConfig):
    """Coherent radio channels, which are narrow beside their carrier."""

    word = Word(48, 24)
    memory = Word(28, 20)
    place_unit = "wavelengths"

    geometry: str = setting("circle:5:0.235", _GEOMETRY_DOC, runtime=True)
    sources: int = setting(
        1, "the most sources that are tracked at once", low=1, high=TRACKS, runtime=True
    )
    carrier_hz: float = setting(
        433.92e6, "radio frequency that the antennas receive, in Hz", low=1e-3, runtime=True
    )
    speed_m_s: float = setting(
        LIGHT_M_S, "speed of the wave, in m/s", low=1e-3, high=3e8, runtime=True
    )
    rate_hz: float = setting(
        2.4e6, "sample rate of each channel, in Hz", low=1e-3, high=1e10, runtime=True
    )
    block: int = setting(
        4096,
        "samples of each channel that go into one result",
        low=SHORTEST_BLOCK,
        high=LONGEST_BLOCK,
        runtime=True,
    )
    gains: str = setting(
        "",
        "each channel's own gain and phase, as AMPLITUDE,DEGREES;... Empty if the channels match",
        runtime=True,
    )

    def validate(self) -> None:
        self._check_size(0.005, LARGEST_RADIO_KR, "the carrier")
        sizes = np.abs(self.channel_gains)
        if len(sizes) != self.sensors:
            raise WavelockError(
                f"the gains are for {len(sizes)} channels, and the geometry has {self.sensors}"
            )
        if not (np.isfinite(sizes).all() and sizes.min() > sizes.max() / 100):
            raise WavelockError("the gains must be finite, and within 40 dB of each other")

    @property
    def wavelength_m(self) -> float:
        return self.speed_m_s / self.carrier_hz

    @property
    def places(self) -> np.ndarray:
        return self.shape.aligned_m / self.wavelength_m

    @property
    def snapshots_per_result(self) -> int:
        return self.block

    @property
    def channel_gains(self) -> np.ndarray:
        if not self.gains:
            return np.ones(self.sensors, complex)
        try:
            size, angle = np.array([pair.split(",") for pair in self.gains.split(";")], float).T
        except ValueError:
            raise WavelockError(
                f"gains must be AMPLITUDE,DEGREES;... for each channel, not {self.gains!r}"
            ) from None
        with np.errstate(invalid="ignore"):
            return np.asarray(size * np.exp(1j * np.radians(angle)))

    @property
    def inputs(self) -> tuple[Field, ...]:
        doc = f"in-phase part; a snapshot is {self.sensors} beats, sensor 0 first"
        return *iq_fields(16, doc), LAST

    @property
    def registers(self) -> tuple[Register, ...]:
        sizes, turns = np.abs(self.channel_gains), np.angle(self.channel_gains) / (2 * math.pi)
        gain_doc = "what each channel is multiplied by, from 0 to 1"
        block = Field("block", 13, "snapshots for each result, less one", signed=False)
        doc = "time that a block lasts; 0 if over a second, which leaves tracks without a rate"
        interval = Field("interval", 25, doc, False, self.word.fraction, "s")
        interval_s = self.block / self.rate_hz
        added = (
            self._stored("gain", gain_doc, "", GAIN, list(sizes.min() / sizes)),
            self._stored("phase", "by which each channel leads", "turns", PHASE, list(turns)),
            Register(block, BLOCK, (self.block - 1,)),
            Register(interval, INTERVAL, _words(interval, [interval_s * (interval_s <= 1)])),
        )
        return tuple(sorted((*super().registers, *added), key=lambda entry: entry.address))

    @property
    def pairs(self) -> int:
        """Products in a snapshot: one triangle of the covariance."""
        return self.sensors * (self.sensors + 1) // 2

    @property
    def tracker_clocks(self) -> int:
        """The most that the tracker takes for a block."""
        return 24_000 + 2_400 * self.pairs

    @property
    def clocks_per_sample(self) -> int:
        return max(self.pairs, math.ceil(self.tracker_clocks / self.block))

    @property
    def latency_clocks(self) -> int:
        return self.tracker_clocks + self.pairs
