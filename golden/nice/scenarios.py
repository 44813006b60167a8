"""The reference scenarios, and what the core is checked with."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from wavelock.golden.core import Block, Stimulus, Write, beats, join
from wavelock.golden.nice.candidates import Candidates, Rules
from wavelock.golden.nice.config import NiceConfig
from wavelock.golden.nice.geometry import Log, bearing_of, direction
from wavelock.golden.nice.retina import axes, fan, retina

INTERVAL_S, OWN_SPEED_KN, MAX_SPEED_KN, MAX_RANGE_NM = 20.0, 10.0, 20.0, 20.0


@dataclass(frozen=True)
class Scenario:
    moving: bool = False
    sigma_deg: float = 0.5
    wild: float = 0.0  # the chance that a bearing is anywhere within 20 degrees
    line_array: bool = False
    turned_deg: float = 0.0  # the whole picture, clockwise

    @property
    def t_s(self) -> np.ndarray:
        return INTERVAL_S * np.arange(64 if self.moving else 18)

    @property
    def rules(self) -> Rules:
        return Rules(longest_nm=MAX_SPEED_KN * self.t_s[-1] / 3600)

    @property
    def truth(self) -> np.ndarray:
        run = 8 * self.t_s[-1] / 3600 * direction(np.radians(210))
        path = np.array([8 + 2j, 8 + 2j + run] if self.moving else [10 + 0.5j])
        return path * np.exp(-1j * np.radians(self.turned_deg))

    def log(self, rng: np.random.Generator) -> Log:
        count, sigma = len(self.t_s), np.radians(self.sigma_deg)
        heading = np.radians(np.where(np.arange(count) < 32, 0, 135) + self.turned_deg)
        legs = direction(heading[:-1]) * OWN_SPEED_KN * INTERVAL_S / 3600
        own, zeros = np.concatenate([[0], np.cumsum(legs)]), np.zeros(count)
        blank = Log(self.t_s, own, zeros, zeros + sigma, zeros, heading, 0.05 * self.line_array)
        positions = blank.shares(len(self.truth)) @ self.truth
        errors = rng.normal(0, sigma, (2, count))
        wild = rng.random(count) < self.wild
        errors[0, wild] = np.radians(rng.uniform(-20, 20, wild.sum()))
        cone = errors[1] - blank.misses(positions)[1] * sigma if self.line_array else zeros + np.nan
        return replace(blank, bearing=bearing_of(positions - own) + errors[0], cone=cone)

    def error(self, log: Log, path: np.ndarray) -> float:
        """The distance from the true final position, in percent of the true final range."""
        return float(100 * abs(path[-1] - self.truth[-1]) / abs(self.truth[-1] - log.own[-1]))


def _search_block(
    config: NiceConfig, rng: np.random.Generator, case: Scenario, fusion: str
) -> Block:
    log = replace(case, turned_deg=rng.uniform(0, 360)).log(rng)
    first, last = axes(log, 0)[0], axes(log, -1)[0]
    rows = retina(log.own[-1], last, MAX_RANGE_NM, log.sigma[0])
    if case.moving:
        rows = fan(log, (first, last), MAX_RANGE_NM, 1)
    return Candidates(log, rows, replace(case.rules, fusion=fusion), config.records).block


def _thinned(block: Block, rows: int, paths: int = 255) -> Block:
    """All the bearings, and some of the rows, cut down to their middles."""
    first = beats(block) - block["row"].sum()
    kept = np.r_[:first, np.linspace(first, beats(block) - 1, rows).astype(int)]
    block = {name: values[kept] for name, values in block.items()}
    spare = np.maximum(block["count"] - paths, 0)
    block |= {axis: block[axis] + spare // 2 * block[f"step_{axis}"] for axis in "xy"}
    return block | {"count": block["count"] - spare}


def scenario(config: NiceConfig, rng: np.random.Generator) -> Block:
    """The retina for a still contact, and part of the fan for a moving one."""
    moving = _search_block(config, rng, Scenario(moving=True, wild=0.1), "add")
    return join([_search_block(config, rng, Scenario(), "add"), _thinned(moving, 1000)])


def _noise(config: NiceConfig, rng: np.random.Generator, count: int, rails: bool) -> Block:
    block = {}
    for field in config.inputs:
        values = rng.integers(field.low, field.high + 1, count)
        extremes = rng.choice([field.low, 0, field.high, field.high], count)
        block[field.name] = extremes if rails else values >> rng.integers(0, 2, count)
    if rails:
        block["bearing"] = rng.integers(0, 8, count) << 13
    paths = np.where(rng.random(count) < 0.05, block["count"], rng.integers(0, 12, count))
    return block | {
        "first": rng.random(count) < 0.3,
        "row": rng.random(count) < 0.6,
        "count": paths,
    }


def stimuli(config: NiceConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    """A reset leaves no bearings, so the random beats may begin with a row."""
    moving = _thinned(_search_block(config, rng, Scenario(moving=True, wild=0.1), "add"), 40)
    steps: list[Block | Write] = [moving]
    for graded, fusion in (1, "and"), (0, "or"), (0, "add"):
        still = _thinned(_search_block(config, rng, Scenario(line_array=True), fusion), 12, 17)
        steps += [Write(0, graded), Write(1, int(rng.integers(40, 150))), still]
    yield Stimulus("scenarios, fused in every way", steps)
    steps = [_noise(config, rng, 300, False), _noise(config, rng, 300, True)]
    yield Stimulus("random beats and rails", [*steps, Write(0, 1 - config.graded), *steps])
    full = _noise(config, rng, config.records + 12, False)
    full |= {"first": 0 * full["x"], "row": np.arange(beats(full)) > config.records + 8}
    yield Stimulus("more bearings than fit", [full | {"count": full["count"] % 8}])
