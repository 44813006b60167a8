"""The units of the cores that follow a carrier or read bits from one."""

import math
from dataclasses import replace

from wavelock.golden.carrier.config import FRAME, ORDERS, PASSBAND, CarrierConfig
from wavelock.golden.frequency.config import MAX_MU_SHIFT, FrequencyConfig
from wavelock.golden.fsk.config import SYNC_BITS, FskConfig
from wavelock.golden.units.description import Store
from wavelock.golden.units.part import Part, Signal, one_of, whole

_MIDDLE = "(low_hz + high_hz) / 2"


def _band_example(signal: Signal) -> dict[str, str]:
    return {"low_hz": signal.hertz("0.1"), "high_hz": signal.hertz("0.2")}


def _frequency_limits(part: Part) -> None:
    signal = part.signal
    low = part.state("low_hz", signal.hertz(part.reg("low")), "the least estimate")
    high = part.state("high_hz", signal.hertz(part.reg("high")), "the greatest estimate")
    part.state("start_hz", signal.hertz(part.reg("estimate")), "where the loop was last put")
    limits = {
        "low": part.frequency_word("low", signal.cycles("low_hz"), "ceil"),
        "high": part.frequency_word("high", signal.cycles("high_hz"), "floor"),
    }
    part.setter(
        "band",
        "keeps the estimate within a band, and starts the loop at its middle",
        _band_example(signal),
        [signal.holds("low_hz", "high_hz"), f"{limits['low']} < {limits['high']}"],
        limits | {"estimate": part.frequency_word("estimate", signal.cycles(_MIDDLE))},
    )
    part.setter(
        "estimate",
        "moves the loop to a frequency",
        {"frequency_hz": f"({low} + 3 * {high}) / 4"},
        [f"{low} <= frequency_hz <= {high}"],
        {"estimate": part.frequency_word("estimate", signal.cycles("frequency_hz"))},
    )
    part.trap("estimate", "reads as it was last written. The live estimate is in the results.")
    for setter, factor in signal.decimations:
        words = {}
        for name in "low", "high", "estimate":
            field = part.register(name).field
            words[name] = f"min(max(round({part.raw(name)} * {factor}), {field.low}), {field.high})"
            setter.stores.append(Store(part.register(name), words[name]))
        setter.checks.append(f"{words['low']} < {words['high']}")
        setter.doc += (
            f". The limits of `{part.prefix[:-1]}` keep their values in hertz, as far as the new"
            f" rate holds them, and its loop starts again from `{part.prefix}start_hz`"
        )


def _frequency_gain(part: Part, config: FrequencyConfig) -> None:
    rate = part.signal.rate
    if config.mode == "precise":
        block = 1 << config.block_shift
        memory = f"{block} * sqrt(6 * 2**{part.raw('top_gear')}) / {rate}"
        part.state("memory_s", memory, "the time that the estimate rests on, at most")
        shift = f"round(log2((memory_s * {rate} / {block})**2 / 6))"
        part.setter(
            "memory",
            "sets the time that the estimate rests on, in steps of a factor of 1.41",
            {"memory_s": f"{min(4096, config.max_memory // 2)} / {rate}"},
            [f"64 <= round(memory_s * {rate}) <= {config.max_memory}"],
            {"top_gear": f"max({shift}, {config.min_gain_shift})"},
        )
        return
    if config.mode == "fast":
        mu, store = f"2**-{part.raw('mu_shift')}", {"mu_shift": "round(-log2(mu))"}
        doc, most = "sets the loop gain to the nearest power of two", 0.5
    else:
        mu = f"{part.reg('gain')} * {math.tau!r}"
        store = {"gain": part.word("gain", f"mu / {math.tau!r}")}
        doc, most = "sets the loop gain", 0.999
    part.state("mu", mu, "the loop gain")
    part.setter("mu", doc, {"mu": 0.125}, [f"2**-{MAX_MU_SHIFT} <= mu <= {most}"], store)


