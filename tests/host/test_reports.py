"""Every report says what was found, and can be read on a phone and on a desktop."""

import base64
import html
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import soundfile
from matplotlib.text import Text
from typer.main import get_command

from browsers import new_page
from support import ROOT
from wavelock import words
from wavelock.golden.core import Budget
from wavelock.golden.speech.voices import mixed, sentence
from wavelock.golden.spotter.experiments import joined
from wavelock.golden.words.voices import spoken_digits
from wavelock.host.cli import application, run
from wavelock.host.common.stems import stems_with
from wavelock.host.reports import agreement, pictures
from wavelock.host.reports.page import Page, figure
from wavelock.host.reports.results import Results
from wavelock.sim.compare import Comparison, Tally

LONG = "<b>$x^$_" + "W" * 50  # a user's text, with markup, bad mathematics and nowhere to break
LEAST_TEXT_PX = {390: 11, 801: 9, 1280: 11}  # by the screen's width; 801 is the narrowest desktop

# Each command line, and a pattern that its opening must have.
EACH_COMMAND = {
    "array": (
        "array talkers.flac --geometry circle:4:0.032",
        r"2 sources: source 1 at [\d.]+ degrees and source 2 at .* 0 degrees lies .* channel 0",
    ),
    "carrier": (
        "carrier pass_48k.cs8",
        r"2 signals: a tone that sweeps down through .* and a BPSK signal at -11,000.0 Hz",
    ),
    "compare": ("compare power", r"agree on .* Verilog \(RTL\) equals the integer model"),
    "doa": ("doa array.wav --spacing 0.035", r"was at [+-][\d.]+ degrees .* right angles"),
    "enhance": ("enhance noisy.wav -o out.wav --reference clean.wav", r"from 5.0 dB to 1\d.\d dB"),
    "freq": ("freq doppler_48k.cs8", r"A carrier was found .* between .* Hz"),
    "fsk": ("fsk packet_200k.cu8 --baud 10k --sync AA57", r"1 burst .* AA57 begins 1 packet"),
    "network run": ("network run network.toml --runs 1", r"3 trackers .* closest, .* [\d.]+ m"),
    "tma": ("tma bearings_moving.csv", r"[\d.]+ nautical miles .* knots"),
    "track": ("track track.gpx", r"1 target through 80 fixes"),
    "words evaluate": ("words evaluate clips --model bank.json", r"word in \d+ of 10 clips"),
    "words spot": ("words spot said.wav --model bank.json", r"3 known words .*: “2”, “0”, “1”"),
}
VARIANTS = {
    "array of noise": ("array noise4.wav --geometry line:4:0.03", r"No source was heard"),
    "carrier of noise": ("carrier noise.npy --rate 8k", r"No signal .* -4,000 and 4,000 Hz"),
    "carrier of hops": ("carrier hops.npy --rate 8k", r"found 6 signals. The 3 strongest are"),
    "compare carrier": ("compare carrier pass_48k.cs8", "agree on"),
    "compare chain": ("compare ddc+agc", "agree on"),
    "compare doa": ("compare doa", "agree on"),
    "compare frequency": ("compare frequency", "agree on"),
    "doa of noise": ("doa noise4.wav --spacing 0.035", r"No source was found between"),
    "enhance alone": ("enhance noisy.wav -o out.wav", r"quieter. Without a clean copy"),
    "freq of noise": ("freq noise.npy --rate 8k", r"No carrier was found"),
    "fsk of noise": ("fsk noise.npy --rate 8k --baud 1k", r"No burst"),
    "fsk, no sync": ("fsk packet_200k.cu8 --baud 10k", r"No sync word was given"),
    "fsk, other sync": ("fsk packet_200k.cu8 --baud 10k --sync 0BADF00D", r"0BADF00D does not"),
    "network of 16": ("network run crowd.toml", r"16 trackers .* 1 tracker lost the source"),
    "tma, still": ("tma bearings_still.csv", r"taken to be still"),
    "track of 12": (f"track {LONG}.csv", r"12 targets through 240 fixes"),
    "words, 40 labels": ("words evaluate forty --model som.json", r"of 40 clips .* taken for"),
    "words in noise": ("words spot hiss.wav --model bank.json", r"no known words"),
    **{
        f"reproduce {stem}": (f"reproduce {stem} --quick --jobs 1", r"\d( dB| m|%| degrees)")
        for stem in stems_with("reproduce")
    },
}
ALWAYS = "array", "carrier", "compare", "fsk"  # All reports share one layout.
CASES = [
    pytest.param(n, marks=() if n in ALWAYS else pytest.mark.slow) for n in EACH_COMMAND | VARIANTS
]


