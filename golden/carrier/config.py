"""The receiver's settings, and the sizes that its models and its gateware share."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from wavelock.golden.core import LAST, Config, Field, Register, setting
from wavelock.golden.dsp.ddc import DdcConfig
from wavelock.golden.dsp.fft import FftConfig
from wavelock.golden.dsp.half_band import HALF_BAND_TAPS
from wavelock.golden.dsp.nco import NcoConfig
from wavelock.golden.dsp.streams import iq_fields
from wavelock.golden.errors import WavelockError

WIDTH = 16
FRAME_BITS = 10
FRAME = 1 << FRAME_BITS  # samples behind the front end, and bins
ORDERS = (1, 2, 4)
MOST_FRAMES = 64  # in one average
SHORTEST_BLOCK = 16  # samples for one update of the tracker

DC_FIRST_SHIFT, DC_LAST_SHIFT = 2, 10  # the DC block's gain falls from 2^-2 to 2^-10
MOST_DECIMATION = 1024
PASSBAND = 0.8  # of the rate behind the `ddc`

POLAR_BITS = WIDTH + FRAME_BITS  # holds the sum of a frame
SIZE_FRACTION = 2  # bits of a stored magnitude below a sample's last
SIZE_BITS = WIDTH - 1 + SIZE_FRACTION
STEP_BITS = 20
NCO = NcoConfig(STEP_BITS, table_bits=9, interpolate=False)
FFT = FftConfig(FRAME)
FRAME_CLOCKS = 34 * FRAME  # three transforms, one after the other

FREQUENCY = Field("frequency", 40, "at the row's end", True, 40, "cycles/working sample")
DRIFT = Field("drift", 32, "0 unless significant", True, 47, "cycles/working sample^2")
AMPLITUDE = Field("amplitude", 20, "the line's peak amplitude over the row; 0 in a gap", False, 19)
NOISE = Field("noise", 20, "of white noise as dense as beside the line, in that scale", False, 19)
ORDER, DC_BLOCK, FIRST_BIN, MORE_BINS, ROW_SAMPLES, CENTRE = range(6)


@dataclass(frozen=True)
class CarrierConfig(Config):
    real: bool = setting(False, "the input is one real signal, not I and Q")
    low: float = setting(
        -0.5, "lower edge of the band that is searched, in cycles per sample", low=-0.5, high=0.5
    )
    high: float = setting(
        0.5,
        "upper edge of the band that is searched, in cycles per sample; a narrow band adds a"
        " down-converter",
        low=-0.5,
        high=0.5,
    )
    order: int = setting(
        0,
        "the modulation to look for; 1: a tone, 2: BPSK, 4: QPSK, 0: any of them",
        choices=(0, *ORDERS),
        runtime=True,
    )
    dc_block: bool = setting(True, "the input's DC offset is removed first", runtime=True)
    row_samples: int = setting(
        256,
        "working samples (samples after any decimation) for each result",
        choices=(256, 512, 1024),
        runtime=True,
    )
    memory: int = setting(
        1 << 20, "the most working samples that the tracker averages", low=1 << 12, high=1 << 22
    )
    hold: int = setting(
        1 << 15,
        "the longest gap in the signal through which lock is kept, in working samples",
        low=FRAME,
        high=1 << 22,
    )

    def validate(self) -> None:
        low, high = self.band
        if low >= high:
            raise WavelockError(f"high ({high}) must lie above low ({low})")

    @property
    def band(self) -> tuple[float, float]:
        """In cycles per input sample. A real signal has no negative frequencies."""
        return max(self.low, 0.0) if self.real else self.low, self.high

    @cached_property
    def ddc(self) -> DdcConfig | None:
        """The down-converter, for a band that lets it decimate by 4 or more."""
        low, high = self.band
        most = min(PASSBAND / (high - low) * (1 + 1e-9), MOST_DECIMATION)
        if most < 4:
            return None
        decimation = 1 << int(math.log2(most))
        return DdcConfig(
            centre=(low + high) / 2,
            decimation=decimation,
            dc_block=False,
            real=self.real,
            max_decimation=decimation,
            min_decimation=decimation,
        )

    @property
    def decimation(self) -> int:
        """Input samples for each working sample, which is one behind the front end."""
        return self.ddc.decimation if self.ddc else 1 + self.real

    @property
    def centre(self) -> float:
        """The input's frequency, in cycles per sample, that the front end moves to zero."""
        return self.ddc.registers[0].initial[0] / 2**32 if self.ddc else self.real / 4

    @property
    def delay_samples(self) -> float:
        """Of the front end's filters, in input samples."""
        return self.ddc.delay_samples if self.ddc else self.real * (HALF_BAND_TAPS // 2)

    def hardware(self) -> Self:
        """The band is in registers, but for the decimation that it leads to."""
        widest = (0.0, PASSBAND / self.decimation) if self.ddc else (-0.5, 0.5)
        return super().hardware().changed(low=widest[0], high=widest[1])

    @property
    def inputs(self) -> tuple[Field, ...]:
        sample = Field("sample", WIDTH, "the signal", fraction=WIDTH - 1)
        return *((sample,) if self.real else iq_fields(WIDTH)), LAST

    @property
    def outputs(self) -> tuple[Field, ...]:
        order = Field("order", 3, "1, 2 or 4; 0 until a line is found", signed=False)
        locked = Field("locked", 1, "the tracker predicts the phase", signed=False)
        return FREQUENCY, DRIFT, AMPLITUDE, NOISE, order, locked, LAST

    @property
    def registers(self) -> tuple[Register, ...]:
        first, final = (round((edge - self.centre) * self.decimation * FRAME) for edge in self.band)
        words = [
            ("order", 3, "1, 2 or 4; 0 chooses among them", self.order),
            ("dc_block", 1, "0 keeps the input's DC", int(self.dc_block)),
            ("first_bin", FRAME_BITS, "the band's lowest bin of 1,024", first % FRAME),
            ("more_bins", FRAME_BITS, "its bins above that", min(final - first, FRAME - 1)),
            ("row_samples", FRAME_BITS + 1, "256, 512 or 1024", self.row_samples),
        ]
        own = [
            Register(Field(name, bits, doc, signed=False), address, (initial,))
            for address, (name, bits, doc, initial) in enumerate(words)
        ]
        if self.ddc:
            centre = self.ddc.registers[0]
            own.append(Register(centre.field, CENTRE, centre.initial))
        return tuple(own)

    @property
    def clocks_per_sample(self) -> int:
        return math.ceil(FRAME_CLOCKS / FRAME / self.decimation)

    @property
    def latency_clocks(self) -> int:
        """A frame's spectra, and then its decisions and its blocks; and the front end's drain."""
        return 2 * FRAME_CLOCKS + 4 * FRAME + (self.ddc.burst_clocks if self.ddc else 0)

    @property
    def output_ratio(self) -> float:
        return 1 / (self.row_samples * self.decimation)

    @property
    def burst_beats(self) -> int:
        """`last` releases the frame before its own too, and a `ddc` may drain into one more."""
        return 3 * FRAME // 256

    @property
    def burst_clocks(self) -> int:
        return self.latency_clocks + 4 * FRAME_CLOCKS
