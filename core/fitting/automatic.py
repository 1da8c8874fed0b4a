"""Choosing the transform and the model when the user gives none.

Candidates are fitted by REML under weak priors, and ranked by likelihood less a penalty for each fitted value.
Cross-validation in the data's units can overrule a favourite.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..data.folds import assign_folds
from ..data.samples import Samples
from ..data.transforms import BoxCox, Transform, TransformKind, box_cox_shift
from ..kriging.leave_out import cross_validate, with_neighbours
from ..kriging.predictor import Kriging
from ..kriging.search import Neighbourhood
from ..model.structures import Model
from ..model.text import parse_model
from ..runtime.arrays import Array, seeded_subset
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly, map_in_order
from ..runtime.translation import tr
from .geometry import count_open_values, rounded
from .likelihood import Likelihood
from .maximum import Objective, Optimum, typical_spacing
from .plan import Candidate, Fit, Method, Plan
from .whitening import Exact, Vecchia

# The Gaussian family is left out: it is unstable, and a Matern of 2.5 is as smooth as data can show.
_FIRST = ("exponential(", "matern(smoothness=1.5, ")
_OTHERS = ("spherical(", "matern(smoothness=1, ", "matern(smoothness=2.5, ")
_TURNED = "azimuth=auto, ratio=auto"
_EXACT_UP_TO, _TERMS, _CHECKED = 450, 2500, 1500
_TIE = 0.5
# Penalties in log-likelihood beyond Akaike's 1 for each fitted value, as they did best on simulated fields. When
# samples cannot tell the families apart, the middle ones lose least by being wrong.
_DOUBTS = {"exponential(": 0.3, "spherical(": 0.7, "matern(smoothness=1.5, ": 0.5, "matern(smoothness=2.5, ": 1.5}
_DOUBT_OF_ANISOTROPY, _DOUBT_OF_TRANSFORM = 1.0, 2.0
_MOST_AT_FLOOR = 0.05  # the share of values that may tie at the least one, if a log is to be tried
_CLEAR_STRUCTURE = 3.0  # the gain in log-likelihood over a pure nugget that noise seldom reaches


def _template(*starts: str, axes: str = "") -> Model:
    """A nugget and structures; `axes` goes to the last one."""
    parts = [*starts[:-1], starts[-1] + axes] if starts else []
    return parse_model(" + ".join(["nugget", *(part.rstrip(", ") + ")" for part in parts)]))


@dataclass(frozen=True, eq=False)
class _Trial:
    starts: tuple[str, ...]
    template: Model
    optimum: Optimum
    score: float
    errors: Array  # of cross-validation, in the data's units

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    def is_worse_than(self, other: _Trial, margin: float) -> bool:
        """Whether its errors are larger by more than the margin, and by more than a standard error of chance."""
        gaps = self.errors**2 - other.errors**2
        return self.rmse > (1 + margin) * other.rmse and gaps.mean() > gaps.std() / math.sqrt(len(gaps))


class _Contest:
    def __init__(self, samples: Samples, plan: Plan, monitor: Monitor) -> None:
        self.samples, self.plan, self.monitor = samples, plan, replace(monitor.quiet(), threads=1)
        whitener = Exact(samples) if len(samples) <= _EXACT_UP_TO else Vecchia(samples, monitor, 15, _TERMS)
        self.likelihood, self.spacing = Likelihood(samples, plan.trend, whitener), typical_spacing(samples)
        # Validation takes a subset with all its neighbours, so the close pairs stay.
        self._checked, self._rows = with_neighbours(samples, seeded_subset(len(samples), _CHECKED), 30)
        self._folds = assign_folds(self._checked)

    def _prior(self, model: Model) -> float:
        """Minus a log prior. It only matters where the samples say little, and then keeps the fit from extremes."""
        cost, total = 0.0, model.nugget + model.sill
        for item in model.spatial:
            stretch = math.log(item.ratio or 1.0)
            reach = item.reach * math.exp(stretch / 2)
            cost += stretch**2 / 2 / 0.8**2 + max(math.log(reach / self.samples.diameter), 0) ** 2 / 2
            cost += max(math.log(2 * self.spacing / reach), 0) ** 2
        return cost - 0.6 * math.log(model.nugget / total + 1e-4)

    def _errors(self, optimum: Optimum) -> Array:
        samples, rule = self._checked, Neighbourhood(0 if len(self._checked) <= 800 else 20)
        kriging = Kriging(optimum.transform.apply(samples), optimum.model, self.plan.trend, rule, self.monitor)
        found = cross_validate(kriging, self._folds, self.monitor, self._rows)
        variance = np.maximum(found.variance - kriging.system.samples.errors[self._rows], 0)
        prediction = optimum.transform.moments(found.prediction, variance)[0]
        return np.nan_to_num(prediction - samples.values[self._rows], posinf=1e100).clip(-1e70, 1e70)

    def attempt(
        self, starts: tuple[str, ...], transform: Transform, axes: str = "", like: _Trial | None = None
    ) -> _Trial:
        """Fit one candidate, starting near a fitted one if there is one."""
        template = _template(*starts, axes=axes)
        objective = Objective(self.likelihood, template, self.spacing, transform, restricted=True)

        def rate(found: Optimum) -> float:
            return found.log_likelihood - self._prior(found.model)

        vectors = objective.starts(5, (0.05, 0.7)) if like is None else objective.starts_near(like.optimum.model)
        start = max(vectors, key=lambda vector: rate(objective.at(vector)))
        optimum = objective.at(objective.refine(start, self.monitor, self._prior, precision=0.01))
        score = optimum.log_likelihood - count_open_values(template) - _DOUBTS.get(starts[-1] if starts else "", 0.0)
        score -= _DOUBT_OF_ANISOTROPY * bool(axes) + _DOUBT_OF_TRANSFORM * (transform.kind != TransformKind.NONE)
        return _Trial(starts, template, optimum, score, self._errors(optimum))

    def is_safe(self, trial: _Trial) -> bool:
        """Whether the back-transformed mean stays plausible in a wide gap, which validation never visits."""
        model, transform, values = trial.optimum.model, trial.optimum.transform, self.samples.values
        gap = model.gamma(self.samples.diameter / 4, np.array([0.0, 45, 90, 135])).max()
        level = transform.forward(values[:: len(values) // 20_000 + 1]).mean(keepdims=True)
        return bool(transform.moments(level, np.array([gap]))[0][0] <= values.mean() + values.std())


def _transforms(samples: Samples, plan: Plan, given: Transform) -> list[Transform]:
    """Roots and logs are for amounts: values that are not negative, and spread widely compared with their size."""
    values = samples.values
    is_free = plan.transform == TransformKind.AUTOMATIC and plan.trend.means is None
    if not is_free or values.min() < 0 or values.std() < 0.1 * values.mean() or len(np.unique(values[:1000])) < 8:
        return [given]
    roots = [BoxCox(0.5, box_cox_shift(values, 0.5, plan.shift))] if values.max() > 1e-16 else []
    # Zeros and detection limits pile up where the log is steepest, so its likelihood would win whatever the map.
    if np.count_nonzero(values == values.min()) > max(_MOST_AT_FLOOR * len(values), 1):
        return [given, *roots]
    return [given, *roots, BoxCox(0.0, box_cox_shift(values, 0.0, plan.shift))]


def _pick(trials: list[_Trial], margin: float) -> _Trial:
    """The simplest of the near-best, among those that validation does not overrule."""
    leader = min(trials, key=lambda trial: trial.rmse)
    sound = [trial for trial in trials if not trial.is_worse_than(leader, margin)]
    close = [trial for trial in sound if trial.score >= max(other.score for other in sound) - _TIE]
    return min(close, key=lambda trial: (count_open_values(trial.template), -trial.score))


def _explain(chosen: _Trial, trials: list[_Trial]) -> str:
    model, transform = chosen.optimum.model, chosen.optimum.transform
    noise = next(trial for trial in trials if not trial.starts)
    if model.spatial and chosen.optimum.log_likelihood - noise.optimum.log_likelihood < _CLEAR_STRUCTURE:
        return tr("The data show no spatial structure beyond chance. A weak one is assumed, so the map is only a hint.")
    if not model.spatial:
        return tr(
            "The data show no spatial structure: near samples are no more alike than distant ones, so the map is "
            "their mean or trend."
        )
    form = " + ".join(item.name + (f" {item.shape:g}" if item.shape else "") for item in model.spatial)
    details = {
        "form": form,
        "axes": tr("isotropic") if model.is_isotropic else tr("anisotropic"),
        "transform": transform.title,
        "count": len(trials),
    }
    # Each sentence is said only if it holds against every candidate.
    sentences = [tr("Chosen from {count} candidates: {form}, {axes}, {transform}.", **details)]
    if chosen.score >= max(trial.score for trial in trials) - _TIE:
        sentences.append(tr("It fits best for its complexity."))
    if not any(chosen.is_worse_than(trial, 0.02) for trial in trials):
        sentences.append(tr("No other predicted clearly better in cross-validation."))
    return " ".join(sentences)


def choose_model(samples: Samples, plan: Plan, given: Transform, monitor: Monitor) -> Fit:
    """`given` is the plan's transform, which is kept unless the plan leaves it automatic."""
    contest = interruptibly(lambda: _Contest(samples, plan, monitor), monitor)

    def run(jobs: list[tuple], start: float, stop: float) -> list[_Trial]:
        return list(map_in_order(lambda job: contest.attempt(*job), jobs, monitor.part(start, stop), len(jobs)))

    transforms = _transforms(samples, plan, given)
    first = run([((start,), transform) for transform in transforms for start in _FIRST], 0, 0.4)
    transform = _pick(
        [trial for trial in first if trial.optimum.transform is given or contest.is_safe(trial)], 0.01
    ).optimum.transform
    own = [trial for trial in first if trial.optimum.transform is transform]
    best = max(own, key=lambda trial: trial.score)
    own += run([((), transform), *(((start,), transform, "", best) for start in _OTHERS)], 0.4, 0.6)
    ranked = sorted((trial for trial in own if trial.starts), key=lambda trial: -trial.score)
    axes = [_TURNED] if samples.points.shape[1] == 2 and len(samples) >= 30 else []
    jobs = [(trial.starts, transform, turn, trial) for trial in ranked[:2] for turn in axes]
    if len(samples) >= 80:
        jobs += [(("spherical(", "matern(smoothness=1.5, "), transform, turn, ranked[0]) for turn in ["", *axes]]
    own += run(jobs[::-1], 0.6, 1)[::-1]
    # Few samples can hide a structure, and assuming a weak one then costs less than missing it.
    eligible = [trial for trial in own if trial.starts or len(samples) >= 100]
    chosen = _pick([trial for trial in eligible if transform is given or trial is best or contest.is_safe(trial)], 0.02)

    trials = sorted({*first, *own}, key=lambda trial: -trial.score)
    candidates = tuple(
        Candidate(trial.optimum.model, trial.optimum.transform, trial.score - chosen.score, trial.rmse, trial is chosen)
        for trial in trials
    )
    count = count_open_values(chosen.template)
    # Kriging takes the fitted model as true. Raising the sills allows for its error, and keeps it in the model's text.
    doubt = 1 + (2 + 1.5 * count) / max(len(samples) - contest.likelihood.drift.size, 4)
    monitor.inform(
        tr("The sills were raised by {share:.1%}, to allow for the uncertainty of the fit.", share=doubt - 1)
    )
    model = rounded(chosen.optimum.model.scaled(doubt), chosen.template)
    return Fit(
        samples, model, plan.trend, transform, Method.REML, count, _explain(chosen, trials), candidates=candidates
    )
