"""The host's end of the serial link: one request at a time, sent again until it is answered."""

import contextlib
import errno
import os
import secrets
import time
from collections.abc import Iterator
from dataclasses import dataclass

import serial

from wavelock.boards import protocol
from wavelock.boards.live.stream import LIVE
from wavelock.boards.protocol import FLAG, REPLY, REQUEST, Command, Identity, Status
from wavelock.golden.errors import WavelockError, warn

try:
    from termios import error as _terminal_error
except ImportError:  # Windows
    _terminal_error = OSError  # type: ignore[assignment, misc]

LINE_ERRORS = OSError, _terminal_error
PATIENCE_S = 0.5  # the longest exchange takes 0.2 s, at 115200 baud
TRIES = 8
_QUIET_S = 0.05  # longer than the pauses that a USB adapter makes within a frame

_last_baud: dict[str, int] = {}  # by port


@dataclass(frozen=True)
class Reply:
    status: int
    taken: int
    payload: bytes


def open_port(port: str) -> serial.Serial:
    try:
        line = serial.Serial(port, 115_200, timeout=_QUIET_S, write_timeout=5, exclusive=True)
    except (ValueError, *LINE_ERRORS) as error:
        code = getattr(error, "errno", None)
        reasons = {
            errno.ENOENT: "there is no such port. Is the board plugged in?",
            errno.EACCES: "permission denied. On Linux, join the port's group, such as dialout",
            errno.EAGAIN: "another program is using it",
        }
        reason = reasons.get(code, os.strerror(code)) if code else "it is not a serial port"
        raise WavelockError(f"cannot open {port}: {reason}") from None
    # An FTDI adapter otherwise holds each reply for 16 ms.
    with contextlib.suppress(AttributeError, NotImplementedError, ValueError):
        line.set_low_latency_mode(True)
    return line


class Link:
    """An open port. `resent` counts the requests that had to be sent again."""

    def __init__(self, port: str, patience_s: float | None = None) -> None:
        self.port = port
        self.resent = 0
        self._patience_s = patience_s or PATIENCE_S
        self._line = open_port(port)
        self._sequence = secrets.randbelow(256)  # unlike any reply that an earlier run left
        self._heard = False

    def close(self) -> None:
        self._line.close()

    def hello(self) -> Identity:
        """Find the board's baud rate, reset its core, and ask what it holds."""
        request = self._request(Command.HELLO, b"")
        bauds = sorted(protocol.BAUD_RATES, key=lambda baud: baud != _last_baud.get(self.port))
        with self._plugged_in():
            for baud in bauds * 2:
                try:
                    self._line.baudrate = baud
                except (ValueError, serial.SerialException):
                    continue  # not a rate that this port has
                # Twice, because the first may only end the noise that the other rate left.
                if reply := self._attempt(request) or self._attempt(request):
                    _last_baud[self.port] = baud
                    return Identity.from_bytes(reply.payload)
        if self._heard:
            raise WavelockError(
                f"what answers on {self.port} is not a Wavelock bitstream, or the link is too noisy"
            )
        raise WavelockError(
            f"no board answers on {self.port}. Check that it is powered, that this is its UART,"
            " and that it holds a bitstream from `wavelock build`"
        )

    def exchange(self, command: Command, payload: bytes) -> Reply:
        """Have the board carry out one request, exactly once."""
        request = self._request(command, payload)
        silences = 0
        for _ in range(TRIES):
            self._heard = False
            with self._plugged_in():
                reply = self._attempt(request)
            if reply and reply.status == Status.NO_SESSION:
                raise WavelockError(
                    f"the board on {self.port} was reset, or used by another program, in mid-run"
                )
            if reply:
                return reply
            silences += not self._heard
            self.resent += 1
            if self.resent == 1:
                warn(f"a frame was lost or damaged on {self.port}, and is sent again")
        if silences < TRIES / 2:
            raise WavelockError(f"the link on {self.port} damaged {TRIES} frames in a row")
        raise WavelockError(f"the board on {self.port} stopped answering. Is it still powered?")

    @contextlib.contextmanager
    def _plugged_in(self) -> Iterator[None]:
        try:
            yield
        except LINE_ERRORS:
            raise WavelockError(f"the board on {self.port} was unplugged") from None

    def _request(self, command: Command, payload: bytes) -> bytes:
        self._sequence = (self._sequence + 1) % 256
        return protocol.frame(REQUEST.pack(self._sequence, command) + payload)

    def _attempt(self, request: bytes) -> Reply | None:
        self._line.write(request)
        for body in self._frames():
            content = protocol.unframe(body)
            if content is None or len(content) < REPLY.size:
                break
            sequence, status, taken = REPLY.unpack_from(content)
            self._refuse_listener(content)
            if status == Status.DAMAGED:
                break
            if sequence == self._sequence:  # any other is a late answer to an earlier request
                return Reply(status, taken, content[REPLY.size :])
        # The board does not listen while it sends, so let it finish.
        deadline, rest = time.monotonic() + self._patience_s, b""
        while (data := self._read()) and time.monotonic() < deadline:
            *bodies, rest = (rest + data).split(bytes([FLAG]))
            for body in bodies:
                self._refuse_listener(protocol.unframe(body) or b"")
        return None

    def _refuse_listener(self, content: bytes) -> None:
        if len(content) >= REPLY.size and content[1] & LIVE:
            raise WavelockError(
                f"the board on {self.port} listens to an input of its own: read it with"
                " `wavelock monitor`, or load a bitstream that was built without --input"
            )

    def _frames(self) -> Iterator[bytes]:
        """What comes between flags, until patience runs out."""
        deadline, rest = time.monotonic() + self._patience_s, b""
        while time.monotonic() < deadline:
            *bodies, rest = (rest + self._read()).split(bytes([FLAG]))
            yield from filter(None, bodies)

    def _read(self) -> bytes:
        data = self._line.read(self._line.in_waiting or 1)
        self._heard |= bool(data)
        return data
