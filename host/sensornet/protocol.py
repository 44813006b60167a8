"""What a node and the gateway do with each packet. Neither knows of sockets or of clocks."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wavelock.golden.dsp.fixed import saturate
from wavelock.golden.sensornet.config import LEVEL, WEIGHT
from wavelock.golden.sensornet.halves import TrackerHalves
from wavelock.golden.sensornet.site import Site
from wavelock.host.sensornet.packets import FROM_GATEWAY, ROUNDS, Kind, pack, step_near, unpack

PATIENCE = 8  # rounds of silence, after which the gateway no longer waits for a node

Meter = Callable[[int], float | None]
"""A node's level in a step: NaN if it has none, and None if it never will again."""


@dataclass
class Counts:
    """Packets that were received. All but those `used` were dropped."""

    used: int = 0
    stale: int = 0
    repeated: int = 0
    malformed: int = 0


class Node:
    """`first_step` tells which step a round of 16 bits stands for, until one has been seen."""

    def __init__(self, site: Site, number: int, meter: Meter, first_step: int = 0) -> None:
        self.counts, self.ended, self.exhausted = Counts(), False, False
        self._number, self._meter, self._step = number, meter, first_step
        x, y = site.places[number].tolist()
        self._reading = {"x": x, "y": y, "weight": 1 << WEIGHT.fraction, "heard": 1}
        self._tracker = TrackerHalves(site.config, site.start)

    def _gradient(self, point: tuple[int, ...], level_db: float) -> list[int]:
        level = saturate(round(level_db / LEVEL.step), LEVEL.width)
        values = self._tracker.gradient(point, level=level, **self._reading)
        return [saturate(value, 32) for value in values]

    def hello(self) -> bytes:
        return pack(Kind.HELLO, 0, self._number)

    def receive(self, data: bytes) -> bytes | None:
        """The answer, if there is one."""
        packet = unpack(data)
        if packet is None or packet.kind not in FROM_GATEWAY:
            self.counts.malformed += 1
            return None
        if packet.kind == Kind.END:
            self.ended = True
            return None
        step = step_near(self._step, packet.round)
        if self.counts.used and step <= self._step:
            self.counts.repeated += step == self._step
            self.counts.stale += step < self._step
            return None
        self.counts.used += 1
        self._step, level_db = step, self._meter(step)
        self.exhausted = level_db is None
        if level_db is None or math.isnan(level_db):
            return pack(Kind.DONE if self.exhausted else Kind.PASS, step, self._number)
        if packet.kind == Kind.ESTIMATE:
            gx, gy, _ = self._gradient((*packet.values, 0), level_db)
            return pack(Kind.GRADIENT, step, self._number, gx, gy)
        return pack(
            Kind.LEVEL_GRADIENT, step, self._number, *self._gradient(packet.values, level_db)
        )


class Gateway:
    """A round is `estimate`, `receive` until `complete` or a timeout, and `close`."""

    def __init__(self, site: Site, first_step: int = 0) -> None:
        self.step, self.counts = first_step, Counts()
        self.gradients = 0  # in this round
        self.timeouts = 0
        self._site, self._tracker = site, TrackerHalves(site.config, site.start)
        self._silences = [0] * len(site.places)
        self._answered: set[int] = set()
        self._done: set[int] = set()

    def estimate(self) -> bytes:
        point = self._tracker.point
        if self._site.config.learn:
            return pack(Kind.LEVEL_ESTIMATE, self.step, *point)
        return pack(Kind.ESTIMATE, self.step, *point[:2])

    def receive(self, data: bytes) -> int | None:
        """The node that sent `data`, unless it is malformed."""
        packet = unpack(data)
        if packet is None or packet.kind in FROM_GATEWAY or packet.values[0] >= len(self._silences):
            self.counts.malformed += 1
            return None
        node, *values = packet.values
        self._silences[node] = 0
        if packet.kind == Kind.HELLO:
            return node
        if packet.round != self.step % ROUNDS:
            self.counts.stale += 1
        elif node in self._answered:
            self.counts.repeated += 1
        else:
            self.counts.used += 1
            self._answered.add(node)
            (self._done.add if packet.kind == Kind.DONE else self._done.discard)(node)
            if values:
                self._tracker.add(*values)
                self.gradients += 1
        return node

    @property
    def _present(self) -> set[int]:
        return {node for node, rounds in enumerate(self._silences) if rounds < PATIENCE}

    @property
    def absent(self) -> list[int]:
        return sorted(set(range(len(self._silences))) - self._present - self._done)

    @property
    def complete(self) -> bool:
        return bool(self._answered) and self._present <= self._answered

    @property
    def finished(self) -> bool:
        """Whether every node that still answers has run out of readings."""
        return bool(self._done) and self._present <= self._done

    def close(self) -> np.ndarray:
        """Step on the gradients that came. Returns the position in metres."""
        self.timeouts += not self.complete
        for node in set(range(len(self._silences))) - self._answered:
            self._silences[node] += 1
        self.step, self.gradients, self._answered = self.step + 1, 0, set()
        return self._site.frame.decode(self._tracker.step())
