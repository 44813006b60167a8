"""What a file's name says about its format and its sample rate."""

import re
from pathlib import PurePath

from wavelock.host.common.quantities import parse_number

_EXTENSIONS = {
    "cu8": ("cu8", "u8", "complex16u"),
    "cs8": ("cs8", "s8", "sc8", "ci8", "complex16s"),
    "cs16": ("cs16", "s16", "sc16", "ci16", "complex32s"),
    "cf32": ("cf32", "fc32", "cfile", "complex"),
    "cf64": ("cf64", "fc64"),
    "wav": ("wav", "wave", "rf64", "w64"),
    "flac": ("flac",),
    "npy": ("npy",),
    "sigmf": ("sigmf-meta", "sigmf-data", "sigmf", "sigmf.gz", "sigmf.xz", "sigmf.zip"),
}
FORMATS = tuple(_EXTENSIONS)

_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_\d+_(\d+)_fc\.raw")
_URH = re.compile(r"-(\d+_\d+)([KM])Sps")  # URH writes the decimal point as an underscore
# As in rtl_433: "250k" and "2Msps" are rates, while "433.92M" and "14053kHz" are frequencies.
_RATE = re.compile(r"(?<![a-z0-9.])(\d+(?:\.\d+)?)(?:(k)|([kmg]?)sps)(?![a-z0-9])", re.IGNORECASE)


def format_in_name(name: str) -> str | None:
    if _GQRX.fullmatch(PurePath(name).name):
        return "cf32"
    for format, extensions in _EXTENSIONS.items():
        if name.lower().endswith(tuple(f".{extension}" for extension in extensions)):
            return format
    return None


def rates_in_name(name: str) -> set[float]:
    name = PurePath(name).name
    if match := _GQRX.fullmatch(name):
        return {float(match[1])}
    if match := _URH.search(name):
        return {parse_number(match[1].replace("_", ".") + match[2])}
    return {
        parse_number(number + (short or prefix).upper())
        for number, short, prefix in _RATE.findall(name)
    }
