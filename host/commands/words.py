"""`wavelock words`"""

from pathlib import Path
from typing import Annotated, Any

import typer

from wavelock.golden.errors import WavelockError
from wavelock.host.common.console import print_json, print_table
from wavelock.host.common.following import Following
from wavelock.host.common.options import (
    EngineName,
    Format,
    InputFile,
    Json,
    OutputFolder,
    Rate,
    Report,
    Seed,
)
from wavelock.host.common.outputs import Outputs

Folder = Annotated[
    Path, typer.Argument(metavar="DIR", help="Clips as LABEL/NAME.wav or LABEL_NAME.wav, or FLAC.")
]
ModelFile = Annotated[
    Path, typer.Option("--model", metavar="MODEL", help="From `wavelock words train`.")
]
Decision = Annotated[
    str,
    typer.Option("--decision", metavar="shares|vote", help="How a single map's winners decide."),
]
Reject = Annotated[bool, typer.Option("--reject", help="Turn away words that were never taught.")]


def train(
    folder: Folder,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="MODEL", help="File to write.")],
    kind: Annotated[
        str,
        typer.Option(
            "--map",
            metavar="bank|som|rsom|lin|ssom|rssom",
            help="A map for each word, or one of the paper's.",
        ),
    ] = "bank",
    frames: Annotated[
        str,
        typer.Option("--frames", metavar="spread|middle", help="The whole word, or its middle."),
    ] = "spread",
    side: Annotated[
        int | None,
        typer.Option("--side", metavar="N", help="Units along a map's edge. Default: 5 or 16."),
    ] = None,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Learn words from a folder of clips."""
    from wavelock.host import words
    from wavelock.host.words.model_files import model_text

    files, labels = words.read_folder(folder)
    with Outputs(files) as outputs:
        draft = outputs.claim(output)
        model = words.train(files, labels, map=kind, frames=frames, side=side, seed=seed)
        draft.write_text(model_text(model))
    weights = model.maps.weights.size
    if as_json:
        sizes = {"clips": model.examples, "weights": weights}
        print_json({"map": kind, "frames": frames, "labels": model.labels, **sizes})
    else:
        print(f"Learnt {len(model.labels)} words from {model.examples} clips: ", end="")
        print(", ".join(model.labels))
        print(f"Wrote {output} ({kind}, {weights} weights)")


def recognise(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="One word in each.")],
    model_file: ModelFile,
    decision: Decision = "shares",
    engine: EngineName = "bittrue",
    as_json: Json = False,
    reject: Reject = False,
) -> None:
    """Say which word each clip holds."""
    from wavelock.host import words

    model = words.load_model(model_file)
    results = words.recognise(model, files, engine=engine, decision=decision, reject=reject)
    pairs = list(zip(files, results, strict=True))
    if as_json:
        records = [{"file": file, "label": r.label, "scores": r.scores} for file, r in pairs]
        print_json({"engine": engine, "results": records})
        return
    rows = []
    for file, result in pairs:
        ranked = sorted(result.scores.items(), key=lambda pair: -pair[1])[:2]
        rows.append([file, *([*ranked[0], *ranked[1]] if ranked else [result.label, "", "", ""])])
    print_table(["File", "Word", "Score", "Next", "Score"], rows)


def spot(
    file: InputFile,
    model_file: ModelFile,
    reject: Reject = False,
    rate: Rate = None,
    format: Format = None,
    engine: EngineName = "bittrue",
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="WORDS.csv", help="Write the words; - is stdout."),
    ] = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Find the words in continuous speech, with their times."""
    from wavelock.host.words.api import spotter_of
    from wavelock.host.words.model_files import load_model
    from wavelock.host.words.spotter import Spotting
    from wavelock.host.words.spotter_run import run_job, summary

    model = load_model(model_file)
    config = spotter_of(model, reject)
    with Following(file, output, as_json, [model_file]) as job:
        report_file = job.outputs.optional(report)
        run = Spotting(job.open(rate, format), config, model.labels, engine)
        job.conclude(run_job(run, job, report_file), summary(run), [report])


