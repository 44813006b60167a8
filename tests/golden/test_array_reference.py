"""The float references of `array` and `array_iq`: against the truth, and the bit-true models."""

import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from array_scenes import transmissions, walking_talker
from support import ROOT
from wavelock import Engine, get_core
from wavelock.golden.array import scenarios
from wavelock.golden.array.config import BLOCK, HOP, OUTPUTS, RATE_HZ, ArrayConfig, ArrayIqConfig
from wavelock.golden.array.experiments import ARRAYS, Scene, confident_deg, cramer_rao_deg, gap_deg
from wavelock.golden.array.reference import emitters
from wavelock.golden.array.reference.settings import RadioSettings
from wavelock.golden.array.reference.tracks import Track
from wavelock.golden.core import Write, beats, cut, join
from wavelock.sim.compare import Tally

STEPS = {field.name: field.step for field in OUTPUTS}
RADIO = ArrayIqConfig(block=64, rate_hz=6400.0, sources=2)


def core_of(config):
    return get_core("array" if isinstance(config, ArrayConfig) else "array_iq")


def run(config, steps, engine="float"):
    model, results = Engine(core_of(config), config, engine), []
    for step in steps:
        if isinstance(step, Write):
            model.write(step.address, step.value)
        else:
            results.append(model.process(step))
    return join(results)


def over_budget(config, ours, ideal):
    tallies = [Tally(budget) for budget in core_of(config).budgets(config)]
    for tally in tallies:
        tally.add(ours, ideal)
    return {t.budget.name: t.error for t in tallies if not (t.ok and t.count)}


def disagreement(config, steps):
    return over_budget(config, run(config, steps, "bittrue"), run(config, steps))


def runs_over_budget(seeds):
    found = []
    for shape, sensors, seed in itertools.product(["circle", "line"], range(3, 9), seeds):
        sound = ArrayConfig(f"{shape}:{sensors}:0.04", static=sensors % 2 == 0)
        radio = ArrayIqConfig(f"{shape}:{sensors}:0.235", sources=2, static=sensors % 2 == 1)
        for config in sound, radio:
            block = core_of(config).scenario(config, np.random.default_rng(seed))
            if over := disagreement(config, [block]):
                found.append((config.geometry, seed, sorted(over)))
    return found


@pytest.mark.slow  # Each count of sensors compiles two programs of its own.
def test_the_bittrue_models_keep_their_budgets_but_for_a_start_at_the_threshold():
    # In this run rounding puts off the second track's start, by 57 of the 250 frames.
    assert runs_over_budget(range(2)) == [("line:3:0.04", 0, ["alive", "confident", "std"])]


@pytest.mark.slow
def test_the_bittrue_models_keep_their_budgets_on_more_seeds():
    assert runs_over_budget(range(10, 20)) == []


@pytest.mark.slow
def test_the_models_differ_by_more_in_reverberant_rooms():
    gaps_deg = []
    for seed in range(3):
        for scene in Scene(seed, 2, seconds=4.0), Scene(seed, 1, 30.0, seconds=4.0):
            for name, sound in scene.heard().items():
                over = disagreement(ARRAYS[name], [scenarios.audio_block(sound)])
                assert over.keys() <= {"azimuth", "rate"}
                gaps_deg.append(over.get("azimuth", 0))
    assert max(gaps_deg) == pytest.approx(1.3, abs=0.05)


def test_both_models_follow_a_walking_talker():
    config = ArrayConfig()
    block = walking_talker(config, np.random.default_rng(0))
    out = run(config, [block])
    assert confident_deg(out)[-1, 0] == pytest.approx(60, abs=3)
    assert out["rate"][-2] * STEPS["rate"] == pytest.approx(30, abs=5)
    assert disagreement(config, [block]) == {}


def test_a_talker_who_falls_silent_is_held_and_then_dropped():
    config, rng = ArrayConfig(), np.random.default_rng(0)
    said = np.pad(scenarios.syllables(rng, RATE_HZ), (0, 6 * RATE_HZ))
    sound = 0.1 * scenarios.plane_wave(config, said, 200)
    block = scenarios.audio_block(sound + 0.002 * rng.normal(size=sound.shape))
    out = run(config, [block])
    confident_s, alive_s = (
        np.flatnonzero(out[name])[-1] // 2 * HOP / RATE_HZ for name in ("confident", "alive")
    )
    assert confident_s > 1 + 0.6
    assert not out["alive"][-2:].any()
    assert alive_s - confident_s == pytest.approx(2 - 0.6, abs=0.01)
    assert disagreement(config, [block]) == {}


@pytest.mark.parametrize(
    ("sources", "azimuths_deg", "found_deg"),
    [
        (2, [[350 + 0.3 * n] for n in range(100)], [20]),  # moves through 0
        (2, [[40]] * 20 + [[40, 75]] * 20, [40, 75]),  # a second begins
        (2, [[40, 130]] * 20 + [[130]] * 50, [130]),  # and ends
        (1, [[40]] * 20 + [[200]] * 30, [200]),  # one takes the other's place
        (1, [[40]] * 20 + [[]] * 70, []),
    ],
)
def test_both_models_follow_transmitters(sources, azimuths_deg, found_deg):
    config = RADIO.changed(sources=sources)
    block = transmissions(config, np.random.default_rng(0), azimuths_deg)
    out = run(config, [block])
    is_alive = out["alive"][-2:] > 0
    azimuths, stds = (out[name][-2:][is_alive] * STEPS[name] for name in ("azimuth", "std"))
    assert sorted(azimuths) == pytest.approx(found_deg, abs=4 * stds.max(initial=0))
    assert (stds < 1).all()
    assert disagreement(config, [block]) == {}


