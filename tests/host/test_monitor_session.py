"""The monitor's counters in long runs, and its units after a write, from made-up records."""

from dataclasses import replace

import numpy as np
import pytest
from listening import planned

from wavelock.boards.live.stream import HEADERS, LIVE, MOST_OVERRUNS, Flag
from wavelock.golden.errors import WavelockWarning
from wavelock.host.monitor.registers import planned_writes
from wavelock.host.monitor.session import Session
from wavelock.sim.packing import pack

pytestmark = pytest.mark.filterwarnings("ignore::wavelock.golden.errors.WavelockWarning")
RATE_HZ = 46_875


@pytest.fixture(scope="module")
def built():
    return planned("agc", "icebreaker", "i2s:1", rate_hz=RATE_HZ).description


@pytest.fixture
def released(built):
    return Session(replace(built, version=1, number_bytes=4), "it")


def take(session, number, overruns=0, flags=0, dead=0):
    description = session.description
    flags |= LIVE | Flag.RESULT | Flag.LOST_SAMPLES * bool(overruns)
    record = HEADERS[description.version].pack(dead, flags, overruns)
    record += number.to_bytes(description.number_bytes, "little")
    fields = session.config.outputs
    result = {field.name: np.array([int(field.name == "order")]) for field in fields}
    return session.take([record + bytes(pack(fields, result))], np.inf, np.inf)


def test_a_monitor_that_joins_after_weeks_has_the_time_and_the_overruns(built):
    session, weeks_s = Session(built, "it"), 14 * 7 * 86_400
    assert take(session, weeks_s * RATE_HZ, 70_000)["time_s"].tolist() == [weeks_s]
    assert (session.overruns, session.faults()["overruns_exact"]) == (70_000, True)
    take(session, weeks_s * RATE_HZ + 1, MOST_OVERRUNS)
    assert not session.faults()["overruns_exact"]


def test_a_released_builds_overruns_are_a_lower_bound(released):
    take(released, 5, 65_000)
    take(released, 6, 70_000 % 2**16)
    assert (released.overruns, released.faults()["overruns_exact"]) == (70_000, False)


@pytest.mark.parametrize(
    ("before_s", "flags", "restarts"), [(0.05, 0, 0), (30, 0, 1), (0.05, Flag.LOST_RESULTS, 1)]
)
def test_a_reset_just_before_the_wrap_is_seen(released, before_s, flags, restarts):
    take(released, 2**32 - round(before_s * RATE_HZ), flags=flags)
    take(released, 0)
    assert (released.restarts, released.sample) == (restarts, 0 if restarts else 2**32)


def test_a_released_builds_verdict_on_a_starting_part_is_left_out(released):
    take(released, 9_000, dead=1)
    assert released.faults()["dead_channels"] == []
    take(released, 20_000, dead=1)
    assert released.faults()["dead_channels"] == [0]


@pytest.mark.parametrize(
    ("core", "register"), [("ddc+agc+frequency", "ddc_centre"), ("carrier", "centre")]
)
def test_frequencies_follow_a_written_centre(core, register):
    flags = {"band": (10.6e6, 10.8e6)}
    plan = planned(core, "ulx3s", "adc:12", rate_hz=25e6, flags=flags)
    session = Session(plan.description, "it")
    assert take(session, 0)["frequency_hz"] == pytest.approx(10.7e6)
    (field,) = (r.field for r in plan.config.registers if r.field.name == register)
    assert len(planned_writes(session, {}, [f"{register}={round(0.2 / field.step)}"])) == 1
    assert take(session, 0)["frequency_hz"] == pytest.approx(5e6)


def test_a_write_that_no_setting_stands_for_is_said_to_leave_the_units(built):
    with pytest.warns(WavelockWarning, match="no setting stands for this level"):
        planned_writes(Session(built, "it"), {}, ["level=32"])
