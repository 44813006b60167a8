"""The ports of an exported module, and the choices that change them."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.export.axi_lite import bus_ports
from wavelock.golden.core import ADDRESS_BITS, DATA_BITS, LAST, Config, Field
from wavelock.golden.errors import WavelockError

MOST_USER_BITS = 256


def tdata_bits(fields: Sequence[Field]) -> int:
    """Width of the AXI4-Stream word for a payload: whole bytes, padded at the top."""
    return (sum(field.width for field in fields) + 7) // 8 * 8


def bit_ranges(fields: Sequence[Field]) -> list[tuple[Field, int, int]]:
    """Each field with its highest and lowest bit in the word."""
    ranges, low = [], 0
    for field in fields:
        ranges.append((field, low + field.width - 1, low))
        low += field.width
    return ranges


@dataclass(frozen=True)
class Interface:
    axi_lite: bool = False  # in place of the write port
    tlast: bool = False
    tuser: int = 0  # bits
    register_ready: bool = False
    reset_low: bool = False
    axi_results: bool = False  # a copy of each result waits behind AXI4-Lite

    @property
    def reset(self) -> str:
        return "rst_n" if self.reset_low else "rst"

    @property
    def sidebands(self) -> dict[str, int]:
        """The width of each signal that goes beside `tdata`."""
        widths = {"tlast": int(self.tlast), "tuser": self.tuser}
        return {name: width for name, width in widths.items() if width}

    def latency_clocks(self, config: Config) -> int:
        return config.latency_clocks + self.register_ready

    def check(self, name: str, config: Config) -> None:
        """Refuse signals that the core `name` cannot align with its results."""
        if not isinstance(self.tuser, int) or not 0 <= self.tuser <= MOST_USER_BITS:
            raise WavelockError(f"tuser has 1 to {MOST_USER_BITS} bits, not {self.tuser!r}")
        if self.axi_results and not self.axi_lite:
            raise WavelockError("--axi-results needs --axi-lite, over which the results are read")
        ends = LAST in config.inputs and LAST in config.outputs
        if not config.beats_per_result and (self.tuser or (self.tlast and not ends)):
            raise WavelockError(
                f"{name} cannot carry {'tuser' if self.tuser else 'tlast'}: its results do not"
                " each belong to a fixed number of input beats"
            )

    def ports(self, config: Config) -> dict[str, wiring.Member]:
        """Those of the exported module, but for the clock and the reset."""
        ports: dict[str, wiring.Member] = {}
        for side, fields, flow, back in (
            ("s_axis", config.inputs, In, Out),
            ("m_axis", config.outputs, Out, In),
        ):
            widths = {"tdata": tdata_bits(fields), **self.sidebands, "tvalid": 1}
            ports |= {f"{side}_{name}": flow(width) for name, width in widths.items()}
            ports[f"{side}_tready"] = back(1)
        if self.axi_lite:
            bus = bus_ports(config, self.axi_results)
            ports |= {f"s_axil_{name}": port for name, port in bus.items()}
            return ports | ({"irq": Out(1)} if self.axi_results else {})
        return ports | {"cfg_we": In(1), "cfg_addr": In(ADDRESS_BITS), "cfg_data": In(DATA_BITS)}


PLAIN = Interface()
