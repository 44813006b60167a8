"""Microphone boards that are known by name."""

from typing import NamedTuple


class Board(NamedTuple):
    title: str
    places_mm: tuple[tuple[float, float], ...]
    channels: int  # in a recording from the board
    microphones: tuple[int, ...]  # the channel of each place, counted from 1


BOARDS: dict[str, Board] = {}
