"""The carrier that the receiver follows, and the rules for leaving it."""

import math

from wavelock.golden.carrier import tuning
from wavelock.golden.carrier.config import FRAME, CarrierConfig
from wavelock.golden.carrier.reference.acquisition import Candidate
from wavelock.golden.carrier.reference.frequencies import BIN, wrap
from wavelock.golden.carrier.reference.spectra import Average
from wavelock.golden.carrier.reference.tracker import Tracker


class Target:
    """A line with its tracker, and what the spectra have shown of it since it was taken."""

    def __init__(self, config: CarrierConfig, candidate: Candidate, frames: int) -> None:
        line = candidate.line
        self.tracker, self.order = Tracker(config, line, frames), line.order
        self.initial_power = self.peak_power = line.power
        self.noise_power = line.noise_power
        self.alias_offset, self.offset_votes = candidate.alias_offset, 1
        self.lower_order_votes = 0

    def carrier(self, line_frequency: float) -> float:
        return wrap((line_frequency + self.alias_offset) / self.order)

    def decay_peak(self) -> None:
        self.peak_power *= 1 - tuning.PEAK_DECAY

    def review(self, candidate: Candidate, average: Average) -> bool:
        """Learn from the candidate, and return whether the tracker is to start anew on it."""
        tracker, line = self.tracker, candidate.line
        if not (tracker.locked or tracker.is_settling):
            return True
        # The tracker has yet to see the average's newest frame.
        tracked_frequency = tracker.past_frequency((average.frames / 2 - 1) * FRAME)
        reach = max(tuning.SAME_LINE_CYCLES / tracker.length, tuning.SAME_LINE_BINS * BIN)
        if line.order != self.order or abs(wrap(line.frequency - tracked_frequency)) >= reach:
            return self.yields_to_rival(candidate, average, tracked_frequency)
        if line.power >= tuning.RESTART_POWER_FACTOR * self.initial_power:
            return True
        self.confirm(candidate, tracked_frequency)
        return False

    def confirm(self, candidate: Candidate, tracked_frequency: float) -> None:
        """The candidate is the tracked line."""
        tracker, line = self.tracker, candidate.line
        self.peak_power, self.lower_order_votes = max(self.peak_power, line.power), 0
        is_missed = tracker.gap_blocks * tracker.length > FRAME
        if is_missed and line.power > tuning.FADED_POWER_SHARE * tracker.amplitude**2:
            tracker.amplitude = min(tracker.amplitude, math.sqrt(line.power))
        if candidate.ends_average:
            self.noise_power += tuning.NOISE_GAIN * (line.noise_power - self.noise_power)
            if self.order > 1:
                whole_cycles = round(line.frequency - tracked_frequency)
                self.revise_offset(candidate.alias_offset + whole_cycles)

    def revise_offset(self, measured: float) -> None:
        """Average an offset that agrees with the one in use. Take another once it outvotes it."""
        change = wrap((measured - self.alias_offset) / self.order) * self.order
        if abs(change) < tuning.OFFSET_AGREEMENT_BINS * BIN:
            self.offset_votes = min(self.offset_votes + 1, tuning.OFFSET_MOST_VOTES)
            self.alias_offset += change / self.offset_votes
        elif self.offset_votes > 1:
            self.offset_votes -= 1
        else:
            self.alias_offset = measured

    def yields_to_rival(
        self, candidate: Candidate, average: Average, tracked_frequency: float
    ) -> bool:
        """The candidate is another line. It wins if it is much stronger, or of a lower order."""
        rival, centre = candidate.line, round(tracked_frequency * FRAME)
        bins = average.spectrum(self.order).take([centre - 1, centre, centre + 1], mode="wrap")
        tracked_power = max(float(sum(bins - rival.floor)), 0)
        rivals_peak = rival.power > tuning.RIVAL_PEAK_SHARE * self.peak_power
        is_as_strong = rival.power > tuning.LOWER_ORDER_SHARE * tracked_power
        if rival.order < self.order and is_as_strong and rivals_peak:
            self.lower_order_votes += candidate.ends_average
        else:
            self.lower_order_votes = 0
        is_same_psk = rival.order == self.order > 1
        factor = tuning.PSK_RIVAL_POWER_FACTOR if is_same_psk else tuning.RIVAL_POWER_FACTOR
        is_stronger = rival.power > factor * tracked_power and rivals_peak
        is_voted_in = self.lower_order_votes >= tuning.LOWER_ORDER_VOTES
        return (is_stronger and candidate.ends_average) or is_voted_in
