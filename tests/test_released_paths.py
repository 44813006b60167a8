"""What a released manual or example imports can still be imported from the same place."""

import importlib

import pytest

ESTIMATORS = {
    "array": "ArrayTracker calibrate estimate",
    "carrier": "receive",
    "doa": "estimate",
    "frequency": "demodulate_fsk estimate",
    "fsk": "demodulate",
    "kalman": "read_fixes track",
    "nice": "read_bearings tma",
    "sensornet": "Scenario Tracker TrackerSpec read_scenario scenario_text simulate track",
    "speech": "enhance quality",
    "tdoa": "estimate_delay",
    "words": "Word evaluate load_model recognise save_model spot train",
}
RELEASED = {
    **ESTIMATORS,
    **{f"host.{stem}": names for stem, names in ESTIMATORS.items()},
    "boards.packing": "pack_multipliers",
    "boards.platforms": "get_board",
    "gateware.dsp.mixer": "mixer",
    "gateware.dsp.nco": "nco",
    "gateware.dsp.pipeline": "IQ Pipeline",
    "gateware.dsp.polar": "Polar",
    "gateware.words": "Words",
    "golden.array.config": "ArrayConfig",
    "golden.array.scenarios": "plane_wave syllables",
    "golden.carrier.scenarios": "psk",
    "golden.core": "beats cut",
    "golden.doa.config": "DoaConfig",
    "golden.doa.scenarios": "plane_wave with_noise",
    "golden.doa.scenes": "plane_wave with_noise",
    "golden.dsp.nco": "NcoConfig",
    "golden.dsp.sigma_delta": "",
    "golden.errors": "WavelockError WavelockWarning",
    "golden.frequency.scenarios": "carrier noise",
    "golden.kalman.general": "follow",
    "golden.nice.paper": "",
    "golden.speech.voices": "mixed sentence",
    "golden.words.voices": "spoken_digits",
    "host.cli": "application main run",
    "host.recordings": "open_recording",
    "host.sweep": "smallest sweep",
    "host.tables": "Column DEGREES TIME read_table",
    "sim.bitstream": "build",
    "sim.catalogue": "Core core_names get_core",
    "sim.compare": "compare",
    "sim.deliverables": "export_files",
    "sim.engines": "Engine",
    "sim.formal.proofs": "PROOFS prove",
    "sim.packing": "pack",
    "sim.synthesis": "synthesize",
    "sim.verify": "verify",
    "sim.verilog": "verilog",
}


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_path_imports_with_its_names(path):
    module = importlib.import_module(f"wavelock.{path}")
    assert [name for name in RELEASED[path].split() if not hasattr(module, name)] == []
