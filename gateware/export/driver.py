"""A core's C header: its register map as macros, and a C99 driver in physical units."""

import re
import textwrap
from collections.abc import Collection
from string import Template

from wavelock.gateware.export import results
from wavelock.gateware.export.axi_lite import WORD_BYTES, address_bits, results_base
from wavelock.gateware.export.interface import Interface, bit_ranges
from wavelock.gateware.export.verilog import NOTICE
from wavelock.golden.core import Field, Register
from wavelock.golden.units.description import Description, Quantity, Setter
from wavelock.golden.units.formula import as_c, as_text

_COMMENT_COLUMNS = 94


def _comment(*paragraphs: str) -> str:
    texts = (re.sub(r"[*](?=/)|/(?=[*])|[?](?=[?])", r"\g<0> ", text) for text in paragraphs)
    lines = [line for text in texts for line in textwrap.wrap(text, _COMMENT_COLUMNS)]
    return "/* " + "\n   ".join(lines).replace("`", "") + " */"


def _member(kind: str, name: str, doc: str) -> str:
    return f"    {kind} {name}; " + " ".join(_comment(doc).split())


def _struct(name: str, members: list[str]) -> str:
    return "\n".join(["typedef struct {", *members, f"}} {name};"])


def _function(doc: str, head: str, body: list[str]) -> str:
    return "\n".join([doc, f"static inline {head}", "{", *(f"    {line}" for line in body), "}"])


def _integer_type(field: Field) -> str:
    return f"{'' if field.signed else 'u'}int{32 if field.width <= 32 else 64}_t"


