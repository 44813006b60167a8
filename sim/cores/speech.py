from wavelock.gateware.speech.core import Speech
from wavelock.golden.speech import scenarios
from wavelock.golden.speech.bittrue import bittrue_model
from wavelock.golden.speech.budgets import budgets
from wavelock.golden.speech.config import SpeechConfig
from wavelock.golden.speech.floating import float_model
from wavelock.sim.catalogue import Core

_FRAMEWISE = """\
**This core does nothing useful alone.** It is the Kalman filter only, and its model is all zero
after a reset. `wavelock enhance` makes the model on the host, and so must your design:

1. Once: find the noise's spectrum, as the mean of the quietest tenth of the frames.
2. For each sample, 8,000 times a second: resample to 8 kHz, and scale to a peak of 0.6.
3. For each hop of 64 samples, 125 times a second: take a 256-point FFT with a sine window, centred
   on the hop; update the noise in its 129 bins; and apply log-MMSE gains to get the speech's.
4. As often: fit AR(10) to the speech and AR(6) to the noise, each by an inverse FFT and Levinson's
   recursion. Send the 18 parameters in slots 1 to 18, and then the hop's samples in slot 0.
"""
_NEURAL = """\
**This core leans on the host for its level and its noise.** `wavelock enhance` does these steps,
and so must your design:

1. For each sample, 8,000 times a second: resample to 8 kHz, and scale to a peak of 0.6.
2. Once, before the first sample: write the noise's variance to `r`. The command takes its median
   over the recording, from 256-point spectra every 64 samples.
3. Once: {start}
"""
_STARTS = {
    "dual": "write the same value to `q`. The core learns its weights by itself.",
    "trained": "write `q` and `weights`, from `wavelock enhance-train`.",
}
_REST = """
The result is `lag` samples late. Above 4 kHz the command filters on the host alone.
`docs/speech.md` has the formulas."""


def _notes(config: SpeechConfig) -> str:
    return (_NEURAL.format(start=_STARTS[config.mode]) if config.neural else _FRAMEWISE) + _REST


CORE = Core(
    name="speech",
    stem="speech",
    summary="Noise reduction for 8 kHz speech, by a Kalman filter",
    notes=_notes,
    config=SpeechConfig(),
    float_model=float_model,
    bittrue_model=bittrue_model,
    gateware=Speech,
    scenario=scenarios.scenario,
    stimuli=scenarios.stimuli,
    budgets=budgets,
    regression={
        "default": SpeechConfig(),
        "trained": SpeechConfig(mode="trained", lag=0, track_q=False, fraction_bits=25),
    },
)
