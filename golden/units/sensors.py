"""The units of the cores that take directions, positions and words from sensors."""

import math

from wavelock.golden.array import config as bearings
from wavelock.golden.array.config import ArrayConfig, ArrayIqConfig, BearingConfig
from wavelock.golden.doa.config import PRIOR_INFORMATION, DoaConfig
from wavelock.golden.kalman.config import KalmanConfig
from wavelock.golden.mfcc import config as features
from wavelock.golden.mfcc.config import MfccConfig
from wavelock.golden.spotter.config import SpotterConfig
from wavelock.golden.units.description import Store
from wavelock.golden.units.part import Part, whole

ARRAY_RATE_HZ = bearings.RATE_HZ


def _places(part: Part, config: BearingConfig, per_metre: float, doc: str) -> None:
    scale = part.state(
        "place_per_m", f"{per_metre:.12g}", f"{config.place_unit} for a metre: {doc}"
    )
    place = config.shape.aligned_m[0]
    part.setter(
        "place",
        "sets a sensor's place, from the mean of all places. Sensors in a line lie on the x axis",
        {"sensor": 0, "x_m": f"{place.real:.6f}", "y_m": f"{place.imag:.6f}"},
        whole("sensor", 0, config.sensors - 1),
        [Store(part.register(k), part.word(k, f"{k}_m * {scale}"), "sensor") for k in "xy"],
    )
    line = part.register("line")
    part.setter(
        "line",
        "says whether the sensors lie on the x axis, and sets an angle to add to each azimuth",
        {"is_line": 0, "axis_deg": 30},
        whole("is_line", 0, 1),
        [
            Store(line, part.word("line", name), str(n))
            for n, name in enumerate(["is_line", "axis_deg"])
        ],
    )


def array(part: Part, config: ArrayConfig) -> None:
    rate, elevation = part.signal.rate, 0 if config.shape.is_line else bearings.ELEVATION_DEG
    part.note(
        f"The core is made for {ARRAY_RATE_HZ} snapshots a second. It takes sources to lie"
        f" {elevation} degrees above the sensors' plane, so each place holds that angle's cosine."
    )
    per_metre = math.cos(math.radians(elevation)) * ARRAY_RATE_HZ / config.speed_m_s
    doc = f"cos({elevation} degrees) * {ARRAY_RATE_HZ} Hz / {config.speed_m_s:g} m/s"
    _places(part, config, per_metre, doc)
    part.state("result_s", f"{bearings.HOP} / {rate}", "the time from one result to the next")
    spacing = part.state("bin_hz", f"{rate} / {bearings.FFT.points}", "from one bin to the next")
    band = part.register("band")
    bins = [f"round({edge} / {spacing})" for edge in ("low_hz", "high_hz")]
    part.setter(
        "band",
        "sets the band in use",
        {"low_hz": 500, "high_hz": 4000},
        [f"0 <= {bins[0]} < {bins[1]} <= {bearings.LAST_BIN}"],
        [Store(band, f"{k} * 2**{band.field.fraction}", str(n)) for n, k in enumerate(bins)],
    )
    if part.is_last:
        turning = f"{part.out('rate')} * {rate} / {ARRAY_RATE_HZ}"
        part.output("rate_deg_s", turning, "of the azimuth")


def array_iq(part: Part, config: ArrayIqConfig) -> None:
    rate = part.signal.rate
    _places(part, config, 1 / config.wavelength_m, f"at {config.carrier_hz:.10g} Hz")
    length = f"({part.raw('block')} + 1) / {rate}"
    part.state("result_s", length, "the time from one result to the next")
    interval = part.word("interval", f"snapshots / {rate}")
    part.setter(
        "block",
        "sets the snapshots for each result, and the time that they last",
        {"snapshots": 2048},
        whole("snapshots", bearings.SHORTEST_BLOCK, bearings.LONGEST_BLOCK),
        {"block": "snapshots - 1", "interval": f"{interval} if snapshots <= {rate} else 0"},
    )
    part.setter(
        "channel",
        "sets what a channel is multiplied by, and the phase by which it leads",
        {"sensor": 1, "gain_db": -1, "phase_deg": 20},
        [*whole("sensor", 0, config.sensors - 1), "-40 <= gain_db <= 0", "abs(phase_deg) <= 180"],
        [
            Store(part.register("gain"), part.word("gain", "10**(gain_db / 20)"), "sensor"),
            Store(part.register("phase"), part.word("phase", "phase_deg / 360"), "sensor"),
        ],
    )
    part.trap("block", f"needs `{part.prefix}interval` too, or the tracks' rates are wrong.")


def doa(part: Part, config: DoaConfig) -> None:
    rate = part.signal.rate
    factor = f"{math.radians(1) ** 2 / (config.prior_variance * PRIOR_INFORMATION):.12g}"
    part.note(f"The core's tables are made for {config.rate_hz:.10g} snapshots a second.")
    doc = "the RMS wander of the source in a second"
    part.state("drift_deg", f"sqrt({part.reg('drift')} * {rate} / {factor})", doc)
    word = part.word("drift", f"drift_deg**2 * {factor} / {rate}")
    part.setter(
        "drift",
        f"sets {doc}; 0 if it is still",
        {"drift_deg": 1},
        ["0 <= drift_deg <= 90"],
        {"drift": f"max({word}, 1) if 0 < drift_deg else 0"},
    )


def kalman(part: Part, config: KalmanConfig) -> None:
    part.note("Lengths and times are in the units in which the fixes go in.")
    sigma = part.state("sigma", f"1 / ({part.reg('precision')})", "a fix's error, in length units")
    doc = "the target's acceleration, in length units per time unit squared"
    accel = part.state("accel", f"{part.reg('agility')} * {sigma}", doc)
    precision = part.word("precision", "1 / sigma")
    part.setter(
        "noise",
        "sets a fix's error and the target's acceleration",
        {"sigma": f"2 * {sigma}", "accel": accel},
        [f"1 <= {precision}", "0 <= accel"],
        {"precision": precision, "agility": part.word("agility", "accel / sigma")},
    )
    part.trap("agility", f"is relative to sigma, so write it with `{part.prefix}precision`.")


def mfcc(part: Part, config: MfccConfig) -> None:
    part.note(f"The features are made for sound at {features.RATE_HZ} samples a second.")
    part.state("frame_s", f"{features.HOP} / {part.signal.rate}", "from one frame to the next")
    if part.is_last:
        activity = f"{part.out('activity')} * 10 * log10(2)"
        part.output("activity_db", activity, "the frame's power over the noise, all bands")


def spotter(part: Part, config: SpotterConfig) -> None:
    if part.is_last:
        frame_s = features.HOP / features.RATE_HZ
        part.output("start_s", f"max(out.start - 1, 0) * {frame_s}", "when the word begins")
        part.output("length_s", f"out.length * {frame_s}", "0 in the beat with last")
        part.description.example["start"] = 251
