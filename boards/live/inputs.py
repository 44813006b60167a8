"""The text of --input."""

import re
from typing import Literal

from wavelock.boards.live.adc import FEWEST_BITS, MOST_BITS, AdcSource
from wavelock.boards.live.i2s import I2sSource
from wavelock.boards.live.pdm import PdmSource
from wavelock.boards.live.source import Source
from wavelock.golden.dsp.pdm import MOST_CHANNELS
from wavelock.golden.errors import WavelockError

FORMS = "pdm:N, i2s:N, i2s:2:iq or adc:BITS[:iq][:offset][:ext|:ext-falling]"
_EDGES: dict[str, Literal["rising", "falling"]] = {"ext": "rising", "ext-falling": "falling"}
_OPTIONS = {"pdm": set(), "i2s": {"iq"}, "adc": {"iq", "offset", *_EDGES}}


def parse_source(text: str) -> Source:
    match = re.fullmatch(r"(pdm|i2s|adc):([0-9]{1,4})((?::[a-z-]+)*)", text.strip().lower())
    options = set(match[3].split(":")[1:]) if match else set()
    if not match or options - _OPTIONS[match[1]] or options >= _EDGES.keys():
        raise WavelockError(f"--input takes {FORMS}, not {text!r}")
    kind, number, is_complex = match[1], int(match[2]), "iq" in options
    if kind == "adc":
        if not FEWEST_BITS <= number <= MOST_BITS:
            raise WavelockError(
                f"a parallel ADC has {FEWEST_BITS} to {MOST_BITS} bits, not {number}"
            )
        edge = next((_EDGES[option] for option in options & _EDGES.keys()), None)
        is_offset = "offset" in options
        return AdcSource(bits=number, is_complex=is_complex, is_offset=is_offset, edge=edge)
    if not 1 <= number <= MOST_CHANNELS:
        raise WavelockError(f"{kind} takes 1 to {MOST_CHANNELS} microphones, not {number}")
    if is_complex and number != 2:
        raise WavelockError(f"I and Q are two channels, i2s:2:iq, not {number}")
    if kind == "pdm":
        return PdmSource(microphones=number)
    return I2sSource(count=number, is_complex=is_complex)