def write_words(folder):
    clips = [replace(c, label=LONG) if c.label == "9" else c for c in spoken_digits(1, 4)]
    training, test = [c for c in clips if c.take], [c for c in clips if not c.take]
    examples = [c.samples for c in training], [c.label for c in training], 8000
    words.save_model(words.train(*examples), folder / "bank.json")
    words.save_model(words.train(*examples, map="som"), folder / "som.json")
    others = [replace(clip, label=f"word {n}") for n, clip in enumerate(training)]
    for name, chosen in ("clips", test), ("forty", test + others):
        for clip in chosen:
            (folder / name / clip.label).mkdir(parents=True)
            soundfile.write(folder / name / clip.label / "take.wav", clip.samples, 8000)
    soundfile.write(folder / "said.wav", joined(test[:3], np.random.default_rng(0)).samples, 8000)


def write_inputs(folder):
    rng = np.random.default_rng(1)
    clean = sentence(rng)
    sounds = {"clean": clean, "noisy": mixed(clean, rng.normal(size=len(clean)))}
    for name, samples in (sounds | {"hiss": rng.normal(0, 0.002, 8000)}).items():
        soundfile.write(folder / f"{name}.wav", samples, 8000)
    soundfile.write(folder / "noise4.wav", rng.normal(0, 0.1, (16_000, 4)), 16_000)
    noise = rng.normal(0, 0.02, (240_000, 2)) @ [1, 1j]
    cycles = np.repeat([0.1, -0.2, 0.3, 0.15, -0.35, -0.1], 40_000)
    np.save(folder / "noise.npy", noise[:20_000])
    np.save(folder / "hops.npy", noise + 0.2 * np.exp(2j * np.pi * np.cumsum(cycles)))
    rows = (
        f"{t},{5 * t + rng.normal()},{n * t + rng.normal()},{n}{LONG}\n"
        for t in range(20)
        for n in range(12)
    )
    (folder / f"{LONG}.csv").write_text("t_s,east_m,north_m,id\n" + "".join(rows))
    site = "nodes = [[0, 0], [60, 0], [60, 60], [0, 60]]\nwaypoints = [[10, 10], [30, 45]]\n"
    trackers = (f'[[trackers]]\nname = "{n}{LONG}"\nmu = {0.0001 * n or 0.5}\n' for n in range(16))
    (folder / "crowd.toml").write_text(f"version = 1\nruns = 1\n{site}{''.join(trackers)}")
    write_words(folder)


class Drawing(NamedTuple):
    """What a figure held when its picture was made."""

    least_text_share: float  # of the picture's width
    cut_off: list[str]
    under_legend: int  # panels, with their titles and labels

    @classmethod
    def of(cls, canvas, texts):
        inside = canvas.bbox.padded(1)
        boxes = [(text.get_text(), text.get_window_extent()) for text in texts]
        legends = [*canvas.legends, *filter(None, (axis.get_legend() for axis in canvas.axes))]
        panels = [axis.get_tightbbox() for axis in canvas.axes]
        return cls(
            min(text.get_fontsize() for text in texts) / 72 / canvas.get_figwidth(),
            [name for name, box in boxes if not all(inside.contains(*p) for p in box.get_points())],
            sum(legend.get_window_extent().count_overlaps(panels) for legend in legends),
        )


def watch_drawings(patch):
    """Gives a dict that fills with each picture's `Drawing`, by its data in base 64."""
    drawings, texts, encode, draw = {}, [], pictures._encoded, Text.draw

    def drawn(text, renderer):
        if text.get_visible() and text.get_text():
            texts.append(text)
        draw(text, renderer)

    def encoded(canvas, format):
        texts.clear()
        picture = encode(canvas, format)
        drawings[base64.b64encode(picture.data).decode()] = Drawing.of(canvas, texts)
        return picture

    patch.setattr(Text, "draw", drawn)
    patch.setattr(pictures, "_encoded", encoded)
    return drawings


@pytest.fixture(scope="session")
def report(tmp_path_factory):
    """Gives a case's page and its drawings. Each command runs once."""
    folder, made = tmp_path_factory.mktemp("reports"), {}
    write_inputs(folder)

    def make(name):
        if name not in made:
            line, examples = (EACH_COMMAND | VARIANTS)[name][0].split(), ROOT / "examples"
            line = [str(examples / w) if (examples / w).is_file() else w for w in line]
            page = folder / name / "index.html"
            page.parent.mkdir(exist_ok=True)
            output = ["-o", name] if line[0] == "reproduce" else ["--report", str(page)]
            with pytest.MonkeyPatch.context() as patch:
                patch.chdir(folder)
                drawings = watch_drawings(patch)
                assert run([*line, *output]) == 0
            made[name] = page, drawings
        return made[name]

    return make


