"""The description in physical units, held against signals whose frequency and level are known."""

import re

import numpy as np
import pytest

from exported import assert_portable, export, icarus, needs_icarus
from wavelock import Engine, WavelockError, core_names, get_core
from wavelock.gateware.export.units import units_section
from wavelock.golden.units import describe
from wavelock.golden.units.description import Device
from wavelock.golden.units.formula import names_in
from wavelock.host.carrier.api import config_for
from wavelock.host.common.tuning import tuned
from wavelock.host.recordings import Recording

RATE_HZ = 1e6


class Bench:
    """The bit-true model behind the description's setters and formulas."""

    def __init__(self, name, band_hz=None, **settings):
        core = get_core(name)
        self.config = tuned(core, RATE_HZ, band_hz, settings)
        self.engine = Engine(core, self.config)
        self.device = Device(describe(self.config, RATE_HZ))

    def set(self, *arguments):
        for write in self.device.set(*arguments):
            self.engine.write(write.address, write.value)

    def results(self, hertz, level_dbfs, samples, noise=0.0):
        tone = 10 ** (level_dbfs / 20) * np.exp(2j * np.pi * hertz / RATE_HZ * np.arange(samples))
        tone += np.random.default_rng(1).normal(0, noise, (samples, 2)) @ [1, 1j]
        parts = {"i": tone.real, "q": tone.imag, "sample": tone.real, "last": np.zeros(samples)}
        block = {f.name: np.rint(parts[f.name] * 2**15).astype(int) for f in self.config.inputs}
        return self.engine.process(block)

    def hears(self, *tone, **noise):
        return self.device.decode({k: v[-1] for k, v in self.results(*tone, **noise).items()})


@pytest.mark.parametrize("name", [*core_names(), "ddc+agc+frequency", "pdm+doa", "mfcc+spotter"])
def test_every_output_and_register_has_a_formula_and_an_example(name):
    config = get_core(name).config
    description = describe(config)
    read = {used for quantity in description.outputs for used in names_in(quantity.formula)}
    assert read >= {f"out.{field.name}" for field in config.outputs}
    written = [store.register for setter in description.setters for store in setter.stores]
    assert all(register in written for register in config.registers)
    assert not re.findall(r"\b(?:nan|inf)\b|refused \|", units_section(description))


@pytest.mark.parametrize(
    ("band_hz", "real"),
    [((200e3, 240e3), True), ((-240e3, -200e3), False), (None, True), (None, False)],
)
def test_carrier_is_tuned_and_read_in_hertz_and_db(band_hz, real):
    bench, sigma = Bench("carrier", band_hz, real=real), 0.05
    bench.set("band", 300e3, 330e3)
    bench.set("row_samples", 1024)
    heard = bench.hears(304_321, -20, 12 * 1024 * bench.config.decimation, noise=sigma)
    assert heard["frequency_hz"] == pytest.approx(304_321, abs=5)
    assert heard["level_dbfs"] == pytest.approx(-20, abs=0.3)
    assert heard["rms"] == pytest.approx(0.1 / np.sqrt(1 + real), rel=0.03)
    density = 2 * sigma**2 / RATE_HZ  # one-sided if real, and of both parts if not
    assert heard["cn0_db_hz"] == pytest.approx(10 * np.log10(0.01 / (1 + real) / density), abs=1.5)
    edges = [bench.device.value(name) for name in ("low_hz", "high_hz")]
    assert edges == pytest.approx([300e3, 330e3], abs=bench.device.value("bin_hz") / 2)


@pytest.mark.parametrize("name", ["carrier", "fsk"])
def test_a_setter_writes_what_the_config_would_reset_to(name):
    bench = Bench(name, (100e3, 130e3), **{"samples_per_symbol": 400.0} if name == "fsk" else {})
    other = bench.config.changed(low=-0.31, high=-0.282)
    bench.set("band", -310e3, -282e3)
    assert bench.device.registers == {r.field.name: r.initial[0] for r in other.registers}


@pytest.mark.parametrize(
    ("name", "setter", "values", "settings"),
    [
        ("agc", "level", [-9], {"level_dbfs": -9}),
        ("agc", "max_gain", [40], {"max_gain_db": 40}),
        ("frequency", "squelch", [-33], {"squelch_dbfs": -33}),
        ("frequency", "memory", [0.05], {"memory": 50_000}),
        ("frequency", "band", [1e5, 2e5], {"low": 0.1, "high": 0.2, "start": 0.15}),
        ("doa", "drift", [7], {"drift_deg": 7}),
        ("array_iq", "block", [1000], {"block": 1000}),
        ("kalman", "noise", [4, 0.02], {"sigma": 4, "agility": 0.005}),
    ],
)
def test_setters_agree_with_the_settings(name, setter, values, settings):
    core = get_core(name)
    device = Device(describe(core.config))
    device.set(setter, *values)
    wanted = Device(describe(core.configure(**settings)))
    assert device.registers == wanted.registers


