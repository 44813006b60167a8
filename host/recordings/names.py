"""What a file's name says about its format, its sample rate and its tuning."""

import re
from pathlib import PurePath

from wavelock.golden.errors import warn
from wavelock.host.common.quantities import parse_number

_EXTENSIONS = {
    "cu8": ("cu8", "u8", "complex16u"),
    "cs8": ("cs8", "s8", "sc8", "ci8", "c8", "complex16s"),
    "cs16": ("cs16", "s16", "sc16", "ci16", "c16", "complex32s"),
    "cs32": ("cs32", "sc32", "ci32"),
    "cf32": ("cf32", "fc32", "cfile", "complex"),
    "cf64": ("cf64", "fc64"),
    "rs16": ("rs16", "ri16"),
    "f32": ("f32", "rf32"),
    "f64": ("f64",),
    "sdriq": ("sdriq",),
    "wav": ("wav", "wave", "rf64", "w64"),
    "aiff": ("aiff", "aif", "aifc"),
    "flac": ("flac",),
    "ogg": ("ogg", "oga", "opus"),
    "mp3": ("mp3",),
    "npy": ("npy",),
    "sigmf": ("sigmf-meta", "sigmf-data", "sigmf", "sigmf.gz", "sigmf.xz", "sigmf.zip"),
}
FORMATS = tuple(_EXTENSIONS)

_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc\.raw")
_URH = re.compile(r"-(\d+_\d+)([KM])Sps")  # URH writes the decimal point as an underscore
# As in rtl_433: "250k" and "2Msps" are rates, while "433.92M" and "14053kHz" are frequencies.
_RATE = re.compile(r"(?<![a-z0-9.])(\d+(?:\.\d+)?)(?:(k)|([kmg]?)sps)(?![a-z0-9])", re.IGNORECASE)
_SATDUMP = re.compile(r"_\d+SPS_\d+Hz\.f32$")  # whose .f32 is complex
_GROUPED = re.compile(r"(?<![a-z0-9.])\d{1,3}(?:[_,]\d{3})*[_,]000(?=sps)", re.IGNORECASE)
# A number before the rate is its whole part, or something else: "2_4Msps", "take_2_10Msps".
_BEFORE = re.compile(r"(?<![a-z0-9.])([1-9]\d{0,2})([_,\- ])$", re.IGNORECASE)
_USUAL_RATES = {
    *(11_025, 12_500, 22_050, 31_250, 37_500, 44_100, 62_500, 88_200, 176_400),
    *(1000 * khz for khz in (1024, 1536, 1920, 2048, 2400, 2500, 2560, 2880, 3200, 3840, 7680)),
    *(1000 * khz for khz in (12_500, 15_360, 30_720, 61_440)),
}

_URH_TUNING = re.compile(r"-(\d+(?:_\d+)?)([KMG]?)Hz-\d+(?:_\d+)?[KM]?Sps")
_KIWI = re.compile(r"\d{8}T\d{6}Z_(\d+)_(?:.*_)?iq\.wav")
_TUNING = re.compile(
    r"(?<![a-z0-9.])(\d+(?:\.\d+)?) ?(?:([kmg]?)hz|((?-i:[MG])))(?![a-z0-9])", re.IGNORECASE
)
_LOWEST_TUNING_HZ = 1e5  # less is likelier a tone or a bandwidth, unless the name says IQ


def format_in_name(name: str) -> str | None:
    if _GQRX.fullmatch(PurePath(name).name) or _SATDUMP.search(name):
        return "cf32"
    for format, extensions in _EXTENSIONS.items():
        if name.lower().endswith(tuple(f".{extension}" for extension in extensions)):
            return format
    return None


def _judged_rate(name: str, match: re.Match[str]) -> float:
    number, prefix = match[1], (match[2] or match[3]).upper()
    plain, before = parse_number(number + prefix), _BEFORE.search(name[: match.start()])
    if not before or "." in number or not prefix:
        return plain
    joined = parse_number(f"{before[1]}.{number}{prefix}")
    if before[2] == ",":
        return joined
    is_fraction = joined in _USUAL_RATES or number[0] == "0"
    rate, other = (joined, plain) if is_fraction else (plain, joined)
    if is_fraction or (len(before[1]) < 3 and (match[3] or len(number) == 1)):
        warn(f"{name}: its name is taken to give a rate of {rate:.10g} Hz, and not {other:.10g} Hz")
    return rate


def rates_in_name(name: str) -> set[float]:
    name = PurePath(name).name
    if match := _GQRX.fullmatch(name):
        return {float(match[2])}
    if match := _URH.search(name):
        return {parse_number(match[1].replace("_", ".") + match[2])}
    name = _GROUPED.sub(lambda digits: re.sub("[_,]", "", digits[0]), name)
    return {_judged_rate(name, match) for match in _RATE.finditer(name)}


def tuning_in_name(name: str, rate_hz: float) -> float | None:
    """The centre frequency, if the name gives exactly one."""
    name = PurePath(name).name
    if match := _GQRX.fullmatch(name) or _KIWI.fullmatch(name):
        return float(match[1])
    if match := _URH_TUNING.search(name):
        return parse_number(match[1].replace("_", ".") + match[2])
    lowest = 1 if re.search(r"Hz_IQ|^baseband_", name) else _LOWEST_TUNING_HZ
    found = set()
    for match in _TUNING.finditer(name):
        number, prefix = match[1], (match[2] or match[3] or "").upper()
        before = _BEFORE.search(name[: match.start()])
        if before and "." not in number and prefix in ("M", "G"):
            if before[2] == "," or (len(before[1]) == 3 and before[2] == "_"):  # "433_92MHz"
                number = f"{before[1]}.{number}"
            elif before[2] == "_":
                return None  # "14_074MHz" or "noaa_19_137MHz": there is no telling
        found.add(parse_number(number + prefix))
    found = {hz for hz in found if hz >= lowest and hz != rate_hz}
    return found.pop() if len(found) == 1 else None
