"""A kriging system with its labels and its explanation, to show and to paste into a spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..kriging.equations import Equations
from ..runtime.formatting import inert
from ..runtime.monitor import Monitor
from ..runtime.numerals import numerals
from ..runtime.translation import tr
from ..values.directions import Circle
from ..values.transforms import TransformKind
from .estimator import Estimator


def _convention(equations: Equations) -> str:
    if equations.in_semivariances:
        return tr(
            "In semivariances: Σ wⱼ γᵢⱼ + Σ μₖ fₖᵢ = γᵢ₀ for each sample i, and Σ wⱼ fₖⱼ = fₖ₀ for each term k, with "
            "weights w and Lagrange multipliers μ. Variance = Σ wᵢ γᵢ₀ + Σ μₖ fₖ₀ - γ₀₀."
        )
    return tr(
        "In covariances: Σ wⱼ Cᵢⱼ = Cᵢ₀ for each sample i, with weights w. The mean is known, so there is no "
        "Lagrange multiplier. Variance = C₀₀ - Σ wᵢ Cᵢ₀."
    )


def _notes(equations: Equations, estimator: Estimator) -> Iterator[str]:
    yield _convention(equations)
    system = estimator.kriging.system
    if equations.added is None:
        yield tr("Prediction = Σ wᵢ zᵢ, with values z.")
    else:
        yield tr("Prediction = the mean at the target + Σ wᵢ zᵢ, where each value z has had its mean taken off.")
    if not equations.is_whole:
        yield tr("Where the neighbours cannot determine a term of the trend, its overall fit is used.")
    if len(equations.terms) > system.variable_count:
        yield tr("Coordinates and covariates are centred and scaled, which changes only the multipliers.")
    if estimator.estimate.block:
        yield tr("The target is a block: what belongs to it (index 0) is a mean over the block.")
    if system.samples.errors.any() and equations.in_semivariances:
        yield tr("The diagonal holds minus each sample's error variance.")
    elif system.samples.errors.any():
        yield tr("The diagonal includes each sample's error variance.")
    yield from _differences(equations, estimator)


def _differences(equations: Equations, estimator: Estimator) -> Iterator[str]:
    """Why the map may show other figures."""
    fit = estimator.fit
    estimate = estimator.estimate
    if isinstance(fit.transform, Circle):
        yield tr("Directions are kriged as vectors. Both components get these weights, and the map shows their angle.")
    elif fit.transform.kind != TransformKind.NONE:
        yield tr(
            "All is in transformed units ({transform}); the map is transformed back.", transform=fit.transform.title
        )
    if equations.is_blended:
        yield tr("The smooth neighbourhood blends several systems. This one counts most here, so the map differs.")
    if fit.error_scale:
        yield tr("The map's variance differs: local error bars scale this one.")
    if fit.levelling:
        yield tr("The map may differ: it levels off where a prediction goes far beyond the samples.")
    if fit.outliers and not fit.outliers.is_left_out:
        yield tr("Outliers have milder values here, and the map adds their peaks back.")
    if np.isfinite([estimate.lowest, estimate.highest]).any():
        yield tr("The map is kept within the lowest and highest possible values.")


def _cell_text(cell: Any) -> str:
    """A number keeps all its digits. Text can neither start a formula nor break out of its cell."""
    if isinstance(cell, str):
        return inert(re.sub(r"\s+", " ", cell).strip().replace('"', "'"))
    return repr(float(cell)).removesuffix(".0").replace(".", numerals().decimal_mark)


class Worksheet:
    """A row for each equation: its entries, its right-hand side, its unknown, and its sample's value."""

    def __init__(self, equations: Equations, estimator: Estimator, sample_names: Sequence[str]) -> None:
        self.equations = equations
        self.notes = list(_notes(equations, estimator))
        self.row_names = [*sample_names, *(f"μ {term}" for term in equations.terms)]
        is_vector = np.iscomplexobj(equations.values)
        parts = {" (1)": np.real, " (2)": np.imag} if is_vector else {"": np.real}
        self.column_names = [
            *self.row_names,
            tr("Right-hand side"),
            tr("Solution"),
            *(tr("Value") + ending for ending in parts),
        ]
        blank = np.full(len(equations.terms), np.nan)
        values = [np.append(part(equations.values), blank) for part in parts.values()]
        self.cells = np.column_stack([equations.matrix, equations.right, equations.unknowns, *values])

        self.results = [("γ₀₀" if equations.in_semivariances else "C₀₀", equations.own)]
        for ending, part in parts.items():
            if equations.added is not None:
                self.results.append((tr("Mean at the target") + ending, float(part(equations.added))))
            self.results.append((tr("Prediction") + ending, float(part(equations.prediction))))
        self.results.append((tr("Variance"), equations.variance))

    def text(self, monitor: Monitor) -> str:
        """Tab-separated, with the locale's decimal mark."""
        lines = ["\t".join(map(_cell_text, ["", *self.column_names]))]
        for name, cells in zip(self.row_names, self.cells):
            monitor.check()
            lines.append("\t".join(map(_cell_text, [name, *cells[~np.isnan(cells)].tolist()])))
        lines.append("")
        lines += ["\t".join(map(_cell_text, result)) for result in self.results]
        lines.append("")
        lines += map(_cell_text, self.notes)
        return "\n".join(lines) + "\n"
