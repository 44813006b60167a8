"""The ports that every core has, derived from its config."""

from collections.abc import Sequence

from amaranth import Module, Shape, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.golden.core import ADDRESS_BITS, DATA_BITS, Config, Field, Register

WritePort = wiring.Signature({"we": Out(1), "addr": Out(ADDRESS_BITS), "data": Out(DATA_BITS)})


def shape(field: Field) -> Shape:
    return Shape(field.width, field.signed)


def payload(fields: Sequence[Field]) -> data.StructLayout:
    return data.StructLayout({field.name: shape(field) for field in fields})


class CoreComponent(wiring.Component):
    """Streams `i` and `o`, and the write port `cfg`, which may be left unconnected."""

    def __init__(self, config: Config) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(payload(config.inputs))),
                "o": Out(stream.Signature(payload(config.outputs))),
                "cfg": In(WritePort),
            }
        )

    def register(self, m: Module, register: Register) -> Signal:
        """A one-word register behind the write port."""
        (initial,) = register.initial
        value = Signal(shape(register.field), init=initial, name=register.field.name)
        with m.If(self.cfg.we & (self.cfg.addr == register.address)):
            m.d.sync += value.eq(self.cfg.data)
        return value
