"""The host's end of a listening board's UART: intact frames, from wherever the stream is joined."""

import contextlib
import time
from collections.abc import Callable, Iterator

import serial

from wavelock.boards import protocol
from wavelock.boards.live.stream import DESCRIPTION, LIVE, Description
from wavelock.golden.errors import WavelockError
from wavelock.sim.engines.link import LINE_ERRORS, open_port

PATIENCE_S = 0.6  # for a description, at one baud rate
_QUESTION = protocol.frame(b"\x00\xff")  # no register write, and nothing that an engine does
_LONGEST_FRAME = 1 << 16


class Line:
    """An open port. `damaged` counts the frames that failed their CRC since the description."""

    def __init__(self, port: str) -> None:
        self.port, self.damaged = port, 0
        self._serial = open_port(port)
        self._rest, self._heard = b"", False
        self._early: list[bytes] = []

    def close(self) -> None:
        self._serial.close()

    @contextlib.contextmanager
    def _plugged_in(self) -> Iterator[None]:
        try:
            yield
        except LINE_ERRORS:
            raise WavelockError(f"the board on {self.port} was unplugged") from None

    def send(self, content: bytes) -> None:
        with self._plugged_in():
            self._serial.write(protocol.frame(content))

    def read(self) -> list[bytes] | None:
        """The contents of the frames that have come, or None after a moment of silence."""
        if self._early:
            frames, self._early = self._early, []
            return frames
        with self._plugged_in():
            data = self._serial.read(self._serial.in_waiting or 1)
        if not data:
            return None
        self._heard = True
        *bodies, rest = (self._rest + data).split(bytes([protocol.FLAG]))
        self._rest = rest[-_LONGEST_FRAME:]
        contents = [protocol.unframe(body) for body in bodies if body]
        frames = [content for content in contents if content and len(content) >= 2]
        self.damaged += len(contents) - len(frames)
        return frames

    def _await_description(self, keeps_on: Callable[[], bool]) -> Description | None:
        """What came before it is kept, for `read`."""
        with self._plugged_in():
            self._serial.write(_QUESTION)
        seen: list[bytes] = []
        while keeps_on():
            frames = self.read() or []
            seen += frames
            for content in frames:
                if not content[1] & LIVE:
                    raise WavelockError(
                        f"the board on {self.port} is an engine, with no input of its own; load a"
                        " bitstream from `wavelock build --input`"
                    )
                if content[1] == DESCRIPTION:
                    self._early, self.damaged = seen, 0
                    return Description.from_frame(content, f"the board on {self.port}")
        return None

    def describe(self, has_ended: Callable[[], bool] | None = None) -> Description:
        """Find the baud rate, and ask what the board holds. A simulated one is waited for."""
        for baud in protocol.BAUD_RATES * 2:
            try:
                self._serial.baudrate = baud
            except (ValueError, serial.SerialException):
                continue  # not a rate that this port has
            deadline = time.monotonic() + PATIENCE_S

            def keeps_on(deadline: float = deadline) -> bool:
                return time.monotonic() < deadline or bool(has_ended and not has_ended())

            if description := self._await_description(keeps_on):
                return description
        if self._heard:
            raise WavelockError(
                f"what sends on {self.port} is not a Wavelock bitstream, or the link is too noisy"
            )
        raise WavelockError(
            f"no board answers on {self.port}. Check that it is powered, that this is its UART,"
            " and that it holds a bitstream from `wavelock build --input`"
        )
