from dataclasses import replace

import pytest

from wavelock.sim.formal import proofs
from wavelock.sim.formal.proofs import PROOFS, prove

HOLDS = PROOFS[0]


@pytest.mark.parametrize("proof", PROOFS, ids=lambda proof: proof.name)
def test_proof_holds_and_its_broken_twins_fail(proof):
    outcome = prove(proof)
    assert outcome.fault is None
    assert outcome.twins_failed
    assert all(outcome.twins_failed.values())


def test_command_reports_a_false_claim_and_a_twin_that_passes(wavelock, monkeypatch, tmp_path):
    (broken,) = HOLDS.twins.values()
    false = replace(HOLDS, name="false", harness=broken, twins={}, clocks=12, bounded=True)
    blind = replace(HOLDS, name="blind", twins={"nothing": HOLDS.harness})
    monkeypatch.setattr(proofs, "PROOFS", (false, blind))
    outcome = wavelock("verify", "--formal", "--waves")
    assert outcome.status == 1
    assert "FAIL false [bounded: 12 clocks]" in outcome.out
    assert "FAIL blind [unbounded]" in outcome.out
    assert "$enddefinitions" in (tmp_path / "false.vcd").read_text()


def test_proofs_take_no_settings(wavelock):
    assert wavelock("verify", "nco", "--formal", "--set", "table_bits=4").refused("fixed configs")
