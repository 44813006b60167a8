"""Clears out of Yosys's Verilog what only its translation put there.

The Yosys that writes it has no passes for this. Aliases and wires that nothing reads are removed.
A register's choices (its `a ? b : c` multiplexers) are joined in one statement, and a sum loses the
upper bits that nothing uses. Every module stays, and so does every register, and every wire that is
read and has a name of its own. A temporary is a wire whose name Yosys made up, such as `_12_`.
"""

import re
from collections import Counter

from wavelock.gateware.export.modules import INSTANCE, NAME, TEMPORARY, Module, parse

_USE = re.compile(rf"({NAME})(?:\[(\d+)(?::(\d+))?\])?")
_CHOICE = re.compile(r"([^?]+) \? ([^?]+) : ([^?]+)")
_OPERAND = r"(?:[\w']+(?:\[[\d:]+\])?|\{[^{}]*\})"
_ARITHMETIC = re.compile(rf"(?:\$signed\()?{_OPERAND}\)? [-+*] (?:\$signed\()?{_OPERAND}\)?")

Design = dict[str, Module]


def _uses(module: Module, design: Design) -> list[tuple[str, str, str]]:
    """Each name that is read, with the highest and the lowest bit that it selects, if any."""
    return [use for text in module.expressions(design) for use in _USE.findall(text)]


def _temporaries(module: Module) -> dict[str, str]:
    """The value of each wire that has a made-up name."""
    continuous = (each for each in module.assignments if not each.edge)
    return {each.target: each.value for each in continuous if TEMPORARY.fullmatch(each.target)}


def _replace_aliases(module: Module) -> None:
    """Remove each temporary that only renames a net. One that changes width or sign is a cast."""
    nets, aliases = module.nets, {}
    for name, value in _temporaries(module).items():
        own, other = nets[name], nets.get(value)
        if other and (own.width, own.is_vector, own.signed) == (
            other.width,
            other.is_vector,
            other.signed,
        ):
            aliases[name] = value

    def original(match: re.Match[str]) -> str:
        name = match[0]
        while name in aliases:
            name = aliases[name]
        return name

    pattern = re.compile(rf"(?<![\w.]){TEMPORARY.pattern}(?!\w)")
    module.assignments = [each for each in module.assignments if each.target not in aliases]
    for each in module.assignments:
        each.value, each.target = (
            pattern.sub(original, text) for text in (each.value, each.target)
        )
    module.others = [pattern.sub(original, item) for item in module.others]
    module.nets = {name: net for name, net in nets.items() if name not in aliases}


def _drop_unread(module: Module, design: Design) -> None:
    """Remove the wires that nothing reads, and then those that only they read, and so on."""
    while True:
        read = {name for name, _, _ in _uses(module, design)}
        mentioned = set(
            re.findall(NAME, "".join(i for i in module.others if "initial" not in i[:9]))
        )
        joint = (each.target for each in module.assignments if each.target.startswith("{"))
        kept = read | mentioned | set(re.findall(NAME, " ".join(joint)))
        unread = {
            name
            for name, net in module.nets.items()
            if net.kind == "wire" and not net.direction and name not in kept
        }
        if not unread:
            return
        module.nets = {name: net for name, net in module.nets.items() if name not in unread}
        module.assignments = [
            each for each in module.assignments if each.target.partition("[")[0] not in unread
        ]


def _join_choices(module: Module, design: Design) -> None:
    """A temporary that is read once moves into its reader, where no width or sign can change.

    That holds for a whole value, and for the parts of a choice, whose two sides are equally wide.
    """
    counts = Counter(name for name, _, _ in _uses(module, design))
    once = {name: value for name, value in _temporaries(module).items() if counts[name] == 1}

    def expanded(value: str, width: int | None) -> str:
        if value in once and module.nets[value].width == width:
            return expanded(once[value], width)
        if not (choice := _CHOICE.fullmatch(value)):
            return value
        select, high, low = choice.groups()
        if select in once and module.nets[select].width == 1 and _is_one_bit(once[select], module):
            select = _enclosed(once[select])
        return f"{select} ? {_enclosed(side(high))} : {side(low)}"

    def side(value: str) -> str:
        """One side of a choice. Arithmetic stays out, as the other side could make it unsigned."""
        inner = once.get(value, value)
        can_move = re.fullmatch(_OPERAND, inner) or _CHOICE.fullmatch(inner)
        if not can_move:
            return value
        return side(inner) if inner in once else expanded(inner, None)

    for each in module.assignments:
        net = module.nets.get(each.target)
        each.value = expanded(each.value, net.width if net else None)


def _is_one_bit(value: str, module: Module) -> bool:
    """Whether `value` is one bit wide by itself: a comparison, a reduction, or logic on bits."""
    if re.fullmatch(rf"[!&|] {_OPERAND}|{_OPERAND} [=!]= {_OPERAND}", value):
        return True
    operands = re.split(r" [&|^] ", value.removeprefix("~ "))
    widths = (module.nets[name].width if name in module.nets else 0 for name in operands)
    pairs = zip(operands, widths, strict=True)
    return all(width == 1 or re.fullmatch(r"\w+\[\d+\]", name) for name, width in pairs)


def _enclosed(value: str) -> str:
    return value if re.fullmatch(_OPERAND, value) else f"({value})"


def _trim_unused_bits(module: Module, design: Design) -> None:
    """Cut each sum or product to the bits that are read, and mark other nets with unused bits."""
    used: dict[str, set[int]] = {name: set() for name in module.nets}
    for name, high, low in _uses(module, design):
        if name in used:
            net = module.nets[name]
            whole = not high or net.words
            used[name].update(range(net.width) if whole else range(int(low or high), int(high) + 1))
    sums = {
        each.target
        for each in module.assignments
        if not each.edge and _ARITHMETIC.fullmatch(each.value)
    }
    for name, net in module.nets.items():
        if name in sums and used[name] and not net.direction:
            net.width = max(used[name]) + 1
        net.has_unused_bits = net.direction != "output" and len(used[name]) < net.width


def _rename_hidden_instances(module: Module, design: Design) -> None:
    """An instance must not have the name of a net inside it, which would hide it."""
    for index, item in enumerate(module.others):
        match = INSTANCE.match(item)
        if match and match[1] in design and match[2] in design[match[1]].nets:
            module.others[index] = item.replace(f" {match[2]} (", f" {match[2]}_block (", 1)


def tidied(text: str) -> str:
    design = parse(text)
    for module in design.values():
        _replace_aliases(module)
        _drop_unread(module, design)
        _join_choices(module, design)
        _drop_unread(module, design)
        _trim_unused_bits(module, design)
        _rename_hidden_instances(module, design)
    instances = {item.split()[0] for module in design.values() for item in module.others}
    return "\n".join(module.text(name not in instances) for name, module in design.items())