def evaluate(
    folder: Folder,
    model_file: ModelFile,
    decision: Decision = "shares",
    engine: EngineName = "bittrue",
    report: Report = None,
    as_json: Json = False,
    reject: Reject = False,
) -> None:
    """Measure a model's accuracy on a folder of labelled clips."""
    from wavelock.host import words

    model, (files, labels) = words.load_model(model_file), words.read_folder(folder)
    with Outputs([model_file, *files]) as outputs:
        page = outputs.optional(report)
        found = words.evaluate(
            model, files, labels, engine=engine, decision=decision, reject=reject
        )
        mistakes = [
            {"file": str(file.relative_to(folder)), "truth": truth, "label": result.label}
            for file, truth, result in zip(files, labels, found.results, strict=True)
            if result.label != truth
        ]
        accuracy = f"{found.accuracy:.1%} ({found.correct} of {len(files)} clips)"
        if page:
            from wavelock.host.words.report import write_report

            recipe = model.maps.recipe
            facts = {
                "Accuracy": accuracy,
                "Model": f"{model_file.name}: {recipe.map}, {recipe.frames} frames",
                "Trained on": f"{model.examples} clips",
                "Engine": engine,
            }
            write_report(page, folder.resolve().name, facts, model.maps, found, mistakes)
    if as_json:
        counts = {"accuracy": found.accuracy, "correct": found.correct, "clips": len(files)}
        matrix = {"labels": found.labels, "confusion": found.confusion.tolist()}
        print_json({**counts, "engine": engine, **matrix, "mistakes": mistakes})
        return
    print(f"Accuracy: {accuracy}\n")
    rows = []
    for n, (label, row) in enumerate(zip(found.labels, found.confusion, strict=True)):
        wrong = (f"{found.labels[k]} ({row[k]})" for k in row.nonzero()[0] if k != n)
        if row.any():
            rows.append([label, row.sum(), row[n], ", ".join(wrong)])
    print_table(["Word", "Clips", "Right", "Taken for"], rows)
    if report:
        print(f"\nWrote {report}")


def export(
    model_file: ModelFile,
    folder: OutputFolder,
    width: Annotated[
        int, typer.Option("--width", metavar="BITS", help="Of a feature or a weight, 8 to 16.")
    ] = 16,
    module: Annotated[
        str, typer.Option("--name", metavar="NAME", help="Of the module.")
    ] = "wavelock_words",
    axi_lite: Annotated[
        bool, typer.Option("--axi-lite", help="Put the registers behind AXI4-Lite.")
    ] = False,
    spots: Annotated[
        bool, typer.Option("--spot", help="Write mfcc+spotter, which goes from sound to words.")
    ] = False,
    reject: Reject = False,
) -> None:
    """Write the core as Verilog, with a model's weights built in."""
    from wavelock.golden.core import Config
    from wavelock.host.common.writing import write_csv
    from wavelock.host.words.api import spotter_of
    from wavelock.host.words.model_files import load_model
    from wavelock.host.words.spotter import CHAIN, chain_config
    from wavelock.sim.catalogue import get_core
    from wavelock.sim.deliverables import export_files

    if spots and width != 16:
        raise WavelockError("--width is not for --spot, whose weights have 4 bits")
    if reject and not spots:
        raise WavelockError("--reject goes with --spot: the core `words` turns no word away")
    model = load_model(model_file)
    config: Config = (
        chain_config(spotter_of(model, reject)) if spots else model.maps.config(width).trimmed()
    )
    writes = ((w.address, w.value) for r in config.registers for w in r.writes())
    tables: dict[str, Any] = {f"{module}_writes.csv": (("address", "value"), writes)}
    if spots:
        tables[f"{module}_labels.csv"] = ("word", "label"), enumerate(model.labels)
    with Outputs([model_file]) as outputs:
        outputs.folder(folder)
        files = export_files(get_core(CHAIN if spots else "words"), config, module, axi_lite)
        for file, text in files.items():
            outputs.claim(folder / file).write_text(text, encoding="utf-8")
        for file, table in tables.items():
            write_csv(outputs.claim(folder / file), *table)
    for file in *files, *tables:
        print(f"Wrote {folder / file}")


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for command in train, recognise, spot, evaluate, export:
        group.command()(command)
    app.add_typer(group, name="words", help="Recognise spoken words: train, test, spot and export.")