def text_of(page):
    markup = re.sub(r"<style>.*</style>", "", page.read_text(encoding="utf-8"), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def test_every_command_with_a_report_is_tried():
    def reporting(command, path):
        for name, child in getattr(command, "commands", {}).items():
            yield from reporting(child, [*path, name])
        if any("--report" in parameter.opts for parameter in command.params):
            yield " ".join(path)

    assert set(reporting(get_command(application()), [])) == set(EACH_COMMAND)


@pytest.mark.parametrize("name", CASES)
def test_a_report_opens_with_what_was_found_and_fits_every_screen(report, browser, name):
    path, drawings = report(name)
    assert path.stat().st_size < 3e6
    assert [d for d in drawings.values() if d.cut_off or d.under_legend] == []
    page = new_page(browser, 390, 800)
    for width, least_px in LEAST_TEXT_PX.items():
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        off_screen = """all => all.filter(e => e.scrollWidth > e.clientWidth + 1 && e.clientWidth
            || e.getBoundingClientRect().right > innerWidth).map(e => e.outerHTML.slice(0, 80))"""
        assert page.eval_on_selector_all("html, body *", off_screen) == []
        shown = "all => all.map(e => [e.currentSrc, e.width, e.naturalWidth])"
        images = page.eval_on_selector_all("img", shown)
        assert 2 * len(images) == len(drawings)
        for address, width_px, dots in images:
            assert dots > 0
            assert drawings[address.partition(",")[2]].least_text_share * width_px >= least_px
    opening = page.locator("h1 + p").inner_text()
    assert re.search((EACH_COMMAND | VARIANTS)[name][1], opening), opening
    for words_shown in opening, *page.locator("figcaption").all_inner_texts():
        assert re.fullmatch(r"[A-Z].*\.", words_shown)
        assert not re.search(r"\b(nan|inf|None)\b", words_shown)
    assert page.locator("b").count() == 0
    page.close()


def test_modulations_sources_and_forms_have_their_names(report):
    assert not re.search(r"[Oo]rder", text_of(report("carrier")[0]).split("Settings")[0])
    assert not re.search(r"[Ss]ource 0|Second", text_of(report("array")[0]))
    assert agreement.FORMS in text_of(report("compare")[0])


def test_a_setting_has_its_meaning_and_a_sync_word_its_digits(report):
    text = text_of(report("fsk")[0])
    assert "sync 0xAA57 the sync word" in text
    assert "43607" not in text


def test_fsk_shows_the_bits_without_a_sync_word(wavelock):
    flags = "--baud", "10k", "--report", "r.html", "--json"
    (burst,) = wavelock("fsk", ROOT / "examples/packet_200k.cu8", *flags).json["bursts"]
    assert burst["bits"] in text_of(Path("r.html")).replace(" ", "")


@pytest.mark.parametrize(
    ("errors", "mismatches", "said"),
    [
        ([1], 0, "agree on 5 input samples. .* within its error budget"),
        ([1], 3, r"do not agree .* differs from the integer model \(bit-true\) in 3 outputs"),
        ([2], 0, "do not agree .* than its budget allows for x"),
        ([], 0, "inconclusive. .* for x: no output counted"),
    ],
)
def test_each_verdict_of_compare_has_its_reason(errors, mismatches, said):
    tally = Tally(Budget.in_steps("x", 1))
    tally.add({"x": np.array(errors)}, {"x": np.zeros(len(errors))})
    assert re.search(said, agreement.opening("core", Comparison([tally], 5, mismatches)))


def test_there_is_no_report_without_an_opening(tmp_path):
    with pytest.raises(ValueError, match="what was found"):
        Page("Title", " ")
    with pytest.raises(ValueError, match="what was found"):
        Results().save("Title", tmp_path, None)


def test_a_legend_leaves_the_data_and_panels_stack_with_their_labels(monkeypatch):
    canvas, (first, second) = figure(1, 2, sharey=True)
    first.plot([0, 1], label="line")
    first.set_ylabel("Volts")
    first.legend()
    assert Drawing.of(canvas, [first.yaxis.label]).under_legend == 1
    drawings = watch_drawings(monkeypatch)
    pictures.pictures(canvas)
    assert [drawing.under_legend for drawing in drawings.values()] == [0, 0]
    assert [text.get_text() for text in canvas.legends[0].texts] == ["line"]
    assert second.bbox.y1 < first.bbox.y0
    assert second.get_ylabel() == "Volts"
