"""The single-port RAM keeps what is written, and has the name that gets it an SPRAM."""

from amaranth import Module, signed
from hypothesis import given
from hypothesis import strategies as st

from support import simulate
from wavelock.gateware.dsp.single_port import single_port_ram


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(-128, 127)), min_size=1))
def test_a_read_gives_the_latest_write(writes):
    m = Module()
    port = single_port_ram(m, "words", signed(8), 6, spram=True)
    assert m.submodules.single_port_words.depth == 6

    async def bench(context):
        for is_write, accesses in (1, writes), (0, dict(writes).items()):
            for address, word in accesses:
                context.set(port.address, address)
                context.set(port.word, word if is_write else ~word)
                context.set(port.writes, is_write)
                await context.tick()
                assert is_write or context.get(port.data) == word

    simulate(m, bench)