def frequency(part: Part, config: FrequencyConfig) -> None:
    if config.tunable:
        _frequency_limits(part)
        squelch = f"10 * log10(2 * {part.reg('squelch')})"
        part.state("squelch_dbfs", squelch, "below this level, the estimate is held")
        word = part.word("squelch", "10**(level_dbfs / 10) / 2")
        part.setter(
            "squelch",
            "holds the estimate below a level",
            {"level_dbfs": -40},
            ["-90 <= level_dbfs <= 0"],
            {"squelch": f"max({word}, 1)"},
        )
        _frequency_gain(part, config)
    if part.is_last:
        part.output("frequency_hz", part.signal.hertz(part.out("frequency")), "the estimate")
        part.level(f"10 * log10(2 * {part.out('power')})", "of all that reaches the estimator")


def _working_signal(part: Part, config: CarrierConfig | FskConfig, delay_samples: float) -> Signal:
    """The signal behind a receiver's own front end."""
    signal = part.signal
    doc = "input samples for each working sample, which is one behind the front end"
    decimation = part.state("decimation", str(config.decimation), doc)
    rate = part.state("working_rate_hz", f"{signal.rate} / {decimation}", "behind the front end")
    is_tunable = any(register.field.name == "centre" for register in config.registers)
    cycles = part.reg("centre") if is_tunable else f"{config.centre:g}"
    centre = part.state("centre_hz", signal.hertz(cycles), "the front end moves this to DC")
    part.state("delay_s", f"{delay_samples:.10g} / {signal.rate}", "of the front end's filters")
    return replace(signal, rate=rate, centre=centre)


def _tuning(part: Part, working: Signal, is_real: bool) -> tuple[list[str], dict[str, str]]:
    """The checks and the write that put a front end's centre in the middle of a band."""
    signal = part.signal
    checks = [signal.holds("low_hz", "high_hz", is_real=is_real)]
    checks.append(f"high_hz - low_hz <= {PASSBAND} * {working.rate}")
    return checks, {"centre": part.frequency_word("centre", signal.cycles(_MIDDLE))}


def _carrier_band(part: Part, config: CarrierConfig, working: Signal) -> None:
    spacing = part.state("bin_hz", f"{working.rate} / {FRAME}", "a bin of the search")
    first = f"(mod({part.raw('first_bin')} + {FRAME // 2}, {FRAME}) - {FRAME // 2})"
    low = part.state("low_hz", f"{working.centre} + {first} * {spacing}", "the band's lower edge")
    part.state("high_hz", f"{low} + {part.raw('more_bins')} * {spacing}", "its upper edge")
    checks = [working.holds("low_hz", "high_hz")]
    stores: dict[str, str] = {}
    edges = [working.offset("low_hz"), working.offset("high_hz")]
    if config.ddc:
        checks, stores = _tuning(part, working, config.real)
        edges = ["(low_hz - high_hz) / 2", "(high_hz - low_hz) / 2"]
    lowest, highest = (f"round({edge} / {spacing})" for edge in edges)
    stores["first_bin"] = f"mod({lowest}, {FRAME})"
    stores["more_bins"] = f"min({highest} - {lowest}, {FRAME - 1})"
    doc = "tunes to a band, and searches it" if config.ddc else "sets the band that is searched"
    part.setter("band", doc, _band_example(working), checks, stores)
    part.trap(
        "first_bin",
        f"counts from the centre, modulo {FRAME}: a bin below the centre is written as {FRAME} less"
        f" its distance. The band's upper edge is `{part.prefix}more_bins` above it: write both.",
    )


