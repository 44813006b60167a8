"""What several test files share."""

import json
from dataclasses import dataclass
from pathlib import Path

import pytest
from amaranth import Fragment, Shape, Signal
from amaranth.sim import Simulator

from wavelock.gateware.dsp.pipeline import Pipeline

ROOT = Path(__file__).parent.parent
DATA = ROOT.parent / "shared" / "data"


def recording(name):
    """The path of a real recording or folder of them. Skips the test where it is absent."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"the recording {name} is not here")
    return path


def truth(folder):
    """The records of a folder's truth.json, for parametrising; none where it is absent."""
    path = DATA / folder / "truth.json"
    return json.loads(path.read_text()) if path.exists() else []


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def refused(self, cause):
        """Whether the command failed with a message that holds `cause`."""
        return self.status != 0 and cause in self.err and "Traceback" not in self.err


def simulate(design, *benches):
    """Run `benches` side by side in Amaranth's simulator, on one clock."""
    simulator = Simulator(design)
    simulator.add_clock(1e-8)
    for bench in benches:
        simulator.add_testbench(bench)
    simulator.run()


def run_pipeline(build, **inputs):
    """The outputs of `build(m, **timed)` in Amaranth's simulator, with gaps between the samples.

    Each input is a shape and its values.
    """
    signals = {name: Signal(shape, name=name) for name, (shape, _) in inputs.items()}
    valid = Signal()
    m = Pipeline(valid)
    outputs = build(m, **{name: m.input(signal, name) for name, signal in signals.items()})
    aligned = m.align(*outputs.values())
    ready, results = aligned[0].valid, {name: [] for name in outputs}

    async def bench(context):
        async def clock(is_valid):
            context.set(valid, is_valid)
            if context.get(ready):
                for values, output in zip(results.values(), aligned, strict=True):
                    values.append(context.get(output.value))
            await context.tick()

        for n, row in enumerate(zip(*(values for _, values in inputs.values()), strict=True)):
            for signal, value in zip(signals.values(), row, strict=True):
                context.set(signal, int(value))
            for is_valid in [1] + [0] * (n % 5 // 3):
                await clock(is_valid)
        for _ in range(aligned[0].time):
            await clock(0)

    simulate(m, bench)
    return results


def run_core(core, config, block):
    """`run_pipeline` on the datapath of a `PipelineCore`. It needs no Verilator build."""
    gateware = core.gateware(config)
    Fragment.get(gateware, None)  # checks the config's latency
    inputs = {f.name: (Shape(f.width, f.signed), block[f.name]) for f in config.inputs}
    return run_pipeline(lambda m, **timed: gateware.datapath(m, timed), **inputs)