class _Header:
    def __init__(self, name: str, description: Description, interface: Interface) -> None:
        self.name, self.macro = name, name.upper()
        self.description, self.config, self.interface = description, description.config, interface
        self.words = [r for r in self.config.registers if len(r.initial) == 1]

    def _offset(self, register: Register) -> str:
        return f"{self.macro}_{register.field.name.upper()}_OFFSET"

    def _c(self, formula: str, arguments: Collection[str] = ()) -> str:
        def text_of(name: str) -> str:
            if name in arguments:
                return name
            if "." in name:
                return f"(double){'dev->' * name.startswith('reg.')}{name}"
            return "dev->rate_hz" if name == "rate_hz" else f"{self.name}_{name}(dev)"

        return as_c(formula, text_of)

    def register_map(self) -> list[str]:
        span = 1 << address_bits(self.config, self.interface.axi_results)
        parts = [f"#define {self.macro}_SPAN {span:#x}u"]
        for register in self.config.registers:
            field = register.field
            macros: dict[str, object] = {
                "OFFSET": f"{register.address * WORD_BYTES:#06x}u",
                "WORDS": len(register.initial),
                "BITS": field.width,
                "FRACTION_BITS": f"({field.fraction})",
            }
            if len(register.initial) == 1:
                macros["RESET"] = f"({register.initial[0]}{'' if field.signed else 'u'})"
            lines = [
                f"#define {self.macro}_{field.name.upper()}_{k} {v}" for k, v in macros.items()
            ]
            parts.append("\n".join([_comment(f"{field.doc} ({field.format})"), *lines]))
        words = f"#define {self.macro}_RESULT_WORDS {results.result_words(self.config)}"
        parts.append(
            f"{_comment('A result is m_axis_tdata in 32-bit words, lowest first.')}\n{words}"
        )
        if rate_hz := self.description.rate_hz:
            rate = f"#define {self.macro}_RATE_HZ {float(rate_hz)!r}"
            parts.append(f"{_comment('The sample rate that the core was built for.')}\n{rate}")
        return parts + [self._fifo_macros()] * self.interface.axi_results

    def _fifo_macros(self) -> str:
        words = {
            "STATUS": results.STATUS,
            "THRESHOLD": results.THRESHOLD,
            "COMMAND": results.COMMAND,
            "DATA": results.DATA,
        }
        base = results_base(self.config)
        macros = {f"{key}_OFFSET": f"{(base + n) * WORD_BYTES:#06x}u" for key, n in words.items()}
        macros |= {
            "DEPTH": str(results.fifo_depth(self.config)),
            "STATUS_LEVEL": f"{(1 << results.LEVEL_BITS) - 1:#x}u",
            "STATUS_OVERFLOW": f"{1 << results.LEVEL_BITS:#x}u",
            "COMMAND_POP": f"{results.POP}u",
            "COMMAND_CLEAR_OVERFLOW": f"{results.CLEAR_OVERFLOW}u",
        }
        lines = [f"#define {self.macro}_RESULTS_{key} {value}" for key, value in macros.items()]
        return "\n".join([_comment("The FIFO of results."), *lines])

    def device(self) -> list[str]:
        name = self.name
        codes = f"enum {{ {self.macro}_OK = 0, {self.macro}_OUT_OF_RANGE = -1 }};"
        members = [
            f"    {name}_read_fn *read;",
            f"    {name}_write_fn *write;",
            _member("void", "*bus", "handed to both, such as the core's base address"),
            _member("double", "rate_hz", "the input's sample rate"),
        ]
        if self.words:
            copies = (f"        {_integer_type(r.field)} {r.field.name};" for r in self.words)
            members += ["    struct {", *copies, _member("}", "reg", "as they were last written")]
        reads = [
            f"dev->reg.{r.field.name} = ({_integer_type(r.field)})read(bus, {self._offset(r)});"
            for r in self.words
        ]
        mapped = "*(volatile uint32_t *)((char *)bus + offset)"
        return [
            codes,
            _comment("Access to one 32-bit word, at an offset in bytes.")
            + f"\ntypedef uint32_t {name}_read_fn(void *bus, uint32_t offset);"
            + f"\ntypedef void {name}_write_fn(void *bus, uint32_t offset, uint32_t value);",
            _function(
                _comment("The two for a core in the address space: `bus` is its base address."),
                f"uint32_t {name}_mmio_read(void *bus, uint32_t offset)",
                [f"return {mapped};"],
            )
            + _function(
                "",
                f"void {name}_mmio_write(void *bus, uint32_t offset, uint32_t value)",
                [f"{mapped} = value;"],
            ),
            _struct(f"{name}_device", members),
            _function(
                _comment(
                    "Call this first, and again after a reset of the core or a write that passed"
                    " the setters by. It reads the registers, and writes none. With a `rate_hz` of"
                    " 1, frequencies are in cycles per input sample, and times in input samples."
                ),
                f"int {name}_init({name}_device *dev, {name}_read_fn *read,\n"
                f"    {name}_write_fn *write, void *bus, double rate_hz)",
                [
                    self._refusal("isfinite(rate_hz) && rate_hz > 0.0"),
                    *(f"dev->{key} = {key};" for key in ("read", "write", "bus", "rate_hz")),
                    *reads,
                    f"return {self.macro}_OK;",
                ],
            ),
        ]

    def _refusal(self, condition: str) -> str:
        return f"if (!({condition})) return {self.macro}_OUT_OF_RANGE;"

    def getter(self, quantity: Quantity) -> str:
        value = self._c(quantity.formula)
        head = f"double {self.name}_{quantity.name}(const {self.name}_device *dev)"
        unused = ["(void)dev;"] * ("dev" not in re.findall(r"\w+", value))
        return _function(_comment(quantity.doc), head, [*unused, f"return {value};"])

    def setter(self, setter: Setter) -> str:
        arguments, body, writes = setter.arguments, [], []
        checks = [" && ".join(f"isfinite({argument})" for argument in arguments)]
        checks += [self._c(check, arguments) for check in setter.checks]
        for n, store in enumerate(setter.stores):
            field, offset = store.register.field, self._offset(store.register)
            body.append(f"const double word{n} = {self._c(store.formula, arguments)};")
            checks.append(f"{field.low}.0 <= word{n} && word{n} <= {field.high}.0")
            word = f"({_integer_type(field)})word{n}"
            if store.register in self.words:
                writes.append(f"dev->reg.{field.name} = {word};")
            else:
                offset += f" + {WORD_BYTES}u * (uint32_t){self._c(store.index, arguments)}"
            writes.append(f"dev->write(dev->bus, {offset}, {'(uint32_t)' * field.signed}{word});")
        doc = [f"{setter.doc[0].upper()}{setter.doc[1:]}."]
        doc += [f"Needs {as_text(check)}" for check in setter.checks]
        taken = ", ".join(f"double {argument}" for argument in arguments)
        return _function(
            _comment(*doc),
            f"int {self.name}_set_{setter.name}({self.name}_device *dev, {taken})",
            [*body, *map(self._refusal, checks), *writes, f"return {self.macro}_OK;"],
        )

    def decoder(self) -> list[str]:
        name, fields = self.name, {f"out.{field.name}": field for field in self.config.outputs}
        unpacked = []
        for field, _, low in bit_ranges(self.config.outputs):
            bits = f"{name}_bits(words, {low}, {field.width}, {int(field.signed)})"
            unpacked.append(f"out.{field.name} = ({_integer_type(field)}){bits};")
        members, decoded = [], []
        for quantity in self.description.outputs:
            plain = fields.get(quantity.formula)
            members.append(
                _member(_integer_type(plain) if plain else "double", quantity.name, quantity.doc)
            )
            value = quantity.formula if plain else self._c(quantity.formula)
            decoded.append(f"result.{quantity.name} = {value};")
        raw = [
            _member(_integer_type(field), field.name, f"{field.doc} ({field.format})")
            for field in self.config.outputs
        ]
        words = f"const uint32_t words[{self.macro}_RESULT_WORDS]"
        return [
            f"{_comment('A result as the core gives it.')}\n{_struct(f'{name}_fields', raw)}",
            f"{_comment('A result in physical units.')}\n{_struct(f'{name}_result', members)}",
            _function(
                _comment("The field of `width` bits, at most 63, that begins at bit `low`."),
                f"int64_t {name}_bits(const uint32_t *words, int low, int width, int is_signed)",
                [
                    "int bit = low + width - 1;",
                    "int64_t value = (words[bit / 32] >> (bit % 32)) & 1u;",
                    "if (is_signed) value = -value;",
                    "while (bit-- > low)",
                    "    value = 2 * value + ((words[bit / 32] >> (bit % 32)) & 1u);",
                    "return value;",
                ],
            ),
            _function(
                _comment("The integers of a result, for firmware that has no floating point."),
                f"{name}_fields {name}_unpack({words})",
                [f"{name}_fields out;", *unpacked, "return out;"],
            ),
            _function(
                _comment(
                    "A result in physical units. It takes the registers as they are now, so a"
                    " result from before a setter's call may come out in the wrong scale."
                ),
                f"{name}_result {name}_decode(const {name}_device *dev,\n    {words})",
                [
                    f"const {name}_fields out = {name}_unpack(words);",
                    f"{name}_result result;",
                    "(void)dev;",
                    *decoded,
                    "return result;",
                ],
            ),
        ]


