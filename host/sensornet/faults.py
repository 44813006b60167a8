"""A bad radio link, to try the protocol on."""

import random
from collections.abc import Mapping

import numpy as np

from wavelock.golden.errors import WavelockError
from wavelock.golden.sensornet.site import Site
from wavelock.host.sensornet.protocol import Gateway, Node

Shares = tuple[float, float, float]  # of packets that are lost, repeated and late


class Link:
    """One direction. A late packet arrives after the next one that gets through."""

    def __init__(self, shares: Shares, seed: str) -> None:
        if not (min(shares) >= 0 and sum(shares) <= 1):
            raise WavelockError(
                "the shares of lost, repeated and late packets must be from 0 to 1, also in sum"
            )
        self._shares, self._random = [*shares, 1 - sum(shares)], random.Random(seed)
        self._held: list[bytes] = []

    def carry(self, data: bytes) -> list[bytes]:
        (fate,) = self._random.choices(("lost", "repeated", "late", "sound"), self._shares)
        if fate == "late":
            self._held.append(data)
        if fate in ("lost", "late"):
            return []
        arrived, self._held = [data] * (1 + (fate == "repeated")) + self._held, []
        return arrived


class LinkedNode:
    """A node behind a link in each direction."""

    def __init__(self, node: Node, shares: Shares = (0, 0, 0), seed: object = 1) -> None:
        self.node = node
        self._down, self._up = Link(shares, f"{seed} down"), Link(shares, f"{seed} up")

    def answers(self, data: bytes) -> list[bytes]:
        answers = filter(None, map(self.node.receive, self._down.carry(data)))
        return [arrived for answer in answers for arrived in self._up.carry(answer)]


def rehearse(
    site: Site, levels_db: np.ndarray, shares: Shares, seed: int, stops: Mapping[int, int]
) -> np.ndarray:
    """The gateway's track, in one process. `stops` has the step at which a node falls silent."""
    gateway, track = Gateway(site), np.empty((len(levels_db), 2))
    nodes = [
        LinkedNode(Node(site, number, levels.item), shares, (seed, number))
        for number, levels in enumerate(levels_db.T)
    ]
    for step in range(len(track)):
        estimate = gateway.estimate()
        for number, node in enumerate(nodes):
            for answer in node.answers(estimate) if step < stops.get(number, len(track)) else ():
                gateway.receive(answer)
        track[step] = gateway.close()
    return track
