"""Training, recognition, spotting and evaluation, from clips to labels."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wavelock.golden.errors import WavelockError, warn
from wavelock.golden.mfcc.config import HOP, RATE_HZ
from wavelock.golden.spotter.config import LONGEST, SpotterConfig
from wavelock.golden.spotter.training import in_a_quiet_room, train_spotter
from wavelock.golden.words.endpoints import Gate, Utterance
from wavelock.golden.words.recogniser import DECISIONS, NO_WORD, Maps, Recipe, compete, train_maps
from wavelock.host.common.console import progress
from wavelock.host.words.clips import Source, hear, open_sound
from wavelock.host.words.spotter import Spotting, Word, chain_engine, words_of


@dataclass(frozen=True)
class WordModel:
    maps: Maps
    gate: Gate
    examples: int  # clips that it was trained on
    spotter: SpotterConfig | None = None  # with its limit. A file of version 1 has none

    @property
    def labels(self) -> tuple[str, ...]:
        return self.maps.labels


@dataclass(frozen=True)
class Result:
    label: str  # or NO_WORD
    scores: dict[str, float]  # by label, the highest winning; empty for NO_WORD


@dataclass(frozen=True)
class Evaluation:
    truths: list[str]
    results: list[Result]
    labels: list[str]  # the model's, those that only the clips have, and NO_WORD

    @property
    def confusion(self) -> np.ndarray:
        """Clips by [true label, recognised label]."""
        pairs = Counter(zip(self.truths, (result.label for result in self.results), strict=True))
        return np.array([[pairs[truth, found] for found in self.labels] for truth in self.labels])

    @property
    def correct(self) -> int:
        return int(self.confusion.trace())

    @property
    def accuracy(self) -> float:
        return self.correct / len(self.results)


def _sounds(clips: Sequence[Source], rate_hz: float | None) -> Iterator[Utterance | None]:
    if isinstance(clips, str | os.PathLike):
        raise WavelockError("clips must be a list of clips; put a single one in brackets")
    return (hear(clip, rate_hz) for clip in progress(clips, "Clips", len(clips), lambda _: 1))


def _checked_labels(clips: Sequence[Source], labels: Sequence[object]) -> list[str]:
    if len(clips) != len(labels) or not len(labels):
        raise WavelockError(
            f"there must be clips, and a label for each, not {len(clips)} and {len(labels)}"
        )
    return [str(label) for label in labels]


def _name(clips: Sequence[Source], n: int) -> str:
    return str(clips[n]) if isinstance(clips[n], str | os.PathLike) else f"clip {n}"


def train(
    clips: Sequence[Source],
    labels: Sequence[object],
    rate_hz: float | None = None,
    *,
    map: str = "bank",
    frames: str = "spread",
    side: int | None = None,
    seed: int = 1,
) -> WordModel:
    """Learn the words in `clips`: files, or arrays at `rate_hz`. Those of NO_WORD are left out."""
    recipe, names = Recipe(map, frames, side), _checked_labels(clips, labels)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise WavelockError(f"seed must be a whole number from 0 up, not {seed!r}")
    vocabulary = set(names) - {NO_WORD}
    recipe.weight_shape(len(vocabulary))
    heard = {n: sound for n, sound in enumerate(_sounds(clips, rate_hz)) if names[n] != NO_WORD}
    sounds = {n: sound for n, sound in heard.items() if sound}
    if mute := vocabulary - {names[n] for n in sounds}:
        raise WavelockError(f"every clip of {min(mute)!r} is silent, or shorter than 50 ms")
    if silent := [n for n in heard if n not in sounds]:
        warn(f"left out {len(silent)} silent clips, such as {_name(clips, silent[0])}")
    gate = Gate.fitted(list(sounds.values()))
    if noisy := [n for n, sound in sounds.items() if not gate.passes(sound)]:
        warn(f"{len(noisy)} clips sound like noise, such as {_name(clips, noisy[0])}; check them")
    if not all(Gate().passes(sound) for sound in sounds.values()) and gate != Gate():
        warn("many clips are unlike voiced speech, so this model may take noise for a word")
    if long := [n for n, sound in sounds.items() if np.ptp(sound.ends) > LONGEST * HOP]:
        warn(
            f"{len(long)} words, such as {_name(clips, long[0])}, last over"
            f" {LONGEST * HOP / RATE_HZ} s, which is too long to spot or to pass --reject"
        )
    maps = train_maps([s.frames for s in sounds.values()], [names[n] for n in sounds], recipe, seed)
    words = [maps.labels.index(names[n]) for n in sounds]
    return WordModel(maps, gate, len(sounds), train_spotter(list(sounds.values()), words, seed))


def spotter_of(model: WordModel, reject: bool) -> SpotterConfig:
    """The config of the core `spotter`. Without `reject`, it accepts every word."""
    if model.spotter is None:
        raise WavelockError(
            "this model has format version 1, which can neither spot words nor reject them:"
            " train it again with `wavelock words train`"
        )
    return model.spotter if reject else model.spotter.changed(limit=SpotterConfig.limit)


def spot(
    model: WordModel,
    recording: Source,
    rate_hz: float | None = None,
    *,
    engine: str = "bittrue",
    reject: bool = False,
) -> list[Word]:
    """The words in a `recording` of any length: a file, or an array at `rate_hz`."""
    if rate_hz is None and not isinstance(recording, str | os.PathLike):
        raise WavelockError("a recording given as an array needs rate_hz")
    run = Spotting(open_sound(recording, rate_hz), spotter_of(model, reject), model.labels, engine)
    return [word for _, words in run.pieces() for word in words]


def recognise(
    model: WordModel,
    clips: Sequence[Source],
    rate_hz: float | None = None,
    *,
    engine: str = "bittrue",
    decision: str = "shares",
    reject: bool = False,
) -> list[Result]:
    """A result for each of `clips`: files, or arrays at `rate_hz`.

    With `reject`, a word stands only if the spotter finds the same one, and accepts it.
    """
    from wavelock.sim.catalogue import get_core
    from wavelock.sim.engines import Engine

    maps, config = model.maps, model.maps.config()
    if decision not in DECISIONS:
        raise WavelockError(f"decision must be one of {', '.join(DECISIONS)}, not {decision!r}")
    if decision == "vote" and maps.recipe.bank:
        raise WavelockError("a bank decides by its costs; a vote is for the paper's five maps")
    process = None if engine == "float" else Engine(get_core("words"), config, engine).process
    # A board holds one core, and here that is `words`.
    judge_on = "bittrue" if engine.startswith("board") else engine
    judge = chain_engine(spotter_of(model, True), judge_on) if reject else None

    def stands(label: str, sound: Utterance) -> bool:
        if not judge:
            return True
        found = words_of(judge.process(in_a_quiet_room(sound)), maps.labels)
        return any(word.label == label for word in found)

    results = []
    for sound in _sounds(clips, rate_hz):
        result = Result(NO_WORD, {})
        if sound and model.gate.passes(sound):
            (scores,) = maps.scores(compete(config, maps.scaled([sound.frames]), process), decision)
            if stands(label := maps.labels[scores.argmax()], sound):
                result = Result(label, dict(zip(maps.labels, scores.tolist(), strict=True)))
        results.append(result)
    return results


def evaluate(
    model: WordModel,
    clips: Sequence[Source],
    labels: Sequence[object],
    rate_hz: float | None = None,
    *,
    engine: str = "bittrue",
    decision: str = "shares",
    reject: bool = False,
) -> Evaluation:
    """Recognise labelled clips. The label NO_WORD marks those that should be turned away."""
    truths, known = _checked_labels(clips, labels), {*model.labels, NO_WORD}
    strange = sorted(set(truths) - known)
    if not known & set(truths):
        raise WavelockError(
            f"no clip has one of the model's labels ({', '.join(model.labels)});"
            f" theirs are such as {strange[0]!r}"
        )
    if strange:
        warn(
            f"{len(strange)} labels, such as {strange[0]!r}, are not the model's and count as wrong"
        )
    results = recognise(model, clips, rate_hz, engine=engine, decision=decision, reject=reject)
    return Evaluation(truths, results, [*model.labels, *strange, NO_WORD])