_FIFO_CALLS = """\
/* How many results wait in the FIFO. */
static inline int ${name}_results_waiting(const ${name}_device *dev)
{
    return (int)(dev->read(dev->bus, ${fifo}_STATUS_OFFSET) & ${fifo}_STATUS_LEVEL);
}

/* Takes the oldest result out of the FIFO, and returns 1. Returns 0 if there is none. */
static inline int ${name}_read_words(const ${name}_device *dev,
    uint32_t words[${macro}_RESULT_WORDS])
{
    uint32_t n;
    if (!${name}_results_waiting(dev)) return 0;
    for (n = 0; n < ${macro}_RESULT_WORDS; n++)
        words[n] = dev->read(dev->bus, ${fifo}_DATA_OFFSET + 4u * n);
    dev->write(dev->bus, ${fifo}_COMMAND_OFFSET, ${fifo}_COMMAND_POP);
    return 1;
}

/* The same, in physical units. */
static inline int ${name}_read_result(const ${name}_device *dev, ${name}_result *result)
{
    uint32_t words[${macro}_RESULT_WORDS];
    if (!${name}_read_words(dev, words)) return 0;
    *result = ${name}_decode(dev, words);
    return 1;
}

/* Whether the FIFO has dropped a result since the last call. */
static inline int ${name}_overflowed(const ${name}_device *dev)
{
    if (!(dev->read(dev->bus, ${fifo}_STATUS_OFFSET) & ${fifo}_STATUS_OVERFLOW)) return 0;
    dev->write(dev->bus, ${fifo}_COMMAND_OFFSET, ${fifo}_COMMAND_CLEAR_OVERFLOW);
    return 1;
}

/* Drops the results that wait, and clears the overflow. Those inside the core still come. */
static inline void ${name}_discard_results(const ${name}_device *dev)
{
    int waiting = ${name}_results_waiting(dev);
    while (waiting--) dev->write(dev->bus, ${fifo}_COMMAND_OFFSET, ${fifo}_COMMAND_POP);
    dev->write(dev->bus, ${fifo}_COMMAND_OFFSET, ${fifo}_COMMAND_CLEAR_OVERFLOW);
}

/* irq is high while this many results wait, or one was dropped. 0 turns it off. */
static inline int ${name}_set_interrupt(const ${name}_device *dev, int results)
{
    if (results < 0 || results > ${fifo}_DEPTH) return ${macro}_OUT_OF_RANGE;
    dev->write(dev->bus, ${fifo}_THRESHOLD_OFFSET, (uint32_t)results);
    return ${macro}_OK;
}"""


def c_header(name: str, description: Description, interface: Interface) -> str:
    header, macro = _Header(name, description, interface), name.upper()
    rate = f"{macro}_RATE_HZ" if description.rate_hz else "rate_hz"
    fifo_calls = Template(_FIFO_CALLS).substitute(name=name, macro=macro, fifo=f"{macro}_RESULTS")
    parts = [
        _comment(f"Register map and C99 driver of {name}.", NOTICE),
        _comment(
            "Offsets are in bytes. Read and write whole 32-bit words.",
            "The driver allocates nothing, and needs the math library (-lm). Begin with",
            f"{name}_init(&dev, {name}_mmio_read, {name}_mmio_write, base_address, {rate}).",
            f"A setter returns {macro}_OK, or {macro}_OUT_OF_RANGE and then writes nothing.",
            f"{name}.md has each formula with an example, and the traps of the registers.",
            f"Define {macro}_NO_DRIVER to get the macros alone.",
        ),
        f"#ifndef {macro}_H\n#define {macro}_H",
        *header.register_map(),
        f"#if !defined({macro}_NO_DRIVER) && \\\n"
        "    (defined(__cplusplus) || (defined(__STDC_VERSION__) && __STDC_VERSION__ >= 199901L))",
        "#include <math.h>\n#include <stdint.h>",
        *header.device(),
        *map(header.getter, description.state),
        *map(header.setter, description.setters),
        *header.decoder(),
        *[fifo_calls] * interface.axi_results,
        "#endif /* the driver */\n#endif\n",
    ]
    return "\n\n".join(parts)
