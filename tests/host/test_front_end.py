"""The front end before the frequency core, on a real recording's raw samples."""

import numpy as np
import pytest

import wavelock
from support import recording, truth
from wavelock.golden.dsp.streams import iq_block, with_last

RATE_HZ, CENTRE_HZ, DECIMATION = 48_000, 5550, 16


@pytest.mark.parametrize("engine", ["bittrue", pytest.param("rtl", marks=pytest.mark.slow)])
def test_the_chain_follows_the_morse_station(engine):
    folder = recording("iq")
    (record,) = (r for r in truth("iq") if r["file"].startswith("SDRSharp"))
    samples = np.concatenate(list(wavelock.open_recording(folder / record["file"]).blocks()))
    samples = samples[:, 0] if np.iscomplexobj(samples) else samples @ [1, 1j]
    core = wavelock.get_core("ddc+agc+frequency")
    config = core.configure(**{"ddc.centre": CENTRE_HZ / RATE_HZ, "ddc.decimation": DECIMATION})
    out = wavelock.Engine(core, config, engine).process(with_last(iq_block(samples)))

    trace_hz = CENTRE_HZ + out["frequency"] / 2**32 * RATE_HZ / DECIMATION
    starts = (
        np.array(record["block_start_samples"]) + config.configs[0].delay_samples
    ) // DECIMATION
    length = record["block_length_samples"] // DECIMATION
    medians = [np.median(trace_hz[int(start) :][:length]) for start in starts]
    error_hz = np.sqrt(np.mean(np.subtract(medians, record["frequency_hz"]) ** 2))
    print(f"{error_hz:.3f} Hz RMS")
    assert error_hz <= 1
