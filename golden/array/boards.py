"""Microphone boards that are known by name. docs/array.md gives the source of each."""

from typing import NamedTuple


class Board(NamedTuple):
    title: str
    places_mm: tuple[tuple[float, float], ...]  # on the axes of its source
    channels: int  # in a recording from the board
    first: int = 0  # the channel of the first place; the others follow


BOARDS = {
    "respeaker-usb": Board(
        "ReSpeaker USB Mic Array and Mic Array v2.0", ((-32, 0), (0, -32), (32, 0), (0, 32)), 6, 1
    ),
    "respeaker-xvf3800": Board(
        "reSpeaker XVF3800", ((33, -33), (33, 33), (-33, 33), (-33, -33)), 6, 2
    ),
    "matrix-voice": Board(
        "MATRIX Voice",
        (
            *((0, 0), (-38.13, 3.58), (-20.98, 32.04), (11.97, 36.38)),
            *((35.91, 13.32), (32.81, -19.77), (5.0, -37.97), (-26.57, -27.58)),
        ),
        8,
    ),
    "matrix-creator": Board(
        "MATRIX Creator",
        (
            *((20.09, -48.5), (-20.09, -48.5), (-48.5, -20.09), (-48.5, 20.09)),
            *((-20.09, 48.5), (20.09, 48.5), (48.5, 20.09), (48.5, -20.09)),
        ),
        8,
    ),
    "uma-8": Board(
        "miniDSP UMA-8",
        ((0, 0), (0, 43), (37.2, 21.5), (37.2, -21.5), (0, -43), (-37.2, -21.5), (-37.2, 21.5)),
        8,
    ),
}
