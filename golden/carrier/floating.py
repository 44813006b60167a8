"""The float reference: the receiver's algorithm in plain NumPy. Its parts are in `reference/`.

It shares the config and the tuned constants with the bit-true model, and no logic.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wavelock.golden.carrier import config as layout
from wavelock.golden.carrier.config import FRAME, ORDERS, CarrierConfig
from wavelock.golden.carrier.reference.acquisition import choose_candidate
from wavelock.golden.carrier.reference.frequencies import Band
from wavelock.golden.carrier.reference.front import FrontEnd
from wavelock.golden.carrier.reference.spectra import Average
from wavelock.golden.carrier.reference.target import Target
from wavelock.golden.core import Block, beats, cut
from wavelock.golden.dsp.streams import RegisterModel


class Row(NamedTuple):
    """The core's output fields, in their units. All are zero until a line is found."""

    frequency: float = 0.0
    drift: float = 0.0
    amplitude: float = 0.0
    noise: float = 0.0
    order: int = 0
    locked: bool = False
    last: bool = False


class FloatCarrier(RegisterModel):
    def __init__(self, config: CarrierConfig) -> None:
        super().__init__(config)
        self.config, self.front_end = config, FrontEnd(config)
        self._begin_signal()

    def _begin_signal(self) -> None:
        self.unframed = np.zeros(0, complex)
        self.untracked: np.ndarray | None = None  # the newest frame
        self.average = Average()
        self.target: Target | None = None

    @property
    def band(self) -> Band:
        return Band(int(self.registers[layout.FIRST_BIN]), int(self.registers[layout.MORE_BINS]))

    def _acquire(self, frame: np.ndarray) -> None:
        """Add the frame to the average, and start the tracker if that shows a better line."""
        self.average.add(frame)
        orders = [order for order in ORDERS if self.registers[layout.ORDER] in (0, order)]
        candidate = choose_candidate(self.average, orders, self.band)
        if self.target:
            self.target.decay_peak()
        if candidate and (not self.target or self.target.review(candidate, self.average)):
            self.target = Target(self.config, candidate, self.average.frames)
        if self.average.is_full or (candidate and candidate.ends_average):
            self.average = Average()

    def _track(self, frame: np.ndarray) -> Iterator[Row]:
        wanted, target = self.registers[layout.ROW_SAMPLES], self.target
        row_samples = 256 if wanted <= 256 else 512 if wanted <= 512 else 1024
        if not target:
            yield from [Row()] * (FRAME // row_samples)
            return
        for estimate in target.tracker.track(frame, row_samples):
            carrier = target.carrier(estimate.frequency)
            yield Row(
                frequency=carrier,
                drift=estimate.drift / target.order,
                amplitude=math.sqrt(estimate.power),
                noise=math.sqrt(target.noise_power),
                order=target.order,
                locked=estimate.locked and self.band.holds(carrier),
            )

    def _receive(self, samples: np.ndarray, ends: bool) -> Iterator[Row]:
        """A frame is searched and then tracked, so the tracker sees the frame that showed its line.

        As in the core, a frame's rows come once the next frame is whole, or the signal `ends`.
        """
        samples = np.concatenate([self.unframed, samples])
        if ends:
            samples = np.pad(samples, (0, -len(samples) % FRAME))
        whole, self.unframed = np.split(samples, [len(samples) // FRAME * FRAME])
        for frame in whole.reshape(-1, FRAME):
            if self.untracked is not None:
                yield from self._track(self.untracked)
            self._acquire(frame)
            self.untracked = frame
        if ends and self.untracked is not None:
            *rows, final = self._track(self.untracked)
            yield from (*rows, final._replace(last=True))
            self._begin_signal()

    def write(self, address: int, value: int) -> None:
        super().write(address, value)
        if address == layout.CENTRE:
            self.front_end.tune(value)

    def process(self, block: Block) -> Block:
        rows: list[Row] = []
        edges = sorted({0, *(np.flatnonzero(block["last"]) + 1), beats(block)})
        for start, stop in pairwise(edges):
            piece = cut(block, start, stop)
            samples = self.front_end.process(piece, bool(self.registers[layout.DC_BLOCK]))
            rows += self._receive(samples, ends=bool(piece["last"][-1]))
        columns = np.array(rows, float).reshape(-1, len(Row._fields)).T
        return {
            field.name: np.clip(column / field.step, field.low, field.high)
            for field, column in zip(self.config.outputs, columns, strict=True)
        }
