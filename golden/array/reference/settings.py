"""The cores' registers, as the physical quantities that they stand for."""

from dataclasses import dataclass

import numpy as np
from scipy.special import cosdg, sindg

from wavelock.golden.array.config import DIRECTIONS, LAST_BIN
from wavelock.golden.array.constants.emitters import MAX_INTERVAL_S
from wavelock.golden.array.constants.tracks import SCAN_STEP_DEG

SCAN_DEG = SCAN_STEP_DEG * np.arange(DIRECTIONS)


@dataclass(frozen=True, eq=False)
class Settings:
    """`registers` has the values of each register's words, in its unit, by the register's name."""

    registers: dict[str, np.ndarray]

    @property
    def is_line(self) -> bool:
        """A line lies on the x axis. It cannot tell an azimuth from its negative."""
        return bool(self.registers["line"][0] > 0)

    @property
    def axis_deg(self) -> float:
        """The direction of the array's x axis, among the user's azimuths."""
        return float(self.registers["line"][1])

    @property
    def allows_second_track(self) -> bool:
        return bool(self.registers["second"][0])

    @property
    def sources_move(self) -> bool:
        return bool(self.registers["moving"][0])

    @property
    def search_deg(self) -> np.ndarray:
        """The directions of the scan at which a track may start."""
        return SCAN_DEG[SCAN_DEG <= 180] if self.is_line else SCAN_DEG

    def leads(self, azimuth_deg: float | np.ndarray) -> np.ndarray:
        """By how much a plane wave reaches each sensor before the centre, as [..., sensor].

        The unit is the sample for sound, and the wavelength for radio.
        """
        # These sines are exact at multiples of 90 degrees, so a line has no slope at end-fire.
        angle = np.asarray(azimuth_deg)[..., None]
        return np.asarray(self.registers["x"] * cosdg(angle) + self.registers["y"] * sindg(angle))

    def lead_slopes(self, azimuth_deg: float | np.ndarray) -> np.ndarray:
        """The derivative of `leads`, for each degree of azimuth."""
        return np.asarray(self.leads(azimuth_deg + 90) * np.pi / 180)


class SoundSettings(Settings):
    @property
    def bins(self) -> np.ndarray:
        first, last = self.registers["band"].astype(int)
        return np.arange(max(first, 0), min(last, LAST_BIN) + 1)


class RadioSettings(Settings):
    @property
    def gains(self) -> np.ndarray:
        """What each channel is multiplied by, to make their amplitudes equal."""
        return self.registers["gain"].clip(0, 1)

    @property
    def phases_turns(self) -> np.ndarray:
        """By which each channel's own cable and tuner make it lead."""
        return self.registers["phase"]

    @property
    def block_snapshots(self) -> int:
        return int(self.registers["block"][0]) + 1

    @property
    def interval_s(self) -> float:
        """From one block to the next, or zero if that is too long for a track to have a rate."""
        return min(float(self.registers["interval"][0]), MAX_INTERVAL_S)
