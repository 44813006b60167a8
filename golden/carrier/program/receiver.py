"""The program's main loop, which takes the steps of `floating.py`."""

from functools import cache

from wavelock.golden.carrier.config import CarrierConfig
from wavelock.golden.carrier.ports import WIDE_SCAN, Event, In, Out
from wavelock.golden.carrier.program.acquisition import Candidate
from wavelock.golden.carrier.program.frequencies import Band
from wavelock.golden.carrier.program.kalman import PhaseFilter
from wavelock.golden.carrier.program.rows import Rows
from wavelock.golden.carrier.program.spectra import Average, Scan
from wavelock.golden.carrier.program.target import Target
from wavelock.golden.carrier.program.tracker import Tracker
from wavelock.golden.machines.floating_assembler import FloatingAssembly, assemble
from wavelock.golden.machines.floating_point import FloatingPoint
from wavelock.golden.machines.formulas import Term, read
from wavelock.golden.machines.language import Program


class Receiver:
    def __init__(self, p: Program, config: CarrierConfig) -> None:
        self.p, self.average, self.band = p, Average(p), Band(p)
        self.candidate = Candidate(p, average=self.average, band=self.band)
        self.tracker = Tracker(p, config=config, filter=PhaseFilter(p))
        self.target = Target(p, candidate=self.candidate, tracker=self.tracker)

    def begin_signal(self) -> None:
        self.average.clear()
        self.average.per_frames = 1
        self.candidate.set_to_nothing()
        self.p.call(self.target.start)

    def acquire(self) -> None:
        """Start the tracker if the average, with its new frame, shows a better line."""
        p = self.p
        p.wait(Event.SPECTRA)
        self.target.decay_peak()
        with p.block() as acquisition:  # It is left if the tracker is to stay as it is.
            *scans, wide = (Scan(p, self.average, number) for number in range(WIDE_SCAN + 1))
            self.candidate.choose(scans, wide, acquisition)
            self.target.review(scans, acquisition)
            p.call(self.target.start)
        with p.if_(self.candidate.ends_average > 0):
            self.average.clear()

    def track(self, ends_signal: Term) -> None:
        """A subroutine: the blocks and the rows of the oldest frame."""
        p, tracker = self.p, self.tracker
        tracker.sum_blocks(self.target.spectrum)
        rows = Rows(p, target=self.target, band=self.band)
        rows.begin_frame()
        with p.block() as block:
            rows.tracked_samples += tracker.length
            tracker.track_block()
            block.repeat(when=rows.tracked_samples < rows.row_samples)
            rows.give(ends_signal)
            block.repeat(when=rows.remaining_samples > 0)

    def receive(self) -> None:
        """One signal. While the datapaths make a frame's spectra, it tracks the frame before.

        So the tracker starts on the very frame that showed its line.
        """
        p = self.p
        self.begin_signal()
        has_untracked = p.let(0)
        with p.block() as frame:
            p.wait(Event.FRAME)
            ends_signal = p.let(read(In.ENDS))
            self.average.add()
            self.band.read_registers()
            with p.if_(has_untracked > 0):
                p.call(self.track, 0)
            self.acquire()
            has_untracked.set(1)
            frame.repeat(when=ends_signal < 1)
        p.call(self.track, 1)


def program(config: CarrierConfig) -> FloatingAssembly:
    return _program(CarrierConfig(memory=config.memory, hold=config.hold))


@cache
def _program(config: CarrierConfig) -> FloatingAssembly:
    p = Program()
    receiver = Receiver(p, config)
    with p.loop():
        receiver.receive()
    return assemble(p, FloatingPoint(In, Out, Event))
