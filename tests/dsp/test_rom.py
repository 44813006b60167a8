"""A table gives its entries, from a ROM and from logic."""

from hypothesis import given, settings
from hypothesis import strategies as st

from support import run_pipeline
from wavelock.gateware.dsp.rom import logic_lookup, lookup

TABLES = st.lists(st.integers(-(2**70), 2**70) | st.integers(0, 9), min_size=2, max_size=7)


@settings(max_examples=15)
@given(TABLES)
def test_a_rom_and_logic_give_every_entry(table):
    def build(m, address):
        return {"rom": lookup(m, table, address, "table"), "logic": logic_lookup(table, address)}

    out = run_pipeline(build, address=(3, range(len(table) + 1)))
    assert out["rom"][:-1] == table
    assert out["logic"] == [*table, 0]
