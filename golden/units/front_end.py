"""The units of the cores that stand ahead of an estimator."""

import math
from dataclasses import replace

from wavelock.golden.dsp.agc import GAIN_FRACTION, UNITY, AgcConfig
from wavelock.golden.dsp.ddc import FIR_TAPS, PASSBAND, DdcConfig
from wavelock.golden.dsp.fft import FftConfig
from wavelock.golden.dsp.pdm import PdmConfig
from wavelock.golden.dsp.power import PowerConfig
from wavelock.golden.units.part import Part, whole

DEGREES = f"{180 / math.pi!r}"  # in a radian
_OCTAVE_DB = "20 * log10(2)"


def _ddc_filters(part: Part, config: DdcConfig, decimation: str) -> None:
    rate, filters = part.signal.rate, f"{config.min_decimation} <= {decimation}"
    cic, taps = decimation, ""
    if config.fir:
        halved = f"{decimation} / 2 if {filters} and mod({decimation}, 2) == 0 else {decimation}"
        cic = part.state("cic_decimation", halved, "the CIC's share of the decimation")
        taps = f" + ({FIR_TAPS - 1} * {cic} if {filters} else 0)"
        flat = f"{PASSBAND} * {rate} / {cic} if {filters} else 0"
        part.state("passband_hz", flat, "how far from the centre the gain is flat, to either side")
    delay = f"({config.cic.stages} * ({cic} - 1){taps}) / 2 / {rate}"
    part.state("delay_s", delay, "the delay of the filters")


def ddc(part: Part, config: DdcConfig) -> None:
    signal, most = part.signal, config.max_decimation
    kept = f"min(max({part.raw('decimation')}, 1), {most})"
    decimation = part.state("decimation", kept, "input samples for each decimated one")
    rate = part.state("output_rate_hz", f"{signal.rate} / {decimation}", "the decimated rate")
    centre = part.state("centre_hz", signal.hertz(part.reg("centre")), "goes to DC")
    _ddc_filters(part, config, decimation)
    part.setter(
        "centre",
        "moves this frequency to DC. The bands of later cores move with it",
        {"centre_hz": signal.hertz("0.1")},
        [signal.holds("centre_hz")],
        {"centre": part.frequency_word("centre", signal.cycles("centre_hz"))},
    )
    least = min(config.min_decimation, config.decimation) if config.fir else 1
    setter = part.setter(
        "decimation",
        "sets the decimation",
        {"decimation": min(2 * config.decimation, most)},
        whole("decimation", least, most),
        {"decimation": "decimation"},
    )
    wraps = part.register("decimation").field.high + 1
    part.trap("decimation", f"is kept within 1 to {most}, after it has wrapped: {wraps} acts as 1.")
    if config.fir:
        part.trap(
            "decimation",
            f"below {config.min_decimation} passes the FIR by, which lets aliases in."
            " An odd one halves the passband.",
        )
    if not part.is_last:
        part.note(
            "Wherever a later core's field, register or setting counts in samples, those are"
            f" at `{rate}`, and its frequencies count from `{centre}`."
        )
        part.trap(
            "decimation",
            "changes the sample that later cores count in. Their frequencies, such as an estimate"
            " and its limits, stay in the old scale until they are written anew. The setter does"
            " that for the registers that it lists; call the others' setters after it.",
        )
    decimations = (*signal.decimations, (setter, f"decimation / {decimation}"))
    part.behind = replace(signal, rate=rate, centre=centre, decimations=decimations)


def agc(part: Part, config: AgcConfig) -> None:
    level = f"10 * log10({part.reg('level')})"
    part.state("level_dbfs", level, "the RMS magnitude at which the AGC holds its output")
    ceiling = f"({part.raw('ceiling')} - {UNITY}) * {_OCTAVE_DB}"
    part.state("max_gain_db", ceiling, "the gain stops here")
    part.setter(
        "level",
        "sets the output's RMS magnitude",
        {"level_dbfs": -10},
        ["-18 <= level_dbfs <= -6"],
        {"level": part.word("level", "10**(level_dbfs / 10)")},
    )
    part.setter(
        "max_gain",
        "limits the gain, in steps of 6 dB",
        {"gain_db": 30},
        ["0 <= gain_db <= 66"],
        {"ceiling": f"{UNITY} + round(gain_db / ({_OCTAVE_DB}))"},
    )
    wraps = part.register("level").field.high + 1
    part.trap("level", f"of {wraps} acts as 0, which drives the gain to its least.")
    if part.is_last or config.pass_gain:
        part.output("gain_db", f"20 * log10({part.out('gain')})", "the AGC's gain for this sample")
        part.description.example["gain"] = 10 << GAIN_FRACTION
        part.behind = replace(part.signal, gain=part.out("gain"))
    else:
        part.behind = replace(part.signal, gain="")
        part.note(
            "Levels are those behind the AGC, and say nothing of the input's level. Its gain is"
            f" dropped. With the setting `{part.prefix[:-1]}.pass_gain`, each result carries the"
            " gain, and the input's level follows. That needs later cores which give one result"
            " for each sample."
        )


def fft(part: Part, config: FftConfig) -> None:
    signal, points = part.signal, config.points
    part.state("bin_hz", f"{signal.rate} / {points}", "from one bin to the next")
    part.state("frame_s", f"{points} / {signal.rate}", "the length of a frame")
    if not part.is_last:
        return
    cycles = f"(mod(out.bin + {points // 2}, {points}) - {points // 2}) / {points}"
    part.output("frequency_hz", signal.hertz(cycles), "of the bin; the upper half lie below DC")
    size = f"sqrt(out.i**2 + out.q**2) * 2**(out.exponent - {config.word_bits - 1})"
    level = f"20 * log10({size} / {config.weights.sum():.10g})"
    part.level(level, "of a tone at the bin's frequency: the divisor is the window's sum")
    part.output("phase_deg", f"atan2(out.q, out.i) * {DEGREES}", "at the frame's first sample")
    part.output("bin", "out.bin", "counts up from DC through the frame")
    part.description.example["exponent"] = config.passes - 2


def pdm(part: Part, config: PdmConfig) -> None:
    rate = f"{part.signal.rate} / {config.decimation}"
    part.behind = replace(part.signal, rate=part.state("output_rate_hz", rate, "of each channel"))
    first = f"{config.first_centre_bits} / {part.signal.rate}"
    part.state("first_sample_s", first, "the time that the first output stands for")


def power(part: Part, config: PowerConfig) -> None:
    if part.is_last:
        part.output("power", part.out("power"), "I^2 + Q^2, at full scale 1")
        part.level(f"10 * log10({part.out('power')})", "of the sample")
