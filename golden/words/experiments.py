"""Held-out trials on a corpus of speakers and takes. Rates are in percent."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wavelock.golden.words.baselines import warped_distances
from wavelock.golden.words.bittrue import BitTrueWords
from wavelock.golden.words.endpoints import Gate, Utterance, find_word, without_padding
from wavelock.golden.words.recogniser import Maps, Recipe, compete, train_maps
from wavelock.golden.words.voices import Clip

FIRST_TRAINING_TAKE = 5


@dataclass(frozen=True)
class Words:
    sounds: list[Utterance]
    labels: np.ndarray
    speakers: np.ndarray

    @classmethod
    def of_clips(cls, clips: Sequence[Clip], snr_db: float = np.inf) -> Self:
        """With white noise at `snr_db` added to each clip."""
        rng, sounds = np.random.default_rng(0), []
        for clip in clips:
            level = clip.samples.std() * 10 ** (-snr_db / 20)
            sound = find_word(without_padding(rng.normal(clip.samples, level)))
            assert sound, "a corpus has no silent clips"
            sounds.append(sound)
        return cls(sounds, *np.array([(clip.label, clip.speaker) for clip in clips]).T)

    @property
    def frames(self) -> list[np.ndarray]:
        return [sound.frames for sound in self.sounds]

    def where(self, kept: np.ndarray) -> Self:
        sounds = [self.sounds[n] for n in np.flatnonzero(kept)]
        return type(self)(sounds, self.labels[kept], self.speakers[kept])


@dataclass(frozen=True)
class Trial:
    training: Words
    test: Words
    recipe: Recipe = Recipe()  # noqa: RUF009, it is frozen
    seed: int = 1
    width: int | None = 16  # None: the float model

    def unseen(self) -> list[Self]:
        """For each speaker, a trial that is trained on the others."""
        training, test = self.training, self.test
        return [
            replace(
                self,
                training=training.where(training.speakers != who),
                test=test.where(test.speakers == who),
            )
            for who in np.unique(test.speakers)
        ]

    def train(self) -> Maps:
        return train_maps(
            self.training.frames, self.training.labels.tolist(), self.recipe, self.seed
        )


def split(clips: Sequence[Clip], snr_db: float = np.inf) -> Trial:
    """Train on takes from 5 up, which stay clean, and test on the others."""
    training = [clip for clip in clips if clip.take >= FIRST_TRAINING_TAKE]
    test = [clip for clip in clips if clip.take < FIRST_TRAINING_TAKE]
    return Trial(Words.of_clips(training), Words.of_clips(test, snr_db))


def rates(trial: Trial) -> dict[str, float]:
    """Of test words by `shares` and by `vote`, and of `training frames` and `test frames`.

    A word that the gate takes for noise counts as wrong. The bank has `shares` alone, its cost.
    """
    maps, gate = trial.train(), Gate.fitted(trial.training.sounds)
    config, names = maps.config(trial.width or 16), np.array(maps.labels)
    engine = BitTrueWords(config).process if trial.width else None
    result = compete(config, maps.scaled(trial.test.frames), engine)
    passed = np.array([gate.passes(sound) for sound in trial.test.sounds])
    right = {
        rule: passed & (names[maps.scores(result, rule).argmax(axis=1)] == trial.test.labels)
        for rule in (["shares"] if trial.recipe.bank else ["shares", "vote"])
    }
    if not trial.recipe.bank:
        units = names[maps.counts.argmax(axis=1)]
        seen = compete(config, maps.scaled(trial.training.frames), engine)
        for name, won, words in ("training", seen, trial.training), ("test", result, trial.test):
            right[f"{name} frames"] = (
                units[won["winner"][:, :, 0].astype(int)] == words.labels[:, None]
            )
    return {name: 100 * float(values.mean()) for name, values in right.items()}


def warping_rate(trial: Trial) -> float:
    """Of test words by dynamic time warping, on the bank's 26 scaled features."""
    known, words = (trial.recipe.vectors(w.frames)[:, :, :-1] for w in (trial.training, trial.test))
    deviation = known.std(axis=(0, 1))
    nearest = warped_distances(list(known / deviation), list(words / deviation)).argmin(axis=1)
    return 100 * float(np.mean(trial.training.labels[nearest] == trial.test.labels))
