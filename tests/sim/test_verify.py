"""The regression can fail, and the engines keep their promises."""

import re
from dataclasses import replace

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from hypothesis import given
from hypothesis import strategies as st

from wavelock.gateware.core import CoreComponent
from wavelock.golden.core import Field, Stimulus, cut
from wavelock.sim.catalogue import get_core
from wavelock.sim.cores import frequency, moving_average
from wavelock.sim.engines.rtl import RtlModel
from wavelock.sim.packing import pack, unpack
from wavelock.sim.verify import Verdict, verify


def with_fault(core, field, bit):
    """`core`, with one bit of an output stuck at zero in its gateware."""

    class Faulty(CoreComponent):
        def __init__(self, config):
            self._inner = core.gateware(config)
            super().__init__(config)

        def elaborate(self, platform):
            m = Module()
            m.submodules.inner = self._inner
            wiring.connect(m, wiring.flipped(self), self._inner)
            m.d.comb += self.o.payload[field][bit].eq(0)
            return m

    return replace(core, gateware=Faulty, regression={"default": core.config})


def test_verify_catches_a_one_bit_fault_and_its_replay_finds_it_again(wavelock, monkeypatch):
    monkeypatch.setattr(frequency, "CORE", with_fault(frequency.CORE, "frequency", 0))
    outcome = wavelock("verify", "frequency", "--seed", "5")
    assert outcome.status != 0
    fault = re.search(r"sample \d+, field frequency: RTL gave .*", outcome.out + outcome.err)[0]
    replay = re.search(r"wavelock (verify .*)", outcome.out + outcome.err)[1]
    again = wavelock(*replay.split())
    assert again.status != 0
    assert fault in again.out + again.err


def test_a_fault_that_only_a_long_stimulus_reaches_is_named(wavelock, monkeypatch):
    def steady(value):
        return lambda *_: [Stimulus(f"all {value}", [{"sample": np.full(30, value)}])]

    core = replace(moving_average.CORE, stimuli=steady(0), long_stimuli=steady(-10))
    assert verify(core, core.config) == Verdict(60, None)
    monkeypatch.setattr(moving_average, "CORE", with_fault(core, "mean", 1))
    assert wavelock("verify", "moving_average", "--quick").status == 0
    outcome = wavelock("verify", "moving_average")
    assert outcome.status == 1
    assert "stimulus 'all -10', sample 0, field mean: RTL gave -3, the model -1" in outcome.out


def test_compare_counts_a_fault_and_fails(wavelock, monkeypatch):
    monkeypatch.setattr(moving_average, "CORE", with_fault(moving_average.CORE, "mean", 0))
    outcome = wavelock("compare", "moving_average", "--json")
    assert outcome.refused("the RTL differs")
    assert re.search(r'"rtl_mismatches": [1-9]', outcome.out)


def test_compare_fails_on_a_broken_budget(wavelock, monkeypatch):
    core = moving_average.CORE
    tight = [replace(budget, limit=0.4) for budget in core.budgets(core.config)]
    monkeypatch.setattr(moving_average, "CORE", replace(core, budgets=lambda _: tight))
    assert wavelock("compare", "moving_average").refused("over budget for mean")


def test_verify_writes_waves(wavelock, tmp_path):
    assert wavelock("verify", "moving_average", "--config", "default", "--waves").status == 0
    (waves,) = tmp_path.rglob("*.vcd")
    assert "m_axis_tdata" in waves.read_text()


def test_a_missing_compiler_gets_one_sentence(wavelock, tmp_path, monkeypatch):
    monkeypatch.setenv("WAVELOCK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("CXX", "no-such-compiler")
    outcome = wavelock("compare", "nco")
    assert outcome.refused("needs a C++ compiler: install g++")
    assert not list((tmp_path / "cache").glob("*/partial-*"))


@pytest.mark.parametrize(
    ("name", "settings"),
    [("frequency", {}), ("frequency", {"mode": "fast"}), ("frequency_compact", {}), ("nco", {})],
)
def test_one_sample_per_clock(name, settings):
    core = get_core(name)
    config = core.configure(**settings)
    model = RtlModel(core, config)
    model.process(cut(core.scenario(config, np.random.default_rng(1)), 0, 5000))
    assert model.clocks == 5000 + config.latency_clocks


@given(st.lists(st.tuples(st.integers(1, 63), st.booleans()), min_size=1, max_size=6), st.data())
def test_packing_loses_nothing(shapes, data):
    fields = [Field(f"f{n}", width, "", signed) for n, (width, signed) in enumerate(shapes)]
    block = {
        f.name: np.array([f.low, f.high, data.draw(st.integers(f.low, f.high))]) for f in fields
    }
    found = unpack(fields, pack(fields, block))
    assert all(np.array_equal(found[name], values) for name, values in block.items())
