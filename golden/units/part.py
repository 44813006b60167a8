"""One core's share of a description, and the rules for fields that have none of their own."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from wavelock.golden.core import Config, Field, Register
from wavelock.golden.units.description import Description, Quantity, Setter, Store
from wavelock.golden.units.formula import names_in

# For a field's unit: the ending of its physical name, and the steps to that unit and back.
_UNITS = {
    "turns": ("_deg", " * 360", " / 360"),
    "degree": ("_deg", "", ""),
    "degree/s": ("_deg_s", "", ""),
    "samples": ("_s", " / {rate}", " * {rate}"),
    "cycles/sample": ("_hz", " * {rate}", " / {rate}"),
    "dB": ("_db", "", ""),
    "m": ("_m", "", ""),
    "s": ("_s", "", ""),
}


def scaled(source: str, field: Field) -> str:
    """The value that a field's integer stands for."""
    return f"{source} * 2**{-field.fraction}" if field.fraction else source


def whole(name: str, low: int, high: int) -> list[str]:
    return [f"{low} <= {name} <= {high}", f"{name} == floor({name})"]


def one_of(name: str, choices: Sequence[int]) -> list[str]:
    return [" or ".join(f"{name} == {choice}" for choice in choices)]


@dataclass(frozen=True)
class Signal:
    """What reaches a core, in the names of the description's quantities."""

    rate: str = "rate_hz"
    centre: str = ""  # the frequency at the converter that is zero here
    gain: str = ""  # of an `agc` ahead, if the results carry it
    # The setter of each decimation ahead, and the factor by which it lengthens a sample.
    decimations: tuple[tuple[Setter, str], ...] = ()

    def hertz(self, cycles: str) -> str:
        """At the converter, for a frequency in cycles per sample."""
        return f"{self.centre} + " * bool(self.centre) + f"{cycles} * {self.rate}"

    def offset(self, hertz: str) -> str:
        return f"({hertz} - {self.centre})" if self.centre else hertz

    def cycles(self, hertz: str) -> str:
        return f"{self.offset(hertz)} / {self.rate}"

    def holds(self, *rising: str, is_real: bool = False) -> str:
        """The check that these frequencies rise, and lie within the signal's band."""
        low = "0" if is_real else f"{self.centre} - " * bool(self.centre) or "-"
        low += "" if is_real else f"{self.rate} / 2"
        high = f"{self.centre} + " * bool(self.centre) + f"{self.rate} / 2"
        return f"{low} <= {' < '.join(rising)} <= {high}"


class Part:
    """In a chain, the names of a core's registers, state and setters begin with `prefix`."""

    def __init__(
        self, description: Description, config: Config, prefix: str, signal: Signal, is_last: bool
    ) -> None:
        self.description, self._config, self.prefix = description, config, prefix
        self.signal, self.is_last = signal, is_last
        self.behind = signal  # what the next core gets
        self._registers = {r.field.name: r for r in description.config.registers}
        self._fields = {field.name: field for field in description.config.outputs}

    def register(self, name: str) -> Register:
        return self._registers[self.prefix + name]

    def raw(self, name: str) -> str:
        return f"reg.{self.prefix}{name}"

    def reg(self, name: str) -> str:
        return scaled(self.raw(name), self.register(name).field)

    def out(self, name: str) -> str:
        return scaled(f"out.{name}", self._fields[name])

    def word(self, name: str, value: str, rounding: str = "round") -> str:
        """The integer that stands for `value` in a register."""
        fraction = self.register(name).field.fraction
        return f"{rounding}({value} * 2**{fraction})" if fraction else f"{rounding}({value})"

    def frequency_word(self, name: str, cycles: str, rounding: str = "round") -> str:
        """Half the rate does not fit a signed word, so it becomes the greatest that does."""
        return f"min({self.word(name, cycles, rounding)}, {self.register(name).field.high})"

    def state(self, name: str, formula: str, doc: str) -> str:
        """Returns the name by which other formulas use it."""
        self.description.state.append(Quantity(self.prefix + name, formula, doc))
        return self.prefix + name

    def output(self, name: str, formula: str, doc: str) -> None:
        self.description.outputs.append(Quantity(name, formula, doc))

    def level(self, formula: str, doc: str) -> None:
        """An output in dBFS, and the same ahead of an `agc` whose gain is known."""
        self.output("level_dbfs", formula, f"{doc}; a tone of peak amplitude 1 has 0 dBFS")
        if self.signal.gain:
            before = f"{formula} - 20 * log10({self.signal.gain})"
            self.output("input_level_dbfs", before, "the same level ahead of the AGC")

    def setter(
        self,
        name: str,
        doc: str,
        arguments: Mapping[str, object],
        checks: Sequence[str],
        stores: Mapping[str, str] | Sequence[Store],
    ) -> Setter:
        if isinstance(stores, Mapping):
            stores = [Store(self.register(key), formula) for key, formula in stores.items()]
        examples = {key: str(value) for key, value in arguments.items()}
        setter = Setter(self.prefix + name, doc, examples, list(checks), list(stores))
        self.description.setters.append(setter)
        return setter

    def trap(self, register: str, text: str) -> None:
        self.description.traps.append(f"`{self.prefix}{register}` {text}")

    def note(self, text: str) -> None:
        self.description.notes.append(text)

    def _unit(self, field: Field) -> tuple[str, str, str, str]:
        """The ending of its name, the steps to that unit and back, and its meaning."""
        ending, to_unit, back = _UNITS.get(field.unit, ("", "", ""))
        doc = f"{field.doc} ({field.unit})" if field.unit and not ending else field.doc
        rate = self.signal.rate
        return ending, to_unit.format(rate=rate), back.format(rate=rate), doc

    def _plain_register(self, name: str) -> None:
        register = self.register(name)
        field, words = register.field, len(register.initial)
        ending, to_unit, back, doc = self._unit(field)
        argument = f"value{ending}"
        is_integer = not field.fraction and not back
        formula = argument if is_integer else self.word(name, argument + back)
        checks = whole(argument, field.low, field.high) if is_integer else []
        arguments = {argument: scaled(str(register.initial[0]), field) + to_unit}
        store = Store(register, formula)
        if words == 1:
            self.state(name + ending, self.reg(name) + to_unit, doc)
        else:
            arguments, checks = {"index": "0"} | arguments, whole("index", 0, words - 1) + checks
            store = Store(register, formula, "index")
        self.setter(name, f"sets `{field.name}`: {doc}", arguments, checks, [store])

    def describe_the_rest(self) -> None:
        """Each register that no setter writes, and each field that no output reads."""
        description = self.description
        written = [store.register for setter in description.setters for store in setter.stores]
        for register in self._config.registers:
            if self.register(register.field.name) not in written:
                self._plain_register(register.field.name)
        if not self.is_last:
            return
        read = {name for quantity in description.outputs for name in names_in(quantity.formula)}
        for name, field in self._fields.items():
            description.example.setdefault(name, max(field.high + 1 >> 3, int(name != "last")))
            if f"out.{name}" not in read:
                ending, to_unit, _, doc = self._unit(field)
                self.output(name + ending, self.out(name) + to_unit, doc)


Describer = Callable[[Part, Any], None]
