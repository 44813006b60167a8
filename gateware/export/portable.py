"""Yosys's Verilog, rewritten so that old and strict tools take it.

The input has been through `proc`, so all logic is continuous assignments. No `always @*` block is
left to be X at time zero.
"""

import re

from wavelock.gateware.export.tidy import tidied

# Yosys leaves extension and truncation to the language's rules, keeps comparisons that a config
# makes constant, and packs bits that feed each other into one vector. All modules are in one file.
WAIVERS = ("WIDTHEXPAND", "WIDTHTRUNC", "UNSIGNED", "CMPCONST", "UNOPTFLAT", "DECLFILENAME")

_ESCAPED = re.compile(r"\\(\S+) ")
_PLAIN = re.compile(r"[A-Za-z_]\w*")
_ONE_HOT = re.compile(r"^( *)\d+'b\?*1(\?*):$", re.MULTILINE)
_PORT_LIST = re.compile(r"^(module \w+) ?\(([^)]*)\);", re.MULTILINE)
_MODULE = re.compile(r"^module .*?^endmodule", re.MULTILINE | re.DOTALL)
_SIGNED = re.compile(r" signed (?:\[\d+:0\] )?(\w+)")
_ADDRESS = re.compile(r"\[([A-Za-z_]\w*)\]")


def _plain_names(text: str) -> str:
    """Escaped identifiers as ordinary ones, which constraint files and wave viewers can name."""
    taken = set(_PLAIN.findall(_ESCAPED.sub(" ", text)))
    names = {}
    for escaped in dict.fromkeys(_ESCAPED.findall(text)):
        name = re.sub(r"\W", "_", escaped.replace(".", "__"), flags=re.ASCII)
        if name == escaped or not _PLAIN.fullmatch(name):  # a keyword, or a leading digit
            name = f"_{name}"
        while name in taken:
            name += "_"
        taken.add(name)
        names[escaped] = name
    text = _ESCAPED.sub(lambda match: names[match[1]], text)
    # A net called `std` would hide the package of that name in SystemVerilog.
    return re.sub(r"(?<![\w$])(?<!module )std\b", "std_", text)


def _without_casez(text: str) -> str:
    """One-hot multiplexers as `case (1'b1)`. Their selects exclude each other."""
    text = re.sub(r"casez \(s\).*", "(* parallel_case *) case (1'b1)", text)
    return _ONE_HOT.sub(lambda match: f"{match[1]}s[{len(match[2])}]:", text)


def _unsigned_addresses(text: str) -> str:
    """A signed address in braces, which make it unsigned: a negative one lies outside a memory."""

    def mended(module: re.Match[str]) -> str:
        signed = set(_SIGNED.findall(module[0]))
        return _ADDRESS.sub(lambda at: f"[{{{at[1]}}}]" if at[1] in signed else at[0], module[0])

    return _MODULE.sub(mended, text)


def _ordered_ports(text: str) -> str:
    """Port lists in an order that does not change with the config: clock, reset, then by name."""

    def ordered(match: re.Match[str]) -> str:
        names = sorted(
            re.findall(r"\w+", match[2]), key=lambda n: (n not in ("clk", "rst", "rst_n"), n)
        )
        return f"{match[1]}({', '.join(names)});"

    return _PORT_LIST.sub(ordered, text)


def portable(text: str) -> str:
    body = text[text.index("\nmodule ") :]  # Yosys's banner names the machine that compiled it
    for mend in _plain_names, _ordered_ports, tidied, _without_casez, _unsigned_addresses:
        body = mend(body)
    waivers = "".join(f"/* verilator lint_off {rule} */\n" for rule in WAIVERS)
    return f"/* verilator lint_save */\n{waivers}\n{body}\n/* verilator lint_restore */\n"
