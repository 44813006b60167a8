"""The text of a board's file. docs/board-files.md has the format.

Whatever goes on into constraints, Verilog, Tcl or a command is held to a form that is plain there.
"""

import re
import tomllib
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, Literal, NoReturn

from wavelock.boards import clocking
from wavelock.boards.board import Board, Pin
from wavelock.boards.devices import Device, get_device
from wavelock.boards.protocol import BAUD_RATES
from wavelock.golden.errors import WavelockError
from wavelock.golden.numbers import parse_integer, parse_positive

VERSION = 1
COPY = "wavelock_top.toml"  # of the board's file, in the folder of a build
STATUS_LEDS = 3
_OSCILLATORS_HZ = 1_000_000, 400_000_000
_DCM_DIVIDERS = range(2, 17)
_CONFIG_VOLTS = {"xc3sda": (2.5, 3.3), "xc7": (1.5, 1.8, 2.5, 3.3)}
_STANDARDS = ("LVCMOS33", "LVCMOS25", "LVCMOS18", "LVCMOS15", "LVCMOS12", "LVTTL", "LVTTL33")
_PULLS: dict[str, Literal["UP", "DOWN"] | None] = {"up": "UP", "down": "DOWN", "none": None}
_LOADER_NAME = r"[A-Za-z0-9][\w+.-]*"
_LABEL = r"[A-Za-z0-9][\w +./:-]{0,39}"
# Two words, which no keyword of Verilog-2005 is but for `pulsestyle_`, and no name of the design's.
_TIE_NAME = r"(?!(?:adc|i2s|pdm|pll|dcm|mmcm|core|lock|pulsestyle)_)[a-z][a-z0-9]*(?:_[a-z0-9]+)+"


class _Table:
    """A table of the file. Each fault names its key, by its whole `path`."""

    def __init__(self, values: Any, path: str, keys: Collection[str] | None = None) -> None:
        if not isinstance(values, dict):
            raise WavelockError(f"{path} must be a table, not {values!r}")
        self.values, self._prefix = values, f"{path}." if path else ""
        for key in values:
            if keys is not None and key not in keys:
                self.refuse(key, f"there is no such key; the keys here are {', '.join(keys)}")

    def path(self, key: str) -> str:
        return self._prefix + (key if re.fullmatch(r"[\w-]+", key) else repr(key))

    def refuse(self, key: str, why: object) -> NoReturn:
        raise WavelockError(f"{self.path(key)}: {why}") from None

    def get(self, key: str, default: Any = None) -> Any:
        """A key with no default must be there."""
        if key not in self.values and default is None:
            raise WavelockError(f"{self.path(key)} is missing")
        return self.values.get(key, default)

    def table(self, key: str, keys: str | None, is_needed: bool = False) -> "_Table":
        values = self.get(key, None if is_needed else {})
        return _Table(values, self.path(key), keys.split() if keys else None)

    def text(self, key: str, default: str | None = None, form: str = ".*") -> str:
        value = self.get(key, default)
        if not isinstance(value, str) or not value.isprintable():
            self.refuse(key, f"it must be one line of text in quotes, not {value!r}")
        if value != default and not re.fullmatch(form, value, re.ASCII):
            self.refuse(key, f"{value!r} is not a plain name")
        return value

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        value = self.text(key, default)
        for choice in choices:
            if choice.lower() == value.lower():
                return choice
        self.refuse(key, f"it must be {' or '.join(map(repr, choices))}, not {value!r}")

    def number(self, key: str, parse: Callable[[str, str], Any], unit: str) -> Any:
        value = self.get(key)
        try:
            return parse(str(value), unit)
        except WavelockError as error:
            self.refuse(key, error)