def test_the_places_of_an_array_hold_the_cosine():
    config = get_core("array").config
    x, _ = Device(describe(config)).set("place", 0, 0.032, 0)
    assert x.value == config.registers[0].initial[0]
    assert "cos(15 degrees) * 16000 Hz / 343 m/s" in units_section(describe(config))


def test_a_new_decimation_keeps_the_limits_in_hertz_and_the_gain_gives_the_level():
    settings = {"ddc.decimation": 16, "agc.pass_gain": True}
    bench = Bench("ddc+agc+frequency", (100e3, 110e3), **settings)
    bench.set("ddc_decimation", 8)
    edges = [bench.device.value(f"frequency_{name}_hz") for name in ("low", "high")]
    assert edges == pytest.approx([100e3, 110e3], abs=0.01)
    heard = bench.hears(108_000, -50, 100_000)
    assert heard["frequency_hz"] == pytest.approx(108_000, abs=0.5)
    assert heard["level_dbfs"] == pytest.approx(-12, abs=0.7)
    assert heard["input_level_dbfs"] == pytest.approx(-50, abs=0.3)


@pytest.mark.parametrize("decimation", [2, 5, 16])
def test_the_delay_follows_the_decimation(decimation):
    core = get_core("ddc")
    device = Device(describe(core.config, RATE_HZ))
    device.registers["decimation"] = decimation
    wanted = core.configure(decimation=decimation).delay_samples
    assert device.value("delay_s") * RATE_HZ == pytest.approx(wanted)


def test_a_bin_of_the_fft_has_the_tones_frequency_and_level():
    bench = Bench("fft")
    frame = bench.results(-RATE_HZ / 8, -30, 256)
    heard = bench.device.decode({name: values[224] for name, values in frame.items()})
    assert heard["frequency_hz"] == -RATE_HZ / 8
    assert (heard["level_dbfs"], heard["phase_deg"]) == pytest.approx((-30, 0), abs=0.02)


@pytest.mark.parametrize(
    ("name", "setter", "values"),
    [
        ("ddc", "decimation", [2048]),
        ("ddc", "decimation", [8.5]),
        ("ddc", "decimation", [3]),
        ("ddc", "centre", [float("nan")]),
        ("agc", "level", [-3]),
        ("carrier", "row_samples", [300]),
        ("carrier", "order", [3]),
        ("carrier", "band", [2e5, 1e5]),
        ("frequency", "band", [0, 6e5]),
        ("sensornet", "mu", [1.5]),
    ],
)
def test_a_setter_refuses_what_would_wrap(name, setter, values):
    device = Device(describe(get_core(name).config))
    before = dict(device.registers)
    with pytest.raises(WavelockError):
        device.set(setter, *values)
    assert device.registers == before


def test_rate_and_band_build_the_core_that_the_command_runs():
    config = tuned(get_core("carrier"), 20e6, (4.4e6, 4.6e6), {"real": True})
    assert config == config_for(Recording.from_array(np.ones(9), 20e6), (4.4e6, 4.6e6), {})
    section = units_section(describe(config, 20e6))
    for stated in "is 20000000 Hz", "`decimation` | 64 |", "`centre_hz` | 4500000.", "acts as 512":
        assert stated in " ".join(section.split())
    assert f"`delay_s` | {config.delay_samples / 20e6:.10g} |" in section


def test_the_command_prints_the_rate_and_warns_of_a_slow_clock(wavelock, tmp_path):
    outcome = wavelock("verilog", "nco", "--rate", "200MHz", "-o", ".")
    assert (outcome.status, "clock of 200 MHz" in outcome.err) == (0, True)
    assert "is 200000000 Hz" in (tmp_path / "wavelock_nco.md").read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("carrier --band 1k:2k", "needs --rate"),
        ("carrier --rate 0", "above zero"),
        ("carrier --rate 1M --band 400k:600k", "within"),
        ("carrier --rate 1M --band -2k:2k --set real=true", "within"),
        ("ddc --rate 1M --band 1k:2k --set centre=0.1", "follows from --band"),
        ("fft --rate 1M --band 1k:2k", "no band"),
        ("array --rate 48k", "16000 Hz"),
        ("doa --rate 48k --set rate_hz=8k", "follows from --rate"),
        ("ddc+fft --rate 1M --set points=64", "no setting"),
        ("agc+fft --set agc.pass_gain=true", "a result for each sample"),
        ("agc+agc --set agc.pass_gain=true", "a gain already"),
    ],
)
def test_what_cannot_be_built_is_refused(wavelock, tmp_path, line, cause):
    outcome = wavelock("verilog", *line.split(), "-o", "out")
    assert outcome.refused(cause), outcome.err
    assert not list(tmp_path.iterdir())


@needs_icarus
def test_the_gain_comes_out_beside_its_own_sample(tmp_path):
    core = get_core("agc+power")
    config = core.configure(**{"agc.pass_gain": True, "agc.response": 64})
    assert [field.name for field in config.outputs] == ["power", "gain"]
    export(tmp_path, core, config)
    assert_portable(tmp_path)
    status, said = icarus(tmp_path, "dut_tb.v", "dut.v")
    assert (status, "PASS" in said) == (0, True), said