def carrier(part: Part, config: CarrierConfig) -> None:
    working = _working_signal(part, config, config.delay_samples)
    _carrier_band(part, config, working)
    asked = part.raw("row_samples")
    rows = f"(256 if {asked} <= 256 else 512 if {asked} <= 512 else 1024) / {working.rate}"
    row = part.state("row_s", rows, "the time from one result, or row, to the next")
    part.setter(
        "row_samples",
        "sets the working samples for each result",
        {"samples": 512},
        one_of("samples", (256, 512, 1024)),
        {"row_samples": "samples"},
    )
    part.setter(
        "order",
        "looks for a tone (1), BPSK (2), QPSK (4) or any of them (0)",
        {"order": 2},
        one_of("order", (0, *ORDERS)),
        {"order": "order"},
    )
    part.trap("row_samples", "is rounded up to 256, 512 or 1024: 300 acts as 512.")
    if config.ddc:
        part.note(
            "After a reset the front end clears its filters: start the input 200 clocks later."
        )
        part.trap(
            "centre",
            "does not start a new search. Up to three frames of results from the old band still"
            f" come, and a lock outlasts its carrier by up to {config.hold} working samples, with"
            " an `amplitude` of 0.",
        )
    part.trap("order", "must be 0, 1, 2 or 4. Other values are not refused.")
    if not part.is_last:
        return
    part.note(
        f"Result n, counted from 0, ends at (n + 1) `{row}` - `{part.prefix}delay_s` after the"
        " start of its signal. It comes out one or two frames of 1024 working samples later."
    )
    hertz, amplitude = working.hertz(part.out("frequency")), part.out("amplitude")
    part.output("frequency_hz", hertz, "at the row's end; it means nothing while order is 0")
    part.output("drift_hz_s", f"{part.out('drift')} * {working.rate}**2", "0 unless significant")
    part.level(f"20 * log10({amplitude})", "of the carrier, and minus infinity in a gap")
    rms = f"{amplitude} / sqrt(2)" if config.real else amplitude
    part.output("rms", rms, "the carrier's RMS at the input, at full scale 1")
    ratio = f"20 * log10(out.amplitude / max(out.noise, 1)) + 10 * log10({working.rate})"
    part.output("cn0_db_hz", ratio, "C/N0: the carrier's power over the noise in one hertz")
    part.description.example |= {"drift": 15000, "amplitude": 52429, "noise": 5243}


def _fsk_band(part: Part, config: FskConfig, working: Signal) -> None:
    part.state("low_hz", working.hertz(part.reg("low")), "the search's lower edge")
    part.state("high_hz", working.hertz(part.reg("high")), "its upper edge")
    checks = [part.signal.holds("low_hz", "high_hz", is_real=config.real)]
    stores: dict[str, str] = {}
    edges = {name: working.cycles(f"{name}_hz") for name in ("low", "high")}
    if config.ddc:
        checks, stores = _tuning(part, working, config.real)
        half = f"(high_hz - low_hz) / 2 / {working.rate}"
        edges = {"low": f"-{half}", "high": half}
    stores |= {name: part.frequency_word(name, cycles) for name, cycles in edges.items()}
    part.setter("band", "sets the band that is searched", _band_example(working), checks, stores)


def fsk(part: Part, config: FskConfig) -> None:
    working = _working_signal(part, config, config.ddc.delay_samples if config.ddc else 0)
    rate = working.rate
    if not config.discriminator:
        _fsk_band(part, config, working)
    period = f"min(max({part.reg('period')}, 2), {config.capacity})"
    nominal = part.state("symbol_rate_bd", f"{rate} / {period}", "the nominal symbol rate")
    part.setter(
        "symbol_rate",
        "sets the nominal symbol rate",
        {"rate_bd": nominal},
        [f"2 <= {rate} / rate_bd <= {config.capacity}"],
        {"period": part.word("period", f"{rate} / rate_bd")},
    )
    part.setter(
        "sync",
        "sets the sync word, whose last bit is the lowest; 0 bits for none",
        {"word": 0x2DD4, "bits": 16},
        [*whole("bits", 0, SYNC_BITS), "0 <= word < 2**bits", "word == floor(word)"],
        {"sync_word": "word", "sync_mask": "2**bits - 1"},
    )
    if not part.is_last:
        return
    for name in "low_tone", "high_tone":
        if config.discriminator:
            part.output(name, f"2 * {part.out(name)}", "the input's level, at full scale 1")
        else:
            part.output(f"{name}_hz", working.hertz(part.out(name)), "as tracked")
    part.output("measured_rate_bd", f"{rate} / ({part.out('symbol')})", "the measured symbol rate")
    place = f"out.place / {rate} - {part.prefix}delay_s"
    part.output("place_s", place, "when the newest bit ends; wraps after 2^32 working samples")
    part.description.example |= {"low_tone": -40_000, "symbol": part.register("period").initial[0]}