class _Pins:
    """Hands out the device's pins, each once."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self.users: dict[str, str] = {}

    def site(self, table: _Table, key: str, value: Any, is_shared: bool = False) -> str:
        site, device = str(value).upper(), self._device
        if not device.has_pin(site):
            table.refuse(key, f"{value!r} is not a pin of the {device.name} in {device.package}")
        if site in self.users:
            table.refuse(key, f"pin {site} is taken by {self.users[site]}")
        if not is_shared:
            self.users[site] = table.path(key)
        return site

    def one(self, table: _Table, key: str = "pin", pull: str = "none") -> Pin:
        site = self.site(table, key, table.get(key))
        standard = table.choice("standard", _STANDARDS, _STANDARDS[0])
        if "pull" in table.values:
            pull = table.choice("pull", _PULLS)
            if pull == "down" and self._device.family == "ice40":
                table.refuse("pull", "an iCE40 has no pull-down resistors")
        return Pin(site, standard, _PULLS[pull])

    def many(self, table: _Table, is_shared: bool = False) -> tuple[Pin, ...]:
        values = table.get("pins", None if table.values else [])
        if not isinstance(values, list):
            table.refuse("pins", f"it must be a list in brackets, not {values!r}")
        standard = table.choice("standard", _STANDARDS, _STANDARDS[0])
        pins = tuple(Pin(self.site(table, "pins", v, is_shared), standard) for v in values)
        if len(set(pins)) < len(pins):
            table.refuse("pins", "a pin is there twice")
        return pins


def _is_active_low(table: _Table) -> bool:
    return bool(table.values) and table.choice("active", ("high", "low")) == "low"


def _device(fpga: _Table) -> tuple[Device, float | None]:
    part, revision = fpga.text("part"), fpga.choice("revision", ("C", ""), "")
    try:
        device = get_device(part, revision)
    except WavelockError as error:
        fpga.refuse("part", error)
    if "config_volts" not in fpga.values:
        return device, None
    if device.family not in _CONFIG_VOLTS:
        fpga.refuse("config_volts", "it is for Xilinx devices only")
    volts = fpga.number("config_volts", parse_positive, "")
    if volts not in (allowed := _CONFIG_VOLTS[device.family]):
        fpga.refuse("config_volts", f"it must be {' or '.join(map(str, allowed))}")
    return device, volts


def _ties(ties: _Table, pins: _Pins) -> dict[str, Any]:
    found: dict[str, dict[str, Pin]] = {"tied_high": {}, "tied_low": {}, "pulled": {}}
    for name in ties.values:
        if not re.fullmatch(_TIE_NAME, name):
            ties.refuse(name, "name it for its part and its signal, in lower case, as in wifi_en")
        tie = ties.table(name, "pin drive pull standard")
        if ("drive" in tie.values) == ("pull" in tie.values):
            ties.refuse(name, "give either drive or pull")
        kind = f"tied_{tie.choice('drive', ('high', 'low'))}" if "drive" in tie.values else "pulled"
        found[kind][name] = pins.one(tie)
    return found


def _header(labelled: _Table, pins: _Pins) -> dict[str, str]:
    header = {}
    for label, value in labelled.values.items():
        if not re.fullmatch(_LABEL, label, re.ASCII):
            labelled.refuse(label, "a label is up to 40 letters, digits, spaces and _+./:-")
        header[pins.site(labelled, label, value)] = label
    return header


def _programmer(table: _Table, device: Device) -> tuple[str, ...]:
    flags: list[str] = []
    for key, flag in ("board", "-b"), ("cable", "-c"):
        if value := table.text(key, "", _LOADER_NAME):
            flags += [flag, value]
    if flags:
        return ("openFPGALoader", *flags)
    return ("impact", "-batch") if device.family == "xc3sda" else ()


def _at_its_default_clock(board: Board, clock: _Table) -> Board:
    if "default" in clock.values:
        wanted_hz = clock.number("default", parse_positive, "Hz")
        divide = board.oscillator_hz / wanted_hz
        if board.family == "xc3sda" and divide in _DCM_DIVIDERS:
            board = replace(board, dcm_divide=int(divide))
        else:
            try:
                board = clocking.at_clock(board, wanted_hz)
            except WavelockError as error:
                clock.refuse("default", error)
    if not clocking.suits_uart(board):
        clock.refuse(
            "default",
            f"a clock of {board.clock_hz / 1e6:g} MHz does not divide into {board.baud} baud;"
            " name another here, or lower uart.baud",
        )
    return board


def _board(values: dict[str, Any], name: str, text: str) -> Board:
    version = _Table(values, "").get("version")
    if str(version) != str(VERSION):
        raise WavelockError(f"version is {version!r}, and this Wavelock reads version {VERSION}")
    tables = "version fpga clock uart button leds spare_leds ties programmer header"
    top = _Table(values, "", tables.split())
    device, config_volts = _device(top.table("fpga", "part revision config_volts", True))
    clock = top.table("clock", "pin standard frequency default", True)
    uart = top.table("uart", "rx tx standard baud port", True)
    button = top.table("button", "pin active pull standard")
    leds, spare = (top.table(key, "pins active standard") for key in ("leds", "spare_leds"))
    header, pins = top.table("header", "caveat pins"), _Pins(device)

    oscillator_hz = round(clock.number("frequency", parse_positive, "Hz"))
    if not _OSCILLATORS_HZ[0] <= oscillator_hz <= _OSCILLATORS_HZ[1]:
        clock.refuse("frequency", f'{oscillator_hz} Hz is not 1 to 400 MHz; write it as "12 MHz"')
    if (baud := uart.number("baud", parse_integer, "Bd")) not in BAUD_RATES:
        uart.refuse("baud", f"it must be {' or '.join(map(str, BAUD_RATES))}")
    button_low = _is_active_low(button)
    board = Board(
        name=name,
        fpga=device,
        text=text,
        config_volts=config_volts,
        oscillator_hz=oscillator_hz,
        baud=baud,
        serial_port=uart.text("port", "", r"[\w/.:-]+"),
        clk=pins.one(clock),
        rx=pins.one(uart, "rx", pull="up"),
        tx=pins.one(uart, "tx"),
        button=pins.one(button, pull="up" if button_low else "down") if button.values else None,
        button_low=button_low,
        leds=pins.many(leds),
        leds_low=_is_active_low(leds),
        **_ties(top.table("ties", None), pins),
        spare_leds=pins.many(spare, is_shared=True),  # the header may have them too
        spare_leds_low=_is_active_low(spare),
        header=_header(header.table("pins", None), pins),
        header_caveat=header.text("caveat", ""),
        programmer=_programmer(top.table("programmer", "board cable"), device),
    )
    if len(board.leds) > STATUS_LEDS:
        leds.refuse("pins", f"{STATUS_LEDS} at most show the status; others go in spare_leds")
    return _at_its_default_clock(board, clock)


def parse_board(text: str, name: str, origin: str = "the board's file") -> Board:
    """The board in `text`. Of `name`, what is not plain is replaced."""
    plain = re.sub(r"[^\w+.-]", "_", name, flags=re.ASCII)[:32] or "board"
    try:
        return _board(tomllib.loads(text), plain, text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        at = re.search(r"at line (\d+)", str(error))
        line = f": {text.split(chr(10))[int(at[1]) - 1].strip()[:60]!r}" if at else ""
        raise WavelockError(f"{origin} is not valid TOML: {error}{line}") from None
    except WavelockError as error:
        raise WavelockError(f"{origin}: {error}") from None
