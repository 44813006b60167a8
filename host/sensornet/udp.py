"""The protocol on UDP sockets."""

import contextlib
import ipaddress
import re
import socket
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.sensornet.faults import LinkedNode
from wavelock.host.sensornet.packets import Kind, pack
from wavelock.host.sensornet.protocol import Gateway

HELLO_S = 0.25  # of silence, after which a node announces itself again
STOP_POLL_S = 0.1  # the longest that the gateway waits before it sees a request to stop
DATAGRAM_BYTES = 64  # more than any packet, so that a long datagram shows as malformed


def open_socket(address: str, listen: bool) -> socket.socket:
    """`address` is PORT, on loopback, or HOST:PORT, in IPv4."""
    match = re.fullmatch(r"(?:([\w.-]{1,253}):)?([0-9]{1,5})", address.strip(), re.ASCII)
    if not match or not (0 if listen else 1) <= int(match[2]) < 65536:
        raise WavelockError(f"an address is PORT or HOST:PORT, not {address!r}")
    link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        (link.bind if listen else link.connect)((match[1] or "127.0.0.1", int(match[2])))
    except (OSError, UnicodeError, TypeError) as error:
        link.close()
        cause = getattr(error, "strerror", None) or "not a host's name"
        raise WavelockError(
            f"cannot {'listen on' if listen else 'reach'} {address}: {cause}"
        ) from None
    if listen and not ipaddress.ip_address(link.getsockname()[0]).is_loopback:
        warn("the protocol has no authentication: whoever can reach this port can move the track")
    return link


def _receive(link: socket.socket, deadline: float) -> tuple[bytes, Any] | None:
    while (left := deadline - time.monotonic()) > 0:
        link.settimeout(left)
        # A connection error only reports that an earlier datagram found nobody listening.
        with contextlib.suppress(TimeoutError, ConnectionError):
            return link.recvfrom(DATAGRAM_BYTES)
    return None


class Station:
    """The gateway on a socket. It sends to wherever each node was last heard from."""

    def __init__(self, gateway: Gateway, link: socket.socket) -> None:
        self._gateway, self._link = gateway, link
        self.is_stopped = False
        self.informed = 0  # rounds that had a gradient
        self._addresses: dict[int, Any] = {}
        self._last_heard = time.monotonic()

    def stop(self) -> None:
        """Wait no longer, and begin no new round. A signal handler may call this."""
        self.is_stopped = True

    def _listen(self, seconds: float, enough: Callable[[], bool]) -> None:
        deadline = time.monotonic() + seconds
        while not (enough() or self.is_stopped) and (now := time.monotonic()) < deadline:
            datagram = _receive(self._link, min(deadline, now + STOP_POLL_S))
            if datagram and (node := self._gateway.receive(datagram[0])) is not None:
                self._addresses[node], self._last_heard = datagram[1], time.monotonic()

    def _broadcast(self, data: bytes) -> None:
        for address in set(self._addresses.values()):
            with contextlib.suppress(OSError):  # to the protocol, a packet that was lost
                self._link.sendto(data, address)

    def gather(self, nodes: int, wait_s: float) -> None:
        self._listen(wait_s, lambda: len(self._addresses) == nodes)
        if self.is_stopped:
            return
        if not self._addresses:
            raise WavelockError(f"no node called within {wait_s:g} s")
        if len(self._addresses) < nodes:
            warn(f"only {len(self._addresses)} of {nodes} nodes called; the others may join later")
        self._last_heard = time.monotonic()

    def rounds(
        self, most: int | None, timeout_s: float, period_s: float, wait_s: float
    ) -> Iterator[tuple[int, float, float]]:
        """Rows of the track, from the first round with a gradient to the last, or to a stop."""
        gateway, coasted = self._gateway, []
        end = None if most is None else gateway.step + most
        while gateway.step != end and not (gateway.finished or self.is_stopped):
            step, due = gateway.step, time.monotonic() + period_s
            self._broadcast(gateway.estimate())
            self._listen(timeout_s, lambda: gateway.complete)
            self._listen(due - time.monotonic(), lambda: False)
            if self.is_stopped and not gateway.complete:
                break
            informed, (x, y) = gateway.gradients > 0, gateway.close()
            self.informed += informed
            if self.informed:
                coasted.append((step, float(x), float(y)))
            if informed:
                yield from coasted
                coasted = []
            if time.monotonic() - self._last_heard > wait_s + period_s:
                warn(f"every node has been silent for {wait_s:g} s")
                break

    def dismiss(self) -> None:
        for _ in range(3):  # nobody answers it, and it may be lost
            self._broadcast(pack(Kind.END, self._gateway.step))


def serve_node(
    linked: LinkedNode, link: socket.socket, wait_s: float, stop: threading.Event | None = None
) -> None:
    """Answer the gateway until it ends, or `stop` is set."""
    node, last_heard, answers = linked.node, time.monotonic(), [linked.node.hello()]
    while not (node.ended or (stop and stop.is_set())):
        for answer in answers:
            with contextlib.suppress(OSError):
                link.send(answer)
        if datagram := _receive(link, time.monotonic() + HELLO_S):
            last_heard, answers = time.monotonic(), linked.answers(datagram[0])
        elif time.monotonic() - last_heard < wait_s:
            answers = [node.hello()]
        elif node.exhausted:
            return
        else:
            raise WavelockError(f"the gateway has been silent for {wait_s:g} s")
