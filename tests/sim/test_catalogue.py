"""What holds for every core. A new entry is tested here without further work."""

import itertools

import numpy as np
import pytest

from wavelock.golden.core import Write, beats, cut, join
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import core_names, get_core
from wavelock.sim.compare import compare, mismatches
from wavelock.sim.engines import Engine
from wavelock.sim.verify import verify

REGRESSION = [(name, key) for name in core_names() for key in get_core(name).regression]


@pytest.mark.parametrize(("name", "key"), REGRESSION)
def test_rtl_equals_bittrue_under_stalls_and_resets(name, key):
    core = get_core(name)
    verdict = verify(core, core.regression[key], quick=True)
    assert verdict.fault is None
    assert verdict.samples > 0


@pytest.mark.slow
@pytest.mark.parametrize(("name", "key"), REGRESSION)
def test_rtl_equals_bittrue_on_the_long_stimuli_too(name, key):
    core = get_core(name)
    if not list(core.long_stimuli(core.regression[key], np.random.default_rng(1))):
        pytest.skip("it has none")
    assert verify(core, core.regression[key]).fault is None


@pytest.mark.parametrize("name", core_names())
def test_three_models_agree_on_the_scenario(name):
    core = get_core(name)
    result = compare(core, core.config, [core.scenario(core.config, np.random.default_rng(1))])
    assert result.rtl_mismatches == 0
    for tally in result.tallies:
        assert tally.count > 0
        assert tally.error <= tally.budget.limit, tally.budget.name


@pytest.mark.parametrize(("name", "key"), REGRESSION)
def test_bittrue_output_fits_its_fields_and_ignores_block_edges(name, key):
    core = get_core(name)
    config, rng = core.regression[key], np.random.default_rng(2)
    for stimulus in core.stimuli(config, rng):
        whole, pieces = Engine(core, config), Engine(core, config)
        for step in stimulus.steps:
            if isinstance(step, Write):
                whole.write(step.address, step.value)
                pieces.write(step.address, step.value)
                continue
            expected = whole.process(step)
            edges = [0, 0, *sorted(rng.integers(0, beats(step), 4)), beats(step)]
            parts = [pieces.process(cut(step, *span)) for span in itertools.pairwise(edges)]
            assert mismatches(expected, join(parts)) == 0, stimulus.name
            for field in config.outputs:
                values = expected[field.name]
                assert np.all((field.low <= values) & (values <= field.high)), field.name


@pytest.mark.parametrize("name", core_names())
def test_entry_is_named_after_its_module(name):
    assert get_core(name).name == name


def test_unknown_names_are_refused_with_the_known_ones():
    with pytest.raises(WavelockError, match=r"no core 'ncoo'.*nco"):
        get_core("ncoo")
    with pytest.raises(WavelockError, match=r"no setting 'bits'.*phase_bits"):
        get_core("nco").configure(bits=3)