def test_the_radio_reference_reaches_the_bound_and_knows_its_error():
    config, rng, errors, stds = RADIO.changed(static=True), np.random.default_rng(0), [], []
    for _ in range(40):
        out = run(config, [transmissions(config, rng, [[40, 70]] * 24)])
        errors += gap_deg(np.sort(confident_deg(out)[-1]), np.array([40, 70])).tolist()
        stds += (out["std"][-2:] * STEPS["std"]).tolist()
    bound = cramer_rao_deg(config, [40, 70], 10, 24 * config.block).mean()
    assert 0.8 < np.sqrt(np.mean(np.square(errors))) / bound < 1.3
    assert 0.8 < np.mean(stds) / bound < 1.2


@pytest.mark.parametrize(
    ("field", "spoil", "budget"),
    [
        ("rate", np.negative, "rate"),
        (
            "azimuth",
            lambda azimuths: azimuths + np.resize([0, 90 << 16], len(azimuths)),
            "confident",
        ),
        ("alive", np.zeros_like, "alive"),
    ],
)
def test_a_wrong_output_breaks_its_budget(field, spoil, budget):
    azimuths_deg = [[40 + 0.3 * n, 200] for n in range(40)]
    block = transmissions(RADIO, np.random.default_rng(0), azimuths_deg)
    ours, ideal = run(RADIO, [block], "bittrue"), run(RADIO, [block])
    assert list(over_budget(RADIO, ours | {field: spoil(ours[field])}, ideal)) == [budget]


@pytest.mark.parametrize("config", [ArrayConfig(), ArrayIqConfig()], ids=["sound", "radio"])
def test_writes_and_early_ends_give_the_same_beats_in_both_models(config):
    for stimulus in core_of(config).stimuli(config, np.random.default_rng(0)):
        ours, ideal = run(config, stimulus.steps, "bittrue"), run(config, stimulus.steps)
        for name in "track", "alive", "last":
            assert ours[name].tolist() == ideal[name].tolist(), stimulus.name
        assert np.isfinite(list(ideal.values())).all()


def test_written_registers_do_what_the_config_does():
    wanted = ArrayConfig(geometry="points:0,0;0.03,0.04;0.06,0.08;0.09,0.12", static=True)
    block = scenarios.scenario(wanted, np.random.default_rng(0))
    writes = [write for register in wanted.registers for write in register.writes()]
    unsigned = [Write(write.address, write.value % (1 << 32)) for write in writes]
    written = run(ArrayConfig(), [*unsigned, Write(1000, 1), block])
    assert written["confident"].any()
    np.testing.assert_equal(written, run(wanted, [block]))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 150), st.integers(0, 20)), max_size=5))
def test_a_write_to_block_ends_both_models_blocks_at_the_same_beat(pieces):
    config, rng = RADIO.changed(block=8), np.random.default_rng(0)
    models = [Engine(core_of(config), config, name) for name in ("float", "bittrue")]
    for count, snapshots_less_one in pieces:
        block = cut(transmissions(RADIO, rng, [[40]]), 0, count)
        assert len({beats(model.process(block)) for model in models}) == 1
        for model in models:
            model.write(BLOCK, max(snapshots_less_one, 7))


@pytest.mark.parametrize("config", [ArrayConfig(), RADIO], ids=["sound", "radio"])
def test_block_edges_change_nothing_and_last_starts_afresh(config):
    rng = np.random.default_rng(0)
    signal = core_of(config).scenario(config, rng)
    once, twice = run(config, [signal]), join([signal, signal])
    edges = np.sort([0, 0, 1, beats(twice), *rng.integers(beats(twice), size=40)])
    pieces = run(config, [cut(twice, a, b) for a, b in itertools.pairwise(edges)])
    for name, values in join([once, once]).items():
        np.testing.assert_allclose(pieces[name], values, atol=1e-3)


@given(st.floats(-3, 3), st.floats(0.01, 100))
def test_a_correction_is_the_kalman_filters(innovation, variance):
    prior = np.array([[4.0, 3.0], [3.0, 50.0]])
    track = Track(100.0, 5.0, prior.copy())
    track.correct(score=innovation / variance, information=1 / variance)
    posterior = np.linalg.inv(np.linalg.inv(prior) + np.diag([1 / variance, 0]))
    expected = np.array([100, 5]) + posterior[:, 0] * innovation / variance
    np.testing.assert_allclose(track.covariance, posterior)
    np.testing.assert_allclose([track.azimuth_deg, track.rate_deg_s], expected)


@given(st.floats(30, 330), st.booleans())
def test_a_beams_slope_and_curvature_are_its_powers_derivatives(azimuth_deg, has_other):
    array = RadioSettings(
        {r.field.name: r.field.step * np.array(r.initial) for r in RADIO.registers}
    )
    other, step = Track.at(0, 1, False) if has_other else None, 0.01
    source = emitters.steering(array, azimuth_deg)

    def beam(offset_deg):
        covariance = np.outer(source, source.conj())
        return emitters.form_beam(array, covariance, azimuth_deg + offset_deg, other)

    slope = (beam(3 + step).power - beam(3 - step).power) / (2 * step)
    curvature = (2 * beam(0).power - beam(step).power - beam(-step).power) / step**2
    assert beam(3).slope == pytest.approx(slope, rel=1e-3)
    assert beam(0).curvature * beam(0).power == pytest.approx(curvature, rel=1e-3)


def test_the_references_import_no_logic_of_the_other_forms():
    folder = ROOT / "golden" / "array"
    text = "".join(p.read_text() for p in [folder / "floating.py", *folder.glob("reference/*.py")])
    imported = set(re.findall(r"from wavelock\.golden\.(\w+(?:\.\w+)?)", text))
    assert imported == {"array.config", "array.constants", "array.reference", "core", "dsp.fixed"}
    assert "scalings" not in text
