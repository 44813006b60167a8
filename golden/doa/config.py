"""The settings, ports and timing of the `doa` core."""

import math
from dataclasses import dataclass

from wavelock.golden.core import Config, Field, Register, setting
from wavelock.golden.doa.arithmetic import FRACTION, LARGEST, ONE, WORD_BITS
from wavelock.golden.errors import WavelockError

MAX_SENSORS = 16
MAX_APERTURE_SAMPLES = 500  # that a wave takes from the first sensor to the last
MIN_APERTURE_RADIANS = 0.03  # of phase across the array, at the band's RMS frequency
ANGLE_FRACTION = 16
DRIFT_ADDRESS = 0
PRIOR_INFORMATION = 2.0**-10  # the unit of information: what a fresh start knows


@dataclass(frozen=True)
class DoaConfig(Config):
    sensors: int = setting(
        4, "number of sensors, which lie evenly spaced on a line", low=2, high=MAX_SENSORS
    )
    rate_hz: float = setting(48_000.0, "sample rate of each sensor, in Hz", low=1, high=1e10)
    spacing_m: float = setting(
        0.035, "distance between neighbouring sensors, in metres", low=1e-6, high=1e6
    )
    speed_m_s: float = setting(343.0, "speed of the wave, in m/s", low=1e-3, high=3e8)
    low_hz: float = setting(0.0, "lower edge of the band that is used, in Hz", low=0)
    high_hz: float = setting(
        0.0,
        "upper edge of the band that is used, in Hz; 0 chooses a band that suits the array",
        low=0,
    )
    method: str = setting(
        "beam",
        "how the angle's error is measured; beam compares each sensor with the beam of all"
        " sensors, and paper predicts it from its neighbour, as published",
        choices=("beam", "paper"),
    )
    debias: bool = setting(
        False, "the method paper cancels the bias that comes of predicting from noisy samples"
    )
    prefilter: bool = setting(
        True,
        "true: the input is band-passed and whitened; false: it is used as it is, as published",
    )
    whitening: int = setting(
        3,
        "method beam: number of adaptive first-order filters that flatten the input's spectrum",
        low=0,
        high=4,
    )
    scan: bool = setting(
        True, "true: a scan of fixed beams finds the source; false: the tracker starts at start_deg"
    )
    start_deg: float = setting(
        0.0, "the angle at which the tracker starts after a reset, in degrees", low=-90, high=90
    )
    drift_deg: float = setting(
        1.5,
        "how far the source is expected to wander in a second, in degrees RMS; 0 if it is still",
        low=0,
        high=90,
        runtime=True,
    )

    def validate(self) -> None:
        if self.low_hz > self.high_hz:
            raise WavelockError(f"low_hz ({self.low_hz:g}) is above high_hz ({self.high_hz:g})")
        if self.high_hz > self.rate_hz / 2:
            raise WavelockError(
                f"the band reaches {self.high_hz:g} Hz, which is above half the sample rate"
                f" ({self.rate_hz / 2:g} Hz)"
            )
        if self.low_hz > 0.48 * self.rate_hz:
            raise WavelockError("the band starts too close to half the sample rate")
        if self.debias and self.method != "paper":
            raise WavelockError("debias is an option of the method paper")
        aperture = (self.sensors - 1) * self.max_delay
        if aperture > MAX_APERTURE_SAMPLES:
            raise WavelockError(
                f"a wave takes {aperture:.0f} samples to cross the array, and the limit is"
                f" {MAX_APERTURE_SAMPLES}: check the spacing (in metres) and the speed, or lower"
                " the sample rate"
            )
        if self.max_delay * self.frequency_rad < MIN_APERTURE_RADIANS:
            raise WavelockError(
                "the spacing is under 1/200 of a wavelength in this band, too little to give a"
                " direction: check the spacing (in metres), the speed and the band"
            )
        if self.band_hz[1] < self.rate_hz / 1000:
            raise WavelockError(
                f"the band ends at {self.band_hz[1]:g} Hz, under 1/1000 of the sample rate:"
                " resample to a lower rate first"
            )

    @property
    def max_delay(self) -> float:
        """Samples between neighbours for a source at end-fire."""
        return self.spacing_m * self.rate_hz / self.speed_m_s

    @property
    def alias_hz(self) -> float:
        """Where the spacing is half a wavelength. Above it, two angles can look alike."""
        return self.speed_m_s / (2 * self.spacing_m)

    @property
    def band_hz(self) -> tuple[float, float]:
        """The band in use. The default is the top of what neither rate nor spacing aliases.

        Information grows with the square of the frequency, and below 0.4 of `alias_hz` a
        room's diffuse sound is mostly common to neighbours, which pulls toward broadside.
        """
        if self.high_hz:
            return self.low_hz, self.high_hz
        high = min(self.alias_hz, 0.42 * self.rate_hz)
        return 0.4 * high, high

    @property
    def frequency_rad(self) -> float:
        """RMS frequency of a signal that is flat over the band, in radians a sample."""
        low, high = (2 * math.pi * edge / self.rate_hz for edge in self.band_hz)
        return math.sqrt((low**2 + low * high + high**2) / 3)

    @property
    def leverage(self) -> float:
        """Sum of the squared distances, in spacings, over which the method compares sensors."""
        n = self.sensors
        return n * (n**2 - 1) / 12 if self.method == "beam" else n - 1

    @property
    def prior_variance(self) -> float:
        """Of the angle's sine, at a fresh start: about an eighth of the main lobe, squared."""
        return min(0.3, 1 / (6 * self.leverage * (self.max_delay * self.frequency_rad) ** 2))

    @property
    def drift(self) -> float:
        """Q, the variance that the sine gains in a snapshot, in the units of the register."""
        variance = math.radians(self.drift_deg) ** 2 / self.rate_hz
        return min(variance / (self.prior_variance * PRIOR_INFORMATION), LARGEST / ONE)

    @property
    def stages(self) -> int:
        """Whitening stages in use. The paper's debias must know the noise's spectrum."""
        return self.whitening if self.prefilter and self.method == "beam" else 0

    @property
    def beams(self) -> int:
        """Fixed beams of the scan: enough for two to a main lobe, within 16 to 32."""
        lobes = math.ceil(self.sensors * self.band_hz[1] / self.alias_hz - 1e-9)
        return min(32, max(16, 2 * lobes)) if self.scan else 0

    @property
    def centre_age(self) -> int:
        """Snapshots by which the beam lags the input, so that every tap lies in the past."""
        return 5 + math.ceil(max(1, (self.sensors - 1) / 2) * self.max_delay)

    @property
    def history(self) -> int:
        """Earlier snapshots that the delay lines keep."""
        return 2 * self.centre_age

    @property
    def inputs(self) -> tuple[Field, ...]:
        doc = f"one sensor's sample; a snapshot is {self.sensors} beats, sensor 0 first"
        return (Field("sample", 16, doc, fraction=15),)

    @property
    def beats_per_result(self) -> int:
        return self.sensors

    @property
    def outputs(self) -> tuple[Field, ...]:
        angle = "from broadside, positive when the wave reaches sensor 0 first"
        spread = "standard deviation of the angle"
        return (
            Field("angle", 24, angle, fraction=ANGLE_FRACTION, unit="degree"),
            Field("std", 24, spread, signed=False, fraction=ANGLE_FRACTION, unit="degree"),
            Field("locked", 1, "a source has been detected at this angle", signed=False),
        )

    @property
    def registers(self) -> tuple[Register, ...]:
        doc = "process noise Q, which grows as drift_deg squared; 0 for a still source"
        field = Field("drift", WORD_BITS - 1, doc, signed=False, fraction=FRACTION)
        value = max(round(self.drift * ONE), int(self.drift_deg > 0))
        return (Register(field, DRIFT_ADDRESS, (value,)),)

    @property
    def program_clocks(self) -> int:
        """Clocks that the gateware's schedule is given: its products, or its longest chain."""
        n = self.sensors
        products = 135 + 28 * n + self.beams * (n + 2)
        products += 8 * n * self.prefilter + (2 * n + 8) * self.stages
        products += (7 * n - 4) * (self.method == "paper")
        return max(
            products + (24 if self.scan else 80), 292 + 39 * n + 20 * (self.method == "paper")
        )

    @property
    def clocks_per_sample(self) -> int:
        return self.sensors + self.program_clocks

    @property
    def latency_clocks(self) -> int:
        """A snapshot's work, or clearing the memory after a reset if that takes longer."""
        memory_words = 2 * max(512, 2 * self.sensors * (self.history + 20))
        return max(self.program_clocks, memory_words) + 4
