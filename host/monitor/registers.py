"""Register writes to a board that listens, each sent until the board has counted it."""

import contextlib
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from wavelock.boards.protocol import REGISTER_WRITE
from wavelock.golden.chain import ChainConfig
from wavelock.golden.core import DATA_BITS, Config, Register, Write
from wavelock.golden.errors import WavelockError, warn
from wavelock.host.common.quantities import parse_integer
from wavelock.host.monitor.line import Line
from wavelock.host.monitor.session import Session
from wavelock.sim.engines.link import PATIENCE_S, TRIES


def _as_setting(config: Config, register: Register, value: int) -> Config | None:
    """`config` with the setting of the register's name, if that gives the register `value`."""
    for key, now in config.values().items():
        if key.replace(".", "_") == register.field.name and isinstance(now, int | float):
            with contextlib.suppress(WavelockError):
                changed = config.changed(**{key: type(now)(value * register.field.step)})
                if replace(register, initial=(value,)) in changed.registers:
                    return changed
    return None


def _follow_writes(session: Session, config: Config, writes: Iterable[Write]) -> None:
    """Have `session` read its results as the board will give them after `writes`."""
    last = f"{config.labels[-1]}_" if isinstance(config, ChainConfig) else ""
    retuned = 0.0
    for write in writes:
        register = max(
            (r for r in config.registers if r.address <= write.address), key=lambda r: r.address
        )
        field = register.field
        if len(register.initial) == 1 and (changed := _as_setting(config, register, write.value)):
            config = changed
        elif field.name == f"{last}centre":  # of a core that derives it from its band
            retuned = (write.value - register.initial[0]) * field.step
        else:
            warn(f"no setting stands for this {field.name}: units follow the settings as they are")
    session.reconfigure(config, retuned)


def planned_writes(session: Session, settings: dict[str, Any], pairs: Iterable[str]) -> list[Write]:
    """For --set, what brings the board to the settings as built, but for those; then --write's.

    From here on, `session` reads the results by them.
    """
    config, writes = session.config, list[Write]()
    if settings:
        config = session.core.configure(**session.description.settings | settings)
        if config.hardware() != session.config.hardware():
            raise WavelockError(f"to change {', '.join(settings)} takes a new bitstream")
        for new, built in zip(config.registers, session.config.registers, strict=True):
            writes += new.writes() if new != built or session.writes else []
    raw = [raw_write(config, pair) for pair in pairs]
    if settings or raw:
        _follow_writes(session, config, raw)
    return writes + raw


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
