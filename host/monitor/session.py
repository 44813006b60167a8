"""A listening board's frames as rows in physical units, and its faults as warnings and counts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wavelock.boards.live.inputs import parse_source
from wavelock.boards.live.stream import (
    DESCRIPTION,
    HEADERS,
    MOST_OVERRUNS,
    Description,
    Flag,
    layout,
)
from wavelock.golden.errors import WavelockError, warn
from wavelock.host.common.live import Columns, Readout
from wavelock.host.monitor.stages import read_out
from wavelock.sim.catalogue import get_core
from wavelock.sim.packing import unpack, word_bytes

_FIRST_VERSION_WRAP = 1 << 16  # of its overruns
_LONGEST_GAP_S = 1.0  # between two records, beside a result's own block. A status comes in 80 ms
_LONGEST_CHECK_S = 0.08  # for which a board keeps its verdict on a channel
_LATCHED = Flag.LOST_SAMPLES | Flag.LOST_RESULTS  # until a reset
_NEWS = {
    Flag.LOST_SAMPLES: "overrun: samples came faster than the core took them, and some are lost",
    Flag.LOST_RESULTS: "overrun: results came faster than the UART sent them, and some are lost",
    Flag.LOST_LOCK: "the board's PLL lost its lock, which reset the core",
}


class Session:
    """`sample` is the number that the last record had, and `writes` its count of those."""

    def __init__(self, description: Description, origin: str) -> None:
        self.description, self._origin = description, origin
        self.core, self.source = get_core(description.core), parse_source(description.input)
        self.config = self.core.configure(**description.settings)
        if layout(self.config) != description.layout:
            raise WavelockError(
                f"{origin} holds {description.core} from another version of Wavelock, whose results"
                " or registers differ: build it again"
            )
        self.readout = self._readout(self.config)
        self._header = HEADERS[description.version]
        self._result_start = self._header.size + description.number_bytes
        self._record_bytes = self._result_start + word_bytes(self.config.outputs)
        self.sample: int | None = None
        self.elapsed = self.records = self.writes = 0  # `elapsed` is in samples
        self.is_over, self._is_exact = False, True
        self.results = self.overruns = self.restarts = 0
        self._counted, self._told, self._flags, self._dead = 0, 0, 0, 0

    def _readout(self, config: Any, retuned: float = 0.0) -> Readout:
        rate_hz, notes = self.description.rate_hz, self.description.notes
        return read_out(self.core, config, self.source, rate_hz, notes, retuned)

    def reconfigure(self, config: Any, retuned: float = 0.0) -> None:
        """Read the results by `config`, whose registers are being written. See `read_out`."""
        readout = self._readout(config, retuned)
        if readout.pace != self.readout.pace:
            raise WavelockError("that changes how often results come, which takes a new bitstream")
        self.readout = readout

    def _number(self, wrapped: int, flags: int, overruns: int) -> int:
        """Numbers rise. A fall is a wrap if it is no more than a step across the top.

        Any other fall is a reset, and so is the end of a flag or a count that only a reset clears.
        """
        if self.sample is None:
            return wrapped
        wrap = 1 << 8 * self.description.number_bytes
        step = (wrapped - self.sample) % wrap
        longest = _LONGEST_GAP_S * self.description.rate_hz + (self.readout.pace.samples or 0)
        is_cleared = self._told & ~flags & _LATCHED or (self.writes and not flags & Flag.WRITES)
        is_cleared = is_cleared or (self.description.version > 1 and overruns < self._counted)
        if not is_cleared and (wrapped >= self.sample % wrap or step <= longest):
            self.elapsed += step
            return self.sample + step
        self.restarts += 1
        warn(
            f"the board was reset after {self.sample / self.description.rate_hz:.6g} s: its time"
            " begins again, and its registers are as built"
        )
        self._counted, self._told, self.readout = 0, 0, self._readout(self.config)
        return wrapped

    def _note(self, dead: int, flags: int, overruns: int) -> None:
        if self.records == 0 and flags & Flag.WRITES:
            warn("registers were written before; units here follow the settings as built")
        self.writes, self.records = flags & Flag.WRITES, self.records + 1
        if self.description.version == 1:
            self.overruns += (overruns - self._counted) % _FIRST_VERSION_WRAP
            self._is_exact &= not flags & _LATCHED  # a wrap may have gone unseen
            # Such a board judges its channels before the parts have started.
            silent = self.source.startup_samples
            if (
                silent
                and (self.sample or 0) < silent + 2 * _LONGEST_CHECK_S * self.description.rate_hz
            ):
                dead = 0
        else:
            self.overruns += overruns - self._counted
            self._is_exact &= overruns < MOST_OVERRUNS
        for flag, news in _NEWS.items():
            if flags & ~self._told & flag:
                warn(news)
        for channel in range(self.source.channels):
            if (dead & ~self._dead) >> channel & 1:
                warn(
                    f"input channel {channel} is stuck or absent, so the results cannot be trusted"
                )
        self._counted, self._told, self._dead = overruns, flags, self._dead | dead
        self._flags |= flags

    def take(self, frames: Sequence[bytes], end: float, limit: float) -> Columns | None:
        """The rows in `frames`. It `is_over` at the sample `end`, or once `limit` have elapsed."""
        results, samples = bytearray(), []
        for content in frames:
            if content[1] == DESCRIPTION:
                if Description.from_frame(content, self._origin) != self.description:
                    raise WavelockError(f"{self._origin} now holds another bitstream")
            elif len(content) == self._record_bytes and not self.is_over:
                dead, flags, overruns = self._header.unpack_from(content)
                number = int.from_bytes(content[self._header.size : self._result_start], "little")
                self.sample = self._number(number, flags, overruns)
                self.is_over = self.sample >= end or self.elapsed >= limit
                self._note(dead, flags, overruns)
                if flags & Flag.RESULT and not self.is_over:
                    results += content[self._result_start :]
                    samples.append(self.sample)
        self.results += len(samples)
        if not samples:
            return None
        return self.readout.rows(unpack(self.config.outputs, bytes(results)), np.array(samples))

    def faults(self) -> dict[str, Any]:
        return {
            "overruns": self.overruns,
            "overruns_exact": self._is_exact,
            "lost_samples": bool(self._flags & Flag.LOST_SAMPLES),
            "lost_results": bool(self._flags & Flag.LOST_RESULTS),
            "lost_lock": bool(self._flags & Flag.LOST_LOCK),
            "restarts": self.restarts,
            "dead_channels": [n for n in range(self.source.channels) if self._dead >> n & 1],
        }
