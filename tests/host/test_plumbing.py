"""What every command relies on: numbers, output files, pages, filters and thinning."""

import html
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.dsp.filtering import band_pass, filtered
from wavelock.golden.errors import WavelockError
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.quantities import parse_band, parse_number, parse_settings
from wavelock.host.reports.page import Page
from wavelock.host.reports.pictures import Picture, Pictures
from wavelock.host.reports.thinning import Envelope


@pytest.mark.parametrize(
    ("text", "value"),
    [("2.4M", 2.4e6), ("48k", 48e3), ("1G", 1e9), ("-300", -300), ("1/8", 0.125), (".5e1", 5)],
)
def test_numbers_take_prefixes(text, value):
    assert parse_number(text) == value


@given(st.text("0123456789.-+eEkKMG/: nf", max_size=8))
def test_any_text_is_a_finite_number_or_a_clear_error(text):
    for parse in parse_number, parse_band:
        try:
            assert np.isfinite(parse(text)).all()
        except WavelockError as error:
            assert str(error)


def test_settings_take_the_type_of_their_default():
    defaults = {"n": 1, "x": 1.0, "on": True, "mode": "a"}
    parsed = parse_settings(["n=2k", "x=1/4", "on=No", "mode = b"], defaults)
    assert parsed == {"n": 2000, "x": 0.25, "on": False, "mode": "b"}
    with pytest.raises(WavelockError, match=r"n: '1\.5' is not a whole number"):
        parse_settings(["n=1.5"], defaults)


def test_an_interrupted_command_leaves_old_outputs_and_no_new_ones(tmp_path):
    old = tmp_path / "old.csv"
    old.write_text("kept")
    with pytest.raises(KeyboardInterrupt), Outputs() as outputs:
        outputs.claim(old).write_text("half")
        outputs.claim(outputs.folder(tmp_path / "a" / "b") / "new.csv").write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_text() == "kept"


def test_outputs_appear_together_at_the_end(tmp_path):
    with Outputs() as outputs:
        outputs.claim(tmp_path / "a").write_text("whole")
        assert not (tmp_path / "a").exists()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "whole")]


@given(st.text(st.characters(codec="utf-8", exclude_characters="\r"), max_size=20))
def test_text_on_a_page_stays_text(tmp_path_factory, text):
    text, path = f"<script>\"'&{text}", tmp_path_factory.mktemp("page") / "page.html"
    page = Page(text, text)
    page.heading(text)
    page.paragraph(text)
    page.facts({text: text})
    page.table([text], [[text]])
    page.table([text, "x" * 40], [["", ""]])  # too wide for a phone, so its cells have labels
    page.code(text)
    page.plot(Pictures(*[Picture(b"", "png")] * 2), text)
    page.save(path)
    markup = path.read_text(encoding="utf-8")
    assert "<script" not in markup
    assert html.unescape(markup).count(text) == 14


@given(st.lists(st.integers(0, 40_000), max_size=4), st.floats(0.002, 0.1))
def test_filtering_in_blocks_equals_one_convolution(cuts, skirt):
    signal = np.random.default_rng(1).standard_normal(40_000)
    taps = band_pass(0.1, 0.2, skirt)
    blocks = (signal[a:b] for a, b in itertools.pairwise([0, *sorted(cuts), len(signal)]))
    found = np.concatenate(list(filtered(blocks, taps)))
    assert np.allclose(found, np.convolve(signal, taps, "same"))


def test_the_band_pass_is_flat_inside_and_60_db_down_outside():
    gain = np.abs(np.fft.fft(band_pass(0.1, 0.2, 0.01), 10_000))
    assert gain[1000:2000] == pytest.approx(1, abs=0.002)
    assert max(gain[:900].max(), gain[2100:].max()) < 1e-3


@given(st.lists(st.lists(st.floats(-1e6, 1e6), max_size=50), min_size=1), st.integers(2, 20))
def test_thinning_keeps_the_extremes(blocks, points):
    values, envelope = [value for block in blocks for value in block] + [0.0], Envelope(points)
    for block in *blocks, [0.0]:
        envelope.add(np.array(block))
    _, low, _, high = envelope.series()
    assert len(low) <= points + 1
    assert (low.min(), high.max()) == (min(values), max(values))
