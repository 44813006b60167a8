"""The stages of the pipeline, which the scheduler, the assembler and the datapath all go by."""

from wavelock.gateware.dsp.multiply import PipelinedMultiplier
from wavelock.gateware.machines.mac.expressions import Space
from wavelock.gateware.machines.mac.program import Kind, MacProgram
from wavelock.golden.dsp.divide import divide_steps, root_steps


class Timing:
    """Clocks from the row that holds a term's addresses to each later stage of that term."""

    def __init__(self, program: MacProgram) -> None:
        arithmetic, word = program.arithmetic, program.arithmetic.word
        # An address that the ring's origin or the index moves is registered before it is used.
        self.address = int(any(program.words[s] for s in (Space.RING, Space.ARRAY, Space.TABLE)))
        self.data = self.address + 1
        self.operands = self.data + 1
        product = self.operands + PipelinedMultiplier.LATENCY
        if arithmetic.round_products:
            self.scale = product + 1
            self.sign = self.add = self.scale + 1
        else:
            self.scale = self.sign = product
            self.add = product + 1
        self.store = self.add + 2  # the sum is registered, and then its saturation
        # From a statement's last term to a term that may read its result.
        self.latency = {
            Kind.SUM: self.store + 2 - self.address,
            Kind.DIVIDE: divide_steps(word.width - 1) + 2,
            Kind.ROOT: root_steps(word.width - 1, word.fraction) + 2,
        }
