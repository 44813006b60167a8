"""The estimator as a program for the multiply-accumulate machine."""

from wavelock.gateware.machines.mac.expressions import Cell, Sum, total
from wavelock.gateware.machines.mac.program import MacProgram
from wavelock.golden.doa import tables
from wavelock.golden.doa.arithmetic import ARITHMETIC, FRACTION, INDEX_PHASE, ONE
from wavelock.golden.doa.config import DoaConfig
from wavelock.golden.doa.tuning import BOOST, FIXED_WORDS, tune
from wavelock.golden.dsp.mac import Post

PRIOR, STEP, FLOOR, UNLOCKED, TO_PORT = (word / ONE for word in FIXED_WORDS)
NEXT_BEAM = INDEX_PHASE  # the index of one word further into an array


def doa_program(config: DoaConfig) -> MacProgram:
    """Its inputs are the sensors, its one port is Q, and its outputs are those of the core."""
    return _Estimator(config).program


class _Estimator:
    """Builds `program`.

    The order of the divisions here is their order in time. The Kalman filter reads only samples of
    earlier snapshots, so the schedule fills its waits with the pre-filter and the scan.
    """

    def __init__(self, config: DoaConfig) -> None:
        self._config = config
        self._t = t = tune(config).quantised()
        self.program = p = MacProgram(ARITHMETIC, config.sensors, history=2)
        self._lines = [p.ring(config.history) for _ in range(config.sensors)]
        self._drift = p.let(p.port(0))  # read once, so that a run sees one value
        self._sine, self._information = p.state(t.start_sine), p.state()
        self._noise, self._settle = p.state(t.start_noise), p.state(t.settle)
        self._share, self._hold, self._tracked, self._total = (p.state() for _ in range(4))

        if config.scan:
            self._beam_powers = p.array()
            self._supervise()
        present = p.let(self._share - t.present, Post.STEP)
        weight = p.let(p.divide(t.noise_weight, self._noise) * present)
        self._prefilter()
        beam_power, power, values, changes = self._steer()
        if config.method == "paper":
            curvature, gradient, residual = self._pairs()
        else:
            curvature, gradient, residual = self._beam(beam_power, power, values, changes)
        residual = p.let(residual + p.lsb + power * t.noise_floor)
        p.set(self._noise, self._noise * t.noise_keep + residual * t.noise_rate)
        variance = self._update(present, weight, curvature, gradient)
        still = p.let(p.lsb - self._drift, Post.STEP)
        if config.scan:
            self._scan(still, beam_power, power)
        locked = self._lock(still, beam_power, power)
        angle, std, _ = config.outputs
        p.output("angle", self._angle(), angle.width, 0)
        p.output("std", self._std(variance, locked), std.width, 0)
        p.output("locked", locked, 1, FRACTION)

    def _prefilter(self) -> None:
        p, t, stages = self.program, self._t, self._config.stages
        coefficients = [p.state() for _ in range(stages)]
        filtered = []
        for x in p.inputs:
            for gain, a1, a2 in t.sections:
                y = p.ring(2)
                x = p.set(y, x * gain - x.aged(2) * gain - y.aged(1) * a1 - y.aged(2) * a2)
            for coefficient in coefficients:
                x = p.set(p.ring(1), x - x.aged(1) * coefficient)
            filtered.append(x)

        x, rate = p.inputs[0], None
        for coefficient in coefficients:
            before, adapting = x.aged(1), p.state()
            x = p.set(p.ring(1), x - before * adapting)
            direction = p.let(before * p.let(x, Post.SIGN), Post.SIGN)
            p.set(adapting, adapting + direction * t.whitening_step, Post.UNIT)
            rate = rate or p.let(p.let(adapting - t.whitening_least, Post.STEP) * t.whitening_rate)
            p.set(
                coefficient, coefficient * (1.0 - t.whitening_rate) + adapting * rate, Post.POSITIVE
            )

        level, filled = p.state(), p.state()
        sizes = [p.let(x, Post.MAGNITUDE) for x in filtered]
        p.set(level, level * t.level_keep + total(size * t.level_rate for size in sizes))
        p.set(filled, filled * t.level_keep + (1.0 - t.level_keep))
        change = p.let(p.inputs[0] - p.inputs[0].aged(1), Post.SIGN)
        changed, alive = p.let(change * change), p.state()
        left = p.let(alive - t.alive_step, Post.POSITIVE)
        sounding = p.let(p.set(alive, left + changed - changed * left), Post.STEP)
        gain = p.let(p.divide(p.let(filled * t.level_target), level) * sounding)
        for x, line in zip(filtered, self._lines, strict=True):
            p.set(line, p.let(x * gain) * float(BOOST), Post.UNIT)

    def _point(self, slope: float) -> Cell:
        """Load the index with a delay that follows the sine. Returns what the phase leaves."""
        p, t = self.program, self._t
        rest = p.let(t.index_centre + self._sine * slope, Post.INDEX)
        return p.let(rest * t.remainder_scale)

    def _steer(self) -> tuple[Cell, Cell, list[Cell], list[Cell]]:
        """The beam's power, the sensors' mean power, and each sensor's value and derivative."""
        p, t = self.program, self._t
        columns = [[p.table(column) for column in t.taps[:, kind].T] for kind in (0, 1)]
        values, changes = [], []
        for line, slope in zip(self._lines, t.index_slopes, strict=True):
            rest = self._point(slope)
            value, change = (
                total(line.aged(n, True) * tap for n, tap in enumerate(taps, tables.FIRST_TAP))
                for taps in columns
            )
            changes.append(p.let(change))
            values.append(p.let(value - changes[-1] * rest))
        beam = p.let(total(value * t.mean for value in values))
        power = p.let(p.let(total(value * value for value in values)) * t.mean)
        return p.let(beam * beam), power, values, changes

    def _beam(
        self, beam_power: Cell, power: Cell, values: list[Cell], changes: list[Cell]
    ) -> tuple[Cell, Cell, Cell]:
        p, t = self.program, self._t
        slope = p.let(total(change * t.mean for change in changes))
        error = p.let(total(value * lever for value, lever in zip(values, t.levers, strict=True)))
        unbias = 1.0 + t.pair_mean
        residual = p.let(power * unbias - beam_power * unbias, Post.POSITIVE)
        return p.let(slope * slope), p.let(slope * error), residual

    def _pairs(self) -> tuple[Cell, Cell, Cell]:
        p, t = self.program, self._t
        a, b, a_slope, b_slope = (p.table(column) for column in t.pair_taps.reshape(-1, 4).T)
        rest = self._point(t.pair_index)
        hh = he = ee = Sum()
        for neighbour, line in zip(self._lines, self._lines[1:], strict=False):
            newer, older = neighbour.aged(0, True), neighbour.aged(1, True)
            h = p.let(newer * a_slope + older * b_slope)
            e = p.let(line.aged(self._config.centre_age) - newer * a - older * b - h * rest)
            hh, he, ee = hh + h * h, he + h * e, ee + e * e
        middle, change = (p.table(column) for column in t.pair_bias.T)
        bias = p.let(1.0 * middle + rest * change)
        residual = p.let(p.let(ee) * t.pair_mean)
        gradient = p.let(-(p.let(he) * t.pair_lever) - residual * bias)
        return p.let(p.let(hh) * t.pair_mean), gradient, residual

    def _update(self, present: Cell, weight: Cell, curvature: Cell, gradient: Cell) -> Cell:
        p, information, settle = self.program, self._information, self._settle
        lost = p.let(settle + self._drift * information, Post.UNIT)
        p.set(information, information - lost * information + p.let(weight * curvature) * STEP)
        variance = p.let(p.divide(STEP, p.let(information + PRIOR)))
        p.set(self._sine, self._sine - variance * p.let(weight * gradient), Post.UNIT)
        p.set(settle, settle - present * p.let(settle * self._t.settle_rate + p.lsb), Post.POSITIVE)
        return variance

    def _supervise(self) -> None:
        p, t = self.program, self._t
        best, candidate = p.state(), p.state()
        found = []
        for index in best, candidate:
            p.let(index, Post.INDEX)
            found.append(p.let(1.0 * self._beam_powers.indexed))
        usual = self._tracked + t.restart_floor + self._total * t.restart_share
        restart = p.let(-usual + found[0], Post.STEP)
        sine = p.let(best * t.sine_per_index + t.first_sine)
        for cell, value in (
            (self._sine, sine),
            (self._settle, p.constant(t.settle)),
            (self._share, p.constant(t.restarted)),
            (self._tracked, found[0]),
        ):
            p.set(cell, cell - restart * cell + restart * value)
        p.set(self._information, self._information - restart * self._information)
        better = p.let(found[1] - found[0], Post.STEP)
        p.set(best, best - better * best + better * candidate)
        more = p.let((self._config.beams - 1) * NEXT_BEAM - candidate, Post.STEP)
        p.set(candidate, more * candidate + more * NEXT_BEAM)

    def _scan(self, still: Cell, beam_power: Cell, power: Cell) -> None:
        p, t = self.program, self._t
        frozen = p.let(self._hold * still, Post.STEP)
        keep = p.let(frozen * (t.static_keep - t.window_keep) + t.window_keep)
        p.set(self._tracked, self._tracked * keep + beam_power * t.scan_power)
        p.set(self._total, self._total * keep + power * t.scan_power)
        for cell, ages in zip(
            self._beam_powers.cells, tables.beam_ages(self._config).tolist(), strict=False
        ):
            taps = (line.aged(age) for line, age in zip(self._lines, ages, strict=True))
            beam = p.let(total(tap * t.scan_gain for tap in taps))
            p.set(cell, cell * keep + beam * beam)

    def _lock(self, still: Cell, beam_power: Cell, power: Cell) -> Cell:
        p, t, share, hold = self.program, self._t, self._share, self._hold
        excess = p.let(p.divide(beam_power, p.let(power + 4 * p.lsb)) - t.mean)
        p.set(share, share * t.window_keep + excess * t.share_rate)
        confirmed = p.let(share - t.confirmed, Post.STEP)
        left = p.let(hold - t.hold_step + still * t.hold_step, Post.POSITIVE)
        p.set(hold, left + confirmed - confirmed * left)
        return p.let(hold, Post.STEP)

    def _angle(self) -> Cell:
        p, terms = self.program, self._t.arcsine.tolist()
        size = p.let(self._sine, Post.MAGNITUDE)
        factor = p.constant(terms[-1])
        for term in reversed(terms[:-1]):
            factor = p.let(term + factor * size)
        angle = p.let(terms[0] - p.root(p.let(1.0 - size)) * factor)
        return p.let(angle * p.let(p.let(self._sine, Post.SIGN) * TO_PORT))

    def _std(self, variance: Cell, locked: Cell) -> Cell:
        p = self.program
        cosine_squared = p.let(1.0 + FLOOR - self._sine * self._sine)
        spread = p.root(p.divide(p.let(variance * FLOOR), cosine_squared))
        std, scale = p.let(spread * self._t.std_scale), p.let(locked * TO_PORT)
        return p.let(p.constant(UNLOCKED) * TO_PORT - scale * UNLOCKED + std * scale)
