"""The clocks that the parts in docs/boards.md take, from their datasheets."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Part:
    name: str
    ranges_hz: tuple[tuple[float, float], ...]  # of a PDM part's clock, or an I2S part's rate


PDM_MICROPHONES = (
    Part("T3903", ((0.4e6, 0.8e6), (2.0e6, 3.3e6))),
    Part("MP34DT05", ((1.2e6, 3.25e6),)),
)
I2S_MICROPHONES = (
    Part("INMP441", ((7.8e3, 50e3),)),
    Part("ICS-43434", ((6.25e3, 18.75e3), (23e3, 51.6e3))),
    Part("SPH0645", ((15.625e3, 64e3),)),  # an SCK from 1 MHz, which wakes it, to 4.096 MHz
)
I2S_CONVERTERS = (Part("PCM1808", ((8e3, 96e3),)),)


def objection(parts: Iterable[Part], what: str, hz: float) -> str | None:
    """A sentence that names the `parts` that do not take `hz`, if there are any."""
    unit, size = ("MHz", 1e6) if hz >= 1e6 else ("kHz", 1e3)
    unsuited, suited = [], []
    for part in parts:
        if any(low <= round(hz, 3) <= high for low, high in part.ranges_hz):
            suited.append(part.name)
        else:
            ranges = " or ".join(
                f"{low / size:g} to {high / size:g}" for low, high in part.ranges_hz
            )
            unsuited.append(f"the {part.name} ({ranges} {unit})")
    if not unsuited:
        return None
    others = f"; it suits the {' and the '.join(suited)}" if suited else ""
    return f"{what} of {hz / size:.6g} {unit} does not suit {' or '.join(unsuited)}{others}"
