"""The datasheet's section on physical units: each formula, with a worked example."""

from wavelock.gateware.export.markdown import bullets, paragraph, table
from wavelock.golden.errors import WavelockError
from wavelock.golden.units.description import Description, Device, Setter
from wavelock.golden.units.formula import as_text, names_in

_NOTATION = (
    "In the formulas, `out.NAME` is the integer in a field of `m_axis_tdata` and `reg.NAME` that in"
    " a register, each with its sign. A name ends in its unit. `mod` is never negative, and `round`"
    " takes a half upward."
)
_ALL_REGISTERS = (
    "A register keeps only the low bits of a write. A value that is too wide wraps, and is not"
    " refused.",
    "A register never shows what the core has made of it: a read, where there is one, gives the"
    " last write.",
    "Results that are under way during a write may belong to either value.",
)


def _number(value: float) -> str:
    return f"{value + 0.0:.10g}"


def _code(formula: str) -> str:
    return f"`{as_text(formula)}`"


def _rate(description: Description, device: Device) -> str:
    if description.rate_hz is None:
        return (
            f"`rate_hz` is the input's sample rate. The examples take {_number(device.rate_hz)} Hz:"
            " put in your own, or 1 for frequencies in cycles per input sample."
        )
    clock_mhz = device.rate_hz * description.config.clocks_per_sample / 1e6
    return (
        f"The input's sample rate, `rate_hz`, is {_number(device.rate_hz)} Hz. That needs a"
        f" clock of {_number(clock_mhz)} MHz or more."
    )


def _state(description: Description, device: Device) -> str:
    rows = [
        (f"`{q.name}`", _number(device.value(q.formula)), _code(q.formula), q.doc)
        for q in description.state
    ]
    return table(["Quantity", "After a reset", "Formula", "Meaning"], rows)


def _results(description: Description, device: Device) -> str:
    values, rows = device.decode(description.example), []
    for quantity in description.outputs:
        fields = [name[4:] for name in names_in(quantity.formula) if name.startswith("out.")]
        given = ", ".join(f"`out.{name}` = {description.example[name]}" for name in fields)
        example = f"{given}: {_number(values[quantity.name])}"
        rows.append((f"`{quantity.name}`", _code(quantity.formula), example, quantity.doc))
    return table(["Result", "Formula", "Example, after a reset", "Meaning"], rows)


def _setter(description: Description, setter: Setter) -> str:
    device = Device(description)
    values = {name: float(f"{device.value(f):.8g}") for name, f in setter.arguments.items()}
    try:
        words: list[object] = [write.value for write in device.set(setter.name, *values.values())]
    except WavelockError:  # settings at the edge of their range may leave no room for the example
        words = ["refused"] * len(setter.stores)
    rows = []
    for store, word in zip(setter.stores, words, strict=True):
        place = f"[{store.index}]" * (len(store.register.initial) > 1)
        rows.append((f"`{store.register.field.name}{place}`", _code(store.formula), word))
    text = paragraph(f"{setter.doc[0].upper()}{setter.doc[1:]}.")
    if setter.checks:
        text += " It needs:\n\n" + "\n".join(f"- {_code(check)}" for check in setter.checks)
    example = ", ".join(f"`{name}` = {_number(value)}" for name, value in values.items())
    writes = table(["Write to", "Formula", f"For {example}"], rows)
    return f"#### `set_{setter.name}({', '.join(values)})`\n\n{text}\n\n{writes}"


def units_section(description: Description) -> str:
    device = Device(description)
    parts = [paragraph(text) for text in (_rate(description, device), _NOTATION)]
    if description.state:
        parts += ["### Rates and registers", _state(description, device)]
    parts += ["### Results", _results(description, device), *map(paragraph, description.notes)]
    if description.setters:
        parts += [
            "### Changing the registers",
            paragraph(
                "Each setter below writes what belongs together, in the order given. Work out all"
                " its words before the first write, and make sure that each fits its register."
            ),
            *(_setter(description, setter) for setter in description.setters),
            "### Traps of the registers",
            bullets([*_ALL_REGISTERS, *description.traps]),
        ]
    return "\n\n".join(parts)
