"""Register writes to a board that listens, each sent until the board has counted it."""

import time
from collections import deque
from collections.abc import Iterable
from typing import Any

from wavelock.boards.protocol import REGISTER_WRITE
from wavelock.golden.core import DATA_BITS, Config, Write
from wavelock.golden.errors import WavelockError
from wavelock.host.common.quantities import parse_integer
from wavelock.host.monitor.line import Line
from wavelock.host.monitor.session import Session
from wavelock.sim.engines.link import PATIENCE_S, TRIES


def setting_writes(session: Session, settings: dict[str, Any]) -> list[Write]:
    """What brings the board to the settings as built, but for `settings`."""
    if not settings:
        return []
    config = session.core.configure(**session.description.settings | settings)
    if config.hardware() != session.config.hardware():
        raise WavelockError(f"to change {', '.join(settings)} takes a new bitstream")
    session.reconfigure(config)
    pairs = zip(config.registers, session.config.registers, strict=True)
    return [w for new, built in pairs if new != built or session.writes for w in new.writes()]


def raw_write(config: Config, pair: str) -> Write:
    """`NAME=VALUE`, or `ADDRESS=VALUE` for a word of a memory."""
    name, equals, text = (part.strip() for part in pair.partition("="))
    if not equals:
        raise WavelockError(f"--write takes REGISTER=VALUE, not {pair!r}")
    for register in config.registers:
        field, start = register.field, register.address
        address = parse_integer(name) if name[:1].isdigit() else start if name == field.name else -1
        if start <= address < start + len(register.initial):
            if not field.low <= (value := parse_integer(text)) <= field.high:
                raise WavelockError(f"{field.name} holds {field.low} to {field.high}, not {value}")
            return Write(address, value)
    names = ", ".join(register.field.name for register in config.registers)
    raise WavelockError(f"there is no register {name!r}; the core has {names or 'none'}")


class Writer:
    """Call `advance` between reads. A write is sent again if the board goes on without it."""

    def __init__(self, line: Line, session: Session, writes: Iterable[Write]) -> None:
        self._line, self._session = line, session
        self.pending, self.done = deque(writes), 0
        self._tries, self._count, self._deadline, self._elapsed = 0, 0, 0.0, 0

    def advance(self) -> None:
        session = self._session
        if self._tries and session.writes != self._count:
            self.pending.popleft()
            self._tries, self.done = 0, self.done + 1
        # By the board's own time too, which on a simulated one runs slowly.
        waited_s = (session.elapsed - self._elapsed) / session.description.rate_hz
        is_late = time.monotonic() > self._deadline and waited_s > PATIENCE_S / 2
        if not self.pending or (self._tries and not is_late):
            return
        if self._tries == TRIES:
            raise WavelockError(f"the board on {self._line.port} does not take register writes")
        write = self.pending[0]
        self._line.send(REGISTER_WRITE.pack(write.address, write.value % (1 << DATA_BITS)))
        self._tries, self._count, self._elapsed = self._tries + 1, session.writes, session.elapsed
        self._deadline = time.monotonic() + PATIENCE_S
