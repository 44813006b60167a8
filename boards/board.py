"""A board: its device, its clock and its pins."""

from dataclasses import dataclass, field
from typing import Literal

from wavelock.boards.devices import Device
from wavelock.boards.plls import Pll


@dataclass(frozen=True)
class Pin:
    site: str
    standard: str = "LVCMOS33"
    pull: Literal["UP", "DOWN"] | None = None


@dataclass(frozen=True, kw_only=True)
class PinTiming:
    """What an input leaves to the FPGA's pins, around the edge at which `data` is read.

    That is an edge of the port `clock` if it is an input, and else one of the core's clock.
    """

    clock: str
    data: tuple[str, ...]
    setup_ns: float  # the data is valid from this long before the edge
    hold_ns: float  # until this long after it
    clock_out_ns: float | None = None  # the most that `clock` may lag, if it is an output
    is_falling: bool = False


@dataclass(frozen=True, kw_only=True)
class Board:
    name: str
    fpga: Device
    text: str = field(repr=False)  # of its file
    config_volts: float | None = None  # a Spartan's VCCAUX, or a 7 series' bank 0
    oscillator_hz: int
    dcm_divide: int = 1  # above 1, a Xilinx DCM makes the core's clock
    pll: Pll | None = None  # makes it instead
    baud: int
    serial_port: str = ""  # the UART's usual name on Linux
    clk: Pin
    button: Pin | None = None
    button_low: bool = False  # whether it is low while pressed
    rx: Pin
    tx: Pin
    leds: tuple[Pin, ...] = ()  # error, lock and activity, as far as there are enough
    leds_low: bool = False
    spare_leds: tuple[Pin, ...] = ()  # for a number: its lowest bit first
    spare_leds_low: bool = False
    shown_bits: int = 0  # how many of those are in use
    tied_high: dict[str, Pin] = field(default_factory=dict)
    tied_low: dict[str, Pin] = field(default_factory=dict)
    pulled: dict[str, Pin] = field(default_factory=dict)  # inputs that only their pull holds
    header: dict[str, str]  # free pins at 3.3 V, in the order of use, with their labels
    header_caveat: str = ""
    wiring: dict[str, Pin] = field(default_factory=dict)  # the ports of a live input
    input_clocks_hz: dict[str, float] = field(default_factory=dict)  # those that are clocks
    pin_timing: PinTiming | None = None
    programmer: tuple[str, ...] = ()  # the bitstream's name follows

    @property
    def family(self) -> str:
        return self.fpga.family

    @property
    def device(self) -> str:
        return self.fpga.name

    @property
    def clock_hz(self) -> float:
        return self.pll.output_hz if self.pll else self.oscillator_hz // self.dcm_divide

    @property
    def has_pll(self) -> bool:
        return self.pll is not None or self.dcm_divide > 1

    @property
    def clocks_per_bit(self) -> int:
        return round(self.clock_hz / self.baud)

    @property
    def used_leds(self) -> tuple[Pin, ...]:
        return self.leds + self.spare_leds[: self.shown_bits]

    @property
    def pins(self) -> dict[str, Pin]:
        """By the name of the top level's port. A port of one bit has no index."""
        named = {"clk": self.clk} | ({"button": self.button} if self.button else {})
        named |= {"rx": self.rx, "tx": self.tx}
        leds = self.used_leds
        named |= {f"led[{n}]" if len(leds) > 1 else "led": pin for n, pin in enumerate(leds)}
        return named | self.tied_high | self.tied_low | self.pulled | self.wiring
