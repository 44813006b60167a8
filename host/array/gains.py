"""A radio array's calibration, and its file."""

import json
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.array.calibration import channel_gains
from wavelock.golden.array.config import LIGHT_M_S, ArrayIqConfig
from wavelock.golden.errors import WavelockError
from wavelock.host.array.channels import describe_dead, sensors_of
from wavelock.host.array.geometry import read_layout
from wavelock.host.common.inputs import protect
from wavelock.host.common.outputs import Outputs
from wavelock.host.recordings import Recording

VERSION = 1


@dataclass(frozen=True)
class Gains:
    """What each channel multiplies its antenna's signal by, in the order of the sensors."""

    gains: tuple[complex, ...]
    carrier_hz: float
    snr_db: float | None = None  # of the recording that they are from

    def content(self) -> dict[str, Any]:
        gains = [
            {"amplitude": abs(g), "phase_deg": np.angle(g, deg=True).item()} for g in self.gains
        ]
        return {
            "version": VERSION,
            "carrier_hz": self.carrier_hz,
            "snr_db": self.snr_db,
            "gains": gains,
        }

    def text(self) -> str:
        return json.dumps(self.content(), indent=2) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        with Outputs() as outputs:
            outputs.claim(Path(path)).write_text(self.text(), encoding="utf-8")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Gains":
        protect(path)
        try:
            content = json.loads(Path(path).read_bytes())
            version = content["version"]
            if version == VERSION:
                pairs = [(float(g["amplitude"]), float(g["phase_deg"])) for g in content["gains"]]
                carrier_hz = float(content["carrier_hz"])
        except OSError as error:
            raise WavelockError(f"cannot read {path}: {error.strerror}") from None
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
            raise WavelockError(
                f"{path} is not a gains file, which is JSON with version, carrier_hz and gains"
            ) from None
        if version != VERSION:
            raise WavelockError(f"{path} has version {version!r}; this Wavelock reads {VERSION}")
        if not all(0 < size < math.inf and math.isfinite(deg) for size, deg in pairs):
            raise WavelockError(f"{path}: each gain needs a positive amplitude and a finite phase")
        gains = (complex(size * np.exp(1j * math.radians(deg))) for size, deg in pairs)
        return cls(tuple(gains), carrier_hz, content.get("snr_db"))


def gains_text(gains: Sequence[complex]) -> str:
    """The `gains` setting of a config."""
    return ";".join(f"{abs(gain):.7g},{np.angle(gain, deg=True):.7g}" for gain in gains)


def calibrate(
    samples: ArrayLike | Recording,
    geometry: Any,
    carrier_hz: float,
    azimuth_deg: float,
    *,
    channels: Sequence[int] | None = None,
    speed_m_s: float | None = None,
) -> Gains:
    """From I/Q `samples`, by [snapshot, sensor], of one transmitter at `azimuth_deg`."""
    if not math.isfinite(azimuth_deg):
        raise WavelockError(f"the azimuth must be a finite number of degrees, not {azimuth_deg}")
    speed_m_s = LIGHT_M_S if speed_m_s is None else speed_m_s
    layout = read_layout(geometry)
    config = ArrayIqConfig(layout.text, carrier_hz=carrier_hz, speed_m_s=speed_m_s)
    recording = samples if isinstance(samples, Recording) else Recording.from_array(samples, 1)
    sensors = sensors_of(recording, layout, channels, radio=True)
    if sensors.dead:
        raise WavelockError(f"{describe_dead(sensors)}, and cannot be calibrated")
    gains, snr_db = channel_gains(config, sensors.recording.blocks(), azimuth_deg)
    config.changed(gains=gains_text(gains.tolist()))  # refuses those that the core cannot hold
    return Gains(tuple(gains.tolist()), config.carrier_hz, snr_db)
