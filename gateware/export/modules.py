"""The modules of Yosys's Verilog, taken apart into declarations and statements, and written again.

This is no general parser. It reads only what Yosys's `write_verilog` gives after the pass `proc`,
once its names are plain identifiers.
"""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field

NAME = r"(?<![\w'$.])[A-Za-z_]\w*"
TEMPORARY = re.compile(r"_\d+_")  # a name that Yosys made up
LINE_LENGTH = 100

_MODULE = re.compile(r"^(module (\w+).*?;\n)(.*?)^endmodule", re.MULTILINE | re.DOTALL)
_ITEM = re.compile(r"^  (?!end|\))\S.*\n(?:(?:   |  end|  \)).*\n)*", re.MULTILINE)
_DECLARATION = re.compile(
    r"  (input|output|inout|wire|reg)( signed)?(?: \[(-?\d+):0\])? (\w+)( \[.*\])?(?: = (.*))?;\n"
)
_ASSIGNMENT = re.compile(r"  assign (.*?) = (.*);\n")
_REGISTER = re.compile(r"  always @\((\w+ \w+)\)\n    (\S+) <= (.*);\n")
INSTANCE = re.compile(r"  (\w+) (\w+) \(\n")
_CONNECTION = re.compile(r"^    \.(\w+)\((.*)\),?$", re.MULTILINE)


@dataclass
class Net:
    width: int
    is_vector: bool
    signed: bool = False
    direction: str = ""  # of a port
    kind: str = "wire"
    words: str = ""  # a memory's range of addresses
    initial: str | None = None
    has_unused_bits: bool = False

    def declaration(self, keyword: str, name: str) -> str:
        bits = f" [{self.width - 1}:0]" * self.is_vector
        return f"  {keyword}{' signed' * self.signed}{bits} {name}{self.words};"


@dataclass
class Assignment:
    target: str
    value: str
    edge: str = ""  # such as "posedge clk", for a register


@dataclass
class Module:
    header: str
    nets: dict[str, Net] = field(default_factory=dict)
    assignments: list[Assignment] = field(default_factory=list)
    others: list[str] = field(default_factory=list)  # instances, memory ports, tables, functions

    def add(self, item: str) -> None:
        if declared := _DECLARATION.fullmatch(item):
            keyword, signed, top, name, words, initial = declared.groups()
            net = self.nets.setdefault(name, Net(int(top or 0) + 1, top is not None))
            net.signed, net.words, net.initial = net.signed or bool(signed), words or "", initial
            if keyword in ("wire", "reg"):
                net.kind = keyword
            else:
                net.direction = keyword
        elif continuous := _ASSIGNMENT.fullmatch(item):
            self.assignments.append(Assignment(*continuous.groups()))
        elif clocked := _REGISTER.fullmatch(item):
            self.assignments.append(Assignment(clocked[2], clocked[3], clocked[1]))
        else:
            self.others.append(item)

    def expressions(self, design: dict[str, "Module"]) -> Iterator[str]:
        """All the text that reads a net."""
        for assignment in self.assignments:
            yield f"{assignment.value} {assignment.edge} {assignment.target.partition('[')[2]}"
        for item in self.others:
            if instance := INSTANCE.match(item):
                ports = design[instance[1]].nets if instance[1] in design else {}
                for port, value in _CONNECTION.findall(item):
                    if port not in ports or ports[port].direction != "output":
                        yield value
            elif not item.startswith(("  function", "  initial")):
                yield re.sub(r"^ *\w+(?=\S* <= )", "", item, flags=re.MULTILINE)

    def text(self, is_top: bool) -> str:
        lines = [*self._declarations(is_top), *self._initial_values()]
        lines += (item.rstrip("\n") for item in self.others)
        for each in self.assignments:
            lines += [] if each.edge else _wrapped(f"assign {each.target} = {each.value};", 2)
        for edge in dict.fromkeys(each.edge for each in self.assignments if each.edge):
            lines.append(f"  always @({edge}) begin")
            for each in self.assignments:
                lines += _wrapped(f"{each.target} <= {each.value};", 4) * (each.edge == edge)
            lines.append("  end")
        return self.header + "".join(f"{line}\n" for line in lines) + "endmodule\n"

    def _declarations(self, is_top: bool) -> Iterator[str]:
        """A top level's ports keep a line of their own, for the tools that read them."""
        for name, net in self.nets.items():
            keywords = [net.direction, net.kind] if net.direction else [net.kind]
            lines = [
                net.declaration(k, name) for k in (keywords if is_top else [" ".join(keywords)])
            ]
            if net.has_unused_bits:
                yield "  /* verilator lint_off UNUSEDSIGNAL */"
                lines.append("  /* verilator lint_on UNUSEDSIGNAL */")
            yield from lines

    def _initial_values(self) -> Iterator[str]:
        """A memory's read register starts at zero only in simulation. In a chip it costs logic."""
        registers = {name: net for name, net in self.nets.items() if net.kind == "reg"}
        for name, net in registers.items():
            if net.initial is not None:
                yield f"  initial {name} = {net.initial};"
            elif TEMPORARY.fullmatch(name) and not net.words:
                yield f"`ifndef SYNTHESIS\n  initial {name} = 0;\n`endif"


def _wrapped(statement: str, indent: int) -> list[str]:
    """A chain of choices breaks behind a colon. Other statements stay on one line."""
    if " ? " not in statement:
        return [" " * indent + statement]
    unbreakable = statement.replace(" ", "\0").replace("\0:\0", "\0: ")
    margins = {"initial_indent": " " * indent, "subsequent_indent": " " * (indent + 4)}
    wrapper = textwrap.TextWrapper(LINE_LENGTH, break_long_words=False, break_on_hyphens=False)
    vars(wrapper).update(margins)
    return [line.replace("\0", " ") for line in wrapper.wrap(unbreakable)]


def parse(text: str) -> dict[str, Module]:
    design = {}
    for header, name, body in _MODULE.findall(text):
        design[name] = module = Module(header)
        items = _ITEM.findall(body)
        if "".join(items) != body:
            raise ValueError(f"Yosys wrote module {name} in a form that is not known here")
        for item in items:
            module.add(item)
    return design
