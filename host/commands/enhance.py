"""`wavelock enhance` and `wavelock enhance-train`"""

from pathlib import Path
from typing import Annotated

import typer

from wavelock.golden.errors import warn
from wavelock.host.common.console import print_json, print_table
from wavelock.host.common.options import EngineName, Format, Json, Rate, Report, Seed, Settings
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.quantities import parse_settings

ALL_NOISE_DB = -13  # speech at an SNR of -10 dB still leaves more than this
LEAST_PREDICTION_GAIN_DB = 3


def enhance(
    noisy: Annotated[
        str, typer.Argument(metavar="NOISY", help="A sound file, or - for standard input.")
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="CLEAN.wav", help="WAV or FLAC to write.")
    ],
    mode: Annotated[
        str | None,
        typer.Option(
            "--mode",
            metavar="NAME",
            help="framewise (the default), refined (the best SNR), mean, dual, trained, wiener"
            " or log-mmse.",
        ),
    ] = None,
    model: Annotated[
        Path | None,
        typer.Option("--model", metavar="FILE", help="From enhance-train; implies trained mode."),
    ] = None,
    engine: EngineName = "bittrue",
    reference: Annotated[
        str | None,
        typer.Option("--reference", metavar="CLEAN", help="Measure SNR and STOI against this."),
    ] = None,
    rate: Rate = None,
    format: Format = None,
    settings: Settings = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Take the noise out of a recording of speech."""
    from wavelock.golden.speech.config import SpeechConfig
    from wavelock.host.recordings import open_recording
    from wavelock.host.speech import Enhancer, SpeechModel, audio, run
    from wavelock.host.speech.api import checked_settings

    typed = checked_settings(parse_settings(settings, SpeechConfig().values()))
    audio.container(output)
    with Outputs([noisy, model, reference]) as outputs:
        drafts = outputs.claim(output), outputs.optional(report)
        learnt = SpeechModel.load(model) if model else None
        clean = open_recording(reference, rate) if reference else None
        enhancer = Enhancer(open_recording(noisy, rate, format), mode, learnt, engine, **typed)
        result = run.run(enhancer, drafts[0], clean, drafts[1])
    if (result["level_change_db"] or 0) < ALL_NOISE_DB:
        warn("nearly all of the recording was taken for noise; it may hold no speech")
    if as_json:
        print_json(result)
        return
    for name, value in run.facts(result).items():
        print(f"{name + ':':7}{value}")
    if reference:
        print()
        print_table(run.QUALITY_COLUMNS, run.quality_rows(result))
        print()
    for path in filter(None, (output, report)):
        print(f"Wrote {path}")


def enhance_train(
    clean: Annotated[
        list[str], typer.Argument(metavar="CLEAN...", help="WAV or FLAC files of clean speech.")
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="MODEL", help="The model file to write.")
    ],
    rate: Rate = None,
    format: Format = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Learn the network of `enhance --mode trained` from clean speech."""
    from wavelock.host.recordings import open_recording
    from wavelock.host.speech import train

    with Outputs(clean) as outputs:
        draft = outputs.claim(output)
        recordings = [open_recording(file, rate, format) for file in clean]
        model = train(recordings, seed=seed)
        draft.write_text(model.text())
    duration_s, gain_db = sum(r.duration_s for r in recordings), model.prediction_gain_db
    if gain_db < LEAST_PREDICTION_GAIN_DB:
        warn(f"the prediction gain is only {gain_db:.1f} dB: the input is noise more than speech")
    if as_json:
        counts = {"files": len(clean), "duration_s": duration_s}
        print_json(counts | {"q": model.q, "prediction_gain_db": gain_db})
    else:
        print(f"Trained on {duration_s:.1f} s of speech: prediction gain {gain_db:.1f} dB")
        print(f"Wrote {output}")


def register(app: typer.Typer) -> None:
    app.command()(enhance)
    app.command("enhance-train")(enhance_train)
