"""`wavelock words` and its Python calls, on synthetic digits."""

import json
import shutil
import subprocess

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from support import recording
from wavelock.golden.errors import WavelockError, WavelockWarning
from wavelock.golden.words.voices import spoken_digits
from wavelock.host import words
from wavelock.host.words import model_files

CLIPS = spoken_digits(2, 4)
TRAINING = [clip for clip in CLIPS if clip.take]
TEST = [clip for clip in CLIPS if not clip.take]


def trained(**options):
    return words.train([c.samples for c in TRAINING], [c.label for c in TRAINING], 8000, **options)


def write(folder, clips, pattern="{label}_{speaker}_{take}.wav"):
    for clip in clips:
        path = folder / pattern.format(**vars(clip))
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, clip.samples, 8000)
    return folder


@pytest.fixture(scope="module")
def model():
    return trained()


@pytest.fixture(scope="module")
def saved(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "digits.json"
    words.save_model(model, path)
    return path


@pytest.mark.parametrize("kind", ["bank", "som", "rsom", "lin", "ssom", "rssom"])
def test_train_then_recognise_on_every_engine(wavelock, tmp_path, kind):
    write(tmp_path / "in", TRAINING)
    assert wavelock("words", "train", "in", "-o", "m", "--map", kind, "--json").json["clips"] == 60
    files = sorted(write(tmp_path / "out", TEST).iterdir())
    ideal, bittrue, rtl = (
        wavelock("words", "recognise", *files, "--model", "m", "--engine", e, "--json").json[
            "results"
        ]
        for e in ("float", "bittrue", "rtl")
    )
    assert rtl == bittrue
    # A near tie between two units can give the odd clip other scores than float does.
    scores = [[list(r["scores"].values()) for r in results] for results in (ideal, bittrue)]
    assert np.quantile(np.abs(np.subtract(*scores)).max(axis=1), 0.9) < 0.01
    assert [r["file"] for r in rtl] == list(map(str, files))
    assert all(r["label"] == max(r["scores"], key=r["scores"].get) for r in rtl)
    assert np.mean([r["label"] == f.name[0] for r, f in zip(rtl, files, strict=True)]) >= 0.7


def test_sub_folders_are_labels_and_the_report_keeps_them_text(wavelock, tmp_path):
    for name, clips in ("in", TRAINING), ("out", TEST):
        write(tmp_path / name, clips, "<b>${label}_é$/{speaker}/x_{take}.FLAC")
    (tmp_path / "in" / "._junk.wav").write_text("from macOS")
    (tmp_path / "in" / "notes.txt").write_text("not a clip")
    (tmp_path / "in" / "circle").symlink_to(tmp_path / "in")
    soundfile.write(tmp_path / "out" / "no word_1.wav", np.zeros(800), 8000)
    soundfile.write(tmp_path / "out" / "<b>other.wav", TEST[0].samples, 8000)
    assert wavelock("words", "train", "in", "-o", "m").status == 0
    done = wavelock("words", "evaluate", "out", "--model", "m", "--report", "r.html", "--json")
    assert done.json["accuracy"] == 21 / 22
    assert done.json["mistakes"] == [
        {"file": "<b>other.wav", "truth": "<b>other", "label": "<b>$0_é$"}
    ]
    assert "count as wrong" in done.err
    page = (tmp_path / "r.html").read_text()
    assert page.count("<img") == 2
    assert "<b>" not in page
    assert "95.5% (21 of 22 clips)" in wavelock("words", "evaluate", "out", "--model", "m").out


def hiss(length, level=1.0):
    return np.random.default_rng(length).normal(0, level, length)


@pytest.mark.parametrize(
    ("rate_hz", "change"),
    [
        (44100, lambda x: resample_poly(x, 441, 80)),
        (8000, lambda x: np.column_stack([x, -x])),
        (16000, lambda x: np.outer(resample_poly(x, 2, 1), [0, 1, 0.3])),
        (8000, lambda x: 1e-6 * x),
        (8000, lambda x: (x * 3000).astype(np.int16)),
        (8000, lambda x: np.pad(x, (40000, 8000)) + 0.2),
        (8000, lambda x: np.pad(x, (12000, 4000)) + hiss(len(x) + 16000, 1e-3)),
        (8000, lambda x: np.r_[0.9, hiss(6000, 1e-3), x]),
    ],
    ids=["rate", "antiphase", "dead channel", "quiet", "int16", "offset", "room", "click"],
)
def test_clips_as_people_record_them(model, rate_hz, change):
    clips, labels = [change(clip.samples) for clip in TEST], [clip.label for clip in TEST]
    assert words.evaluate(model, clips, labels, rate_hz).accuracy == 1


def test_silence_and_noise_are_no_word(model):
    tone = np.sin(2 * np.pi * 120 * np.arange(8000) / 8000)
    clips = [np.zeros(8000), np.ones(8000), np.ones(1), hiss(100), tone, tone + hiss(8000, 0.02)]
    for length in range(2000, 20000, 1500):
        noise = hiss(length)
        burst = np.pad(noise, 4000) + hiss(length + 8000, 1e-3)
        clips += [noise, np.convolve(noise, 0.95 ** np.arange(99)), burst, np.rint(0.2 * noise)]
    assert words.recognise(model, clips, 8000) == [words.Result("no word", {})] * len(clips)


@pytest.mark.parametrize("name", ["noise_dishes.wav", "noise_exercise_bike.wav"])
def test_recorded_noise_is_no_word(model, name):
    noise, rate_hz = soundfile.read(recording("speech") / name)
    results = words.recognise(model, np.array_split(noise, 20), rate_hz)
    assert {result.label for result in results} == {"no word"}


def test_a_vocabulary_without_pitch_lowers_the_gate():
    def puff(sign, length):
        return np.convolve(hiss(length), [1, sign]) * np.hanning(length + 1)

    labels = [1, -1] * 4
    clips = [puff(sign, 3000 + n) for n, sign in enumerate(labels)]
    with pytest.warns(WavelockWarning, match="unlike voiced speech"):
        model = words.train(clips, labels, 8000)
    assert words.evaluate(model, [puff(1, 3500), puff(-1, 2500)], [1, -1], 8000).accuracy == 1


def test_the_seed_fixes_the_model(saved):
    same, other = (model_files.model_text(trained(seed=seed)) for seed in (1, 2))
    assert same == saved.read_text() != other


def test_a_vote_counts_the_winners_labels():
    model = trained(map="rsom", frames="middle", side=8)
    (result,) = words.recognise(model, [TEST[0].samples], 8000, decision="vote")
    votes = 9 * np.array(list(result.scores.values()))
    assert np.allclose(votes, np.rint(votes))
    assert votes.sum() == pytest.approx(9)


def test_a_large_vocabulary_gets_larger_memories():
    clips = [clip.samples for clip in TEST]
    model = words.train(clips, range(20), 8000)
    assert model.maps.config().max_weights == 20 * 25 * 27
    assert words.evaluate(model, clips, range(20), 8000).accuracy == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("train nowhere -o m", "does not exist"),
        ("train empty -o m", "no WAV or FLAC"),
        ("train one -o m", "from 2 to 64 labels"),
        ("train mute -o m", "every clip of 'b' is silent"),
        ("train broken -o m", "b_1.wav"),
        ("train in -o m --map hmm", "map must be one of"),
        ("train in -o m --frames all", "frames must be one of"),
        ("train in -o m --side 0", "side must be"),
        ("train in -o m --side 20", "smaller side"),
        ("train in -o in/0_s0_0.wav", "it is the input"),
        ("recognise long.wav --model MODEL", "at most 60 s"),
        ("recognise one/a_1.wav --model nothing", "cannot read the model"),
        ("recognise one/a_1.wav --model long.wav", "not a model"),
        ("recognise one/a_1.wav --model MODEL --engine gpu", "engine must be"),
        ("recognise one/a_1.wav --model MODEL --decision vote", "a bank decides"),
        ("evaluate one --model MODEL --report m", "no clip has one of the model's labels"),
        ("export --model MODEL -o m --width 7", "width must be"),
    ],
)
def test_bad_input_is_refused(wavelock, tmp_path, saved, line, cause):
    write(tmp_path / "in", TEST)
    for folder in "one", "mute", "broken":
        write(tmp_path / folder, TEST[:1], "a_1.wav")
    (tmp_path / "empty").mkdir()
    soundfile.write(tmp_path / "mute" / "b_1.wav", np.zeros(800), 8000)
    (tmp_path / "broken" / "b_1.wav").write_text("not sound")
    soundfile.write(tmp_path / "long.wav", np.zeros(61 * 8000), 8000)
    assert wavelock("words", *(saved if w == "MODEL" else w for w in line.split())).refused(cause)
    assert not (tmp_path / "m").exists()


