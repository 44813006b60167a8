"""Chains: their joins, their register map, and every command on one."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pytest
from awkward import AWKWARD
from hypothesis import given
from hypothesis import strategies as st

import wavelock as package
from wavelock.gateware.dsp.pipeline import PipelineCore
from wavelock.golden.core import LAST, Field, Model, ending, join
from wavelock.golden.dsp.streams import PipelineConfig, iq_fields
from wavelock.golden.errors import WavelockError
from wavelock.golden.join import Wire
from wavelock.sim.catalogue.chain import chain

FIELDS = st.builds(
    Field, st.just("x"), st.integers(2, 40), st.just(""), st.booleans(), st.integers(-3, 40)
)


@given(FIELDS, st.integers(-8, 8), st.integers(-1, 3), st.data())
def test_a_wire_keeps_the_value_or_the_nearest_that_fits(source, dropped, spare, data):
    width = max(2, source.width + (not source.signed) - dropped + spare)
    target = Field("y", width, "", fraction=source.fraction - dropped)
    values = [source.low, source.high, data.draw(st.integers(source.low, source.high))]
    exact = [round(value / Fraction(2) ** dropped) for value in values]
    wire = Wire(source, target)
    assert (
        wire.convert(np.array(values)).tolist() == np.clip(exact, target.low, target.high).tolist()
    )
    assert wire.saturates == (exact[0] < target.low or exact[1] > target.high)


@pytest.mark.parametrize("engine", ["float", "bittrue", "rtl"])
def test_the_mean_power_loses_no_bit_and_keeps_its_scale(engine):
    core = package.get_core("power+moving_average")
    config = core.configure(**{"moving_average.length": 64})
    block = {"i": np.full(100, 3), "q": np.full(100, -4)}
    assert package.Engine(core, config, engine).process(block)["mean"][63:].tolist() == [25] * 37
    assert config.outputs[0].step == 2.0**-30


def test_a_narrower_core_keeps_the_top_bits(wavelock):
    flags = "power+moving_average", "--set", "moving_average.width=12"
    assert wavelock("verify", *flags).status == 0
    core = package.get_core(flags[0])
    config = core.configure(**{"moving_average.width": 12, "moving_average.length": 1})
    (mean,) = package.Engine(core, config).process({"i": [16384], "q": [0]})["mean"]
    assert mean * config.outputs[0].step == 0.25


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("nco+power", ["nco", "power", "'i'"]),
        ("polar+moving_average", ["polar", "moving_average", "'sample'"]),
        ("power+nco", ["power", "nco", "'frequency'", "units"]),
        ("power+", ["no core ''"]),
        ("power+moving_averag", ["no core 'moving_averag'"]),
    ],
)
def test_cores_that_do_not_fit_are_refused(wavelock, tmp_path, name, words):
    outcome = wavelock("verilog", name, "-o", "out")
    assert all(outcome.refused(word) for word in words), outcome.err
    assert not list(tmp_path.iterdir())


def test_settings_name_their_core():
    core = package.get_core("moving_average+moving_average")
    config = core.configure(**{"moving_average_2.length": 3})
    assert [own.length for own in config.configs] == [10, 3]
    with pytest.raises(WavelockError, match=r"no setting 'length'.*moving_average\.length"):
        core.configure(length=3)
    with pytest.raises(WavelockError, match="moving_average_2: length must be"):
        core.configure(**{"moving_average_2.length": 0})


def test_one_register_map_reaches_each_core():
    core = package.get_core("frequency+frequency")
    addresses = {r.field.name: r.address for r in core.config.registers}
    assert (addresses["frequency_low"], addresses["frequency_2_low"]) == (1, 9)
    engine = package.Engine(core, core.config)
    engine.write(addresses["frequency_2_estimate"], 12345)
    assert engine.process({"i": [0], "q": [0]})["frequency"].tolist() == [12345]


@dataclass(frozen=True)
class EchoConfig(PipelineConfig):
    """Gives its input back, so that a test can see what reached it."""

    fields: tuple = (*iq_fields(), LAST)
    inputs = outputs = property(lambda self: self.fields)
    latency_clocks = 1


class EchoModel(Model):
    def process(self, block):
        return block


class Echo(PipelineCore):
    def datapath(self, m, inputs):
        return {name: value.stage(name) for name, value in inputs.items()}


def echo(*fields):
    forms = dict.fromkeys(("float_model", "bittrue_model"), lambda _: EchoModel())
    config = EchoConfig(fields) if fields else EchoConfig()
    return replace(
        AWKWARD, name="echo", config=config, gateware=Echo, stimuli=lambda *_: [], **forms
    )


def test_last_is_taken_round_a_core_that_does_not_know_it():
    core = chain([package.get_core("mixer"), echo()])
    assert core.config.inputs[-1] == LAST
    assert package.verify(core, core.config).fault is None
    block = core.scenario(core.config, np.random.default_rng(1))
    block["last"] = np.random.default_rng(1).integers(2, size=len(block["i"]))
    assert np.array_equal(
        package.Engine(core, core.config, "rtl").process(block)["last"], block["last"]
    )


def test_a_core_with_registers_and_any_number_of_beats_chains():
    narrow = Field("value", 16, ""), Field("locked", 1, "", signed=False), LAST
    copies = AWKWARD.config.inputs
    core = chain([echo(*copies), AWKWARD, echo(*narrow)])
    core = replace(core, stimuli=lambda _, rng: AWKWARD.stimuli(AWKWARD.config, rng))
    verdict = package.verify(core, core.config)
    assert (verdict.fault, verdict.samples > 0) == (None, True)
    sheet = core.datasheet_notes(core.config)
    assert "| `awkward.value` | `echo_2.value` | it saturates |" in sheet
    assert "| nothing | `echo_2.last` | stays low |" in sheet


def test_ending_marks_only_the_final_beat():
    blocks = [{"x": np.arange(n)} for n in (3, 0, 2, 0)]
    whole = join(list(ending(blocks)))
    assert (whole["x"].tolist(), whole["last"].tolist()) == ([0, 1, 2, 0, 1], [0, 0, 0, 0, 1])


def test_the_commands_take_a_chain(wavelock, tmp_path):
    flags = "power+moving_average", "--set", "moving_average.length=64"
    assert wavelock("verilog", *flags, "-o", ".").status == 0
    sheet = (tmp_path / "wavelock_power_moving_average.md").read_text()
    assert "| `power.power` | `moving_average.sample` | exact |" in sheet
    assert "| `moving_average.length` | 64 |" in sheet
    np.save("tone.npy", 0.5 * np.exp(0.1j * np.arange(500)))
    result = wavelock("compare", *flags, "tone.npy", "--rate", "1k", "--json").json
    assert list(result["errors"]) == ["moving_average.mean", "power.power"]
    assert (result["ok"], result["samples"]) == (True, 500)


@pytest.mark.slow
def test_a_chain_is_verified_synthesised_and_built(wavelock):
    assert wavelock("verify", "mixer+frequency").status == 0
    assert wavelock("synth", "power+moving_average", "--family", "ecp5", "--json").json["dsps"] > 0
    built = wavelock("build", "power+moving_average", "--board", "icebreaker", "-o", ".", "--json")
    assert built.json["bitstream"]
