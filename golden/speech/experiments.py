"""The reference scenario, and the thesis's variants and their peers as float enhancers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from wavelock.golden.speech import voices
from wavelock.golden.speech.filters import LAMBDA, StateFilter, Variant
from wavelock.golden.speech.framing import analyse
from wavelock.golden.speech.linear import least_squares, levinson
from wavelock.golden.speech.network import (
    FORGETTING,
    ORDER,
    ROBBINS_MONRO,
    SHRINKING,
    THESIS_RE,
    Predictor,
)
from wavelock.golden.speech.noise import noise_variance, quietest_tenth

NOISE_STRIDE = 24000  # samples between the stretches of a noise that successive sentences get
THESIS_Q = 5e-6


@dataclass(frozen=True)
class Case:
    clean: np.ndarray
    noisy: np.ndarray
    others: Sequence[np.ndarray]  # the other clean sentences, to train on

    @property
    def true_r(self) -> float:
        return float(np.var(self.noisy - self.clean))

    @cached_property
    def found_r(self) -> float:
        return noise_variance(analyse([self.noisy]), quietest_tenth(analyse([self.noisy])))


@dataclass(frozen=True)
class Corpus:
    """Clean sentences and long noises, at 8 kHz. White noise is always there besides."""

    sentences: Sequence[np.ndarray]
    noises: Mapping[str, np.ndarray]

    @property
    def kinds(self) -> list[str]:
        return ["white", *self.noises]

    def cases(self, kind: str, snr_db: float = 5.0) -> list[Case]:
        cases = []
        for i, clean in enumerate(self.sentences):
            if kind == "white":
                noise = np.random.default_rng(i).standard_normal(len(clean))
            else:
                span = NOISE_STRIDE * i + np.arange(len(clean))
                noise = self.noises[kind].take(span, mode="wrap")
            others = [*self.sentences[:i], *self.sentences[i + 1 :]]
            cases.append(Case(clean, voices.mixed(clean, noise, snr_db), others))
        return cases


def synthetic_corpus(sentences: int, seconds: float) -> Corpus:
    rng = np.random.default_rng(100)
    spoken = [voices.sentence(rng, seconds) for _ in range(sentences)]
    length = NOISE_STRIDE * (sentences + 1)
    return Corpus(spoken, {kind: voices.noise(kind, rng, length) for kind in voices.NOISES[1:]})


def _filtered(case: Case, model: Predictor, q: float, r: float, variant: Variant) -> np.ndarray:
    return StateFilter(model, q, r, variant)(np.pad(case.noisy, (0, variant.lag)))[0, variant.lag :]


def _recipe(case: Case, ratio_jacobian: bool) -> np.ndarray:
    start = Predictor.untrained(spread=1)
    start.weights[-1] = 0.1
    model = start.back_propagated(case.clean, parallel=True)
    return _filtered(case, model, THESIS_Q, case.true_r, Variant(ratio_jacobian=ratio_jacobian))


def _fitted(case: Case, fit: Callable[[np.ndarray], Predictor]) -> np.ndarray:
    model = fit(case.clean)
    return _filtered(case, model, float(model.residuals(case.clean).var()), case.true_r, Variant())


def _dual(case: Case, variant: Variant, order: int = ORDER, hidden: int = ORDER) -> np.ndarray:
    return _filtered(case, Predictor.untrained(order, hidden), case.found_r, case.found_r, variant)


def _by_levinson(clean: np.ndarray) -> Predictor:
    lags = [clean[t:] @ clean[: len(clean) - t] for t in range(ORDER + 1)]
    return Predictor(levinson(np.array([lags]))[0][0], hidden=0)


def _by_least_squares(clean: np.ndarray) -> Predictor:
    return Predictor(least_squares(clean, ORDER)[0], hidden=0)


_NETWORK = Predictor.untrained()
PREDICTORS: dict[str, Callable[[np.ndarray], Predictor]] = {
    "AR(5), least squares": _by_least_squares,
    "AR(5), Levinson": _by_levinson,
    "NAR, weight filter": _NETWORK.filtered,
    "NAR, series-parallel back-propagation": _NETWORK.back_propagated,
    "NAR, parallel back-propagation": partial(_NETWORK.back_propagated, parallel=True),
}

_DUAL = Variant(lag=3, track_q=True, learn=True, rule=FORGETTING, setting=LAMBDA)
# A star marks those that need the clean sentence itself, and the true r.
VARIANTS: dict[str, Callable[[Case], np.ndarray]] = {
    "*thesis's recipe": partial(_recipe, ratio_jacobian=True),
    "*thesis's recipe, true Jacobian": partial(_recipe, ratio_jacobian=False),
    "*network, q from its residual": partial(_fitted, fit=_NETWORK.filtered),
    "*AR(5), q from its residual": partial(_fitted, fit=_by_least_squares),
    "dual, q = r, Re = 0.5, no lag": partial(
        _dual, variant=_DUAL._replace(lag=0, track_q=False, re=THESIS_RE)
    ),
    "dual, shrinking Rr": partial(_dual, variant=_DUAL._replace(rule=SHRINKING, setting=0.1)),
    "dual, Robbins-Monro Rr": partial(
        _dual, variant=_DUAL._replace(rule=ROBBINS_MONRO, setting=0.05)
    ),
    "dual, AR(10)": partial(_dual, variant=_DUAL, order=10, hidden=0),
}


def narx_residuals(case: Case) -> np.ndarray:
    """The known input is the noisy signal, from a microphone that hears it a sample earlier."""
    known = np.append(case.noisy[1:], 0.0)
    model = Predictor.untrained(known_order=ORDER).filtered(case.clean, known)
    return model.residuals(case.clean, known)


def quieter(case: Case, by_db: float) -> Case:
    gain = 10 ** (-by_db / 20)
    return replace(case, clean=gain * case.clean, noisy=gain * case.noisy)