def test_bad_calls_are_refused(model):
    samples = TEST[0].samples
    for call, cause in [
        (lambda: words.recognise(model, [samples]), "rate_hz"),
        (lambda: words.recognise(model, samples, 8000), "list of clips"),
        (lambda: words.recognise(model, "a.wav"), "list of clips"),
        (lambda: words.recognise(model, [samples * 1j], 8000), "I/Q"),
        (lambda: words.recognise(model, [samples], 100), "the least is"),
        (lambda: words.train([samples], ["a", "b"], 8000), "a label for each"),
    ]:
        with pytest.raises(WavelockError, match=cause):
            call()


def test_a_model_survives_saving_and_an_editor(model, saved, tmp_path):
    text = json.dumps(json.loads(saved.read_text()), indent=1, sort_keys=True)
    for encoding in "utf-8-sig", "utf-16":
        (tmp_path / "m").write_text(text, encoding, newline="\r\n")
        assert model_files.model_text(words.load_model(tmp_path / "m")) == saved.read_text()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 2', '"version": 3', "version 3, from a newer"),
        ('"version": 2', '"version": "2"', "no format version"),
        ('"examples": 60', '"examples": 61', "checksum"),
        ("\n}", "", "cut short"),
    ],
)
def test_damaged_and_newer_models_are_refused(saved, tmp_path, old, new, cause):
    (tmp_path / "m").write_text(saved.read_text().replace(old, new))
    with pytest.raises(WavelockError, match=cause):
        words.load_model(tmp_path / "m")


