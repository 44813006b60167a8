"""Integrate and dump: the gateware, its model, and a block that is cut short."""

from types import SimpleNamespace

from amaranth import Const, signed

from support import run_pipeline
from wavelock.gateware.dsp import integrate_dump as gateware
from wavelock.gateware.dsp.pipeline import IQ
from wavelock.golden.dsp.integrate_dump import integrate_dump


def test_sums_of_three_with_a_restart():
    values, restarts = [-8, -8, -8, 1, 2, 4, 7, 3], [0, 0, 0, 0, 1, 0, 0, 0]

    def build(m, x, restart):
        sums, complete = gateware.integrate_dump(m, IQ(x, x), x.beside(Const(2)), restart)
        return {"sum": sums.i, "complete": complete}

    out = run_pipeline(build, x=(signed(4), values), restart=(1, restarts))
    assert out == {"sum": [-8, -16, -24, 1, 2, 6, 13, 3], "complete": [0, 0, 1, 0, 0, 0, 1, 0]}
    state = SimpleNamespace(fill=0)
    for value, restart, total, complete in zip(values, restarts, *out.values(), strict=True):
        state.fill *= not restart
        assert (integrate_dump.py_func(state, 3, value, 0), state.sum_i) == (complete, total)