@given(data=st.data())
def test_cut_or_mutated_models_are_refused_or_unchanged(saved, data):
    content, path = saved.read_bytes(), saved.with_name("mutated")
    start = data.draw(st.integers(0, 300) | st.integers(0, len(content)))
    gap = data.draw(st.sampled_from([0, 1, 7, len(content)]))
    path.write_bytes(content[:start] + data.draw(st.binary(max_size=3)) + content[start + gap :])
    try:
        assert model_files.model_text(words.load_model(path)).encode() == content
    except WavelockError as error:
        assert str(path) in str(error)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("voicing"), inner),
)


@given(data=st.data(), value=JSON)
def test_wrong_content_under_a_right_checksum(saved, data, value):
    record, path = json.loads(saved.read_text()), saved.with_name("rewritten")
    key = data.draw(st.sampled_from(sorted(record)))
    if isinstance(record[key], list) and data.draw(st.booleans()):
        value = [value, *record[key][1:]]
    record[key] = value
    path.write_text(json.dumps(record | {"sha256": model_files._checksum(record)}))
    try:
        (result,) = words.recognise(words.load_model(path), [TEST[0].samples], 8000)
        assert np.isfinite(list(result.scores.values())).all()
    except WavelockError as error:
        assert str(path) in str(error)


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
def test_exported_verilog_holds_the_weights(wavelock, tmp_path):
    model = trained(side=2)
    words.save_model(model, "m")
    assert wavelock("words", "export", "--model", "m", "-o", ".", "--name", "ear").status == 0
    writes = np.loadtxt("ear_writes.csv", int, delimiter=",", skiprows=1)
    assert writes[:5, 1].tolist() == [0, 26, 3, 9, 2428]
    assert np.array_equal(writes[5:, 1], np.rint(4096 * model.maps.weights.ravel()))
    # One of the testbench's stimuli runs on the weights that are built in.
    subprocess.run(["iverilog", "-g2001", "-o", "ear.vvp", "ear_tb.v", "ear.v"], check=True)
    assert "PASS" in subprocess.run(["vvp", "ear.vvp"], capture_output=True, text=True).stdout


def test_compare_takes_a_folder_or_a_clip(wavelock, tmp_path):
    folder = write(tmp_path / "in", TEST)
    assert wavelock("compare", "words", folder, "--json").json["samples"] == 20 * 16 * 27
    one = wavelock("compare", "words", folder / "1_s0_0.wav", "--set", "map=rsom", "--json")
    assert one.json["samples"] == 9 * 12


def test_reproduce_needs_no_recordings(wavelock, tmp_path):
    rows = wavelock("reproduce", "words", "--quick", "-o", "out", "--json").json["rows"]
    ours = {(row["experiment"], row["quantity"]): row["ours"] for row in rows}
    frames = "training frames, %"
    assert ours["RSOM, middle frames", frames] > ours["SOM, middle frames", frames]
    assert ours["Bank, held-out takes", "test words, %"] >= 97.5
    assert (tmp_path / "out" / "bank.png").exists()
