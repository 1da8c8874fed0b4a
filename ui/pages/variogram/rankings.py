"""The rows of the Variogram page's tables."""

from __future__ import annotations

from ....core.comparison.families import Contender
from ....core.fitting.plan import Fit
from ....core.model.structures import Structure
from ....core.runtime.formatting import distance_text, listed, rounded, short
from ....core.runtime.translation import tr
from .model_editor import family_title

_BRIEF = 3  # digits, where a whole model must fit in a cell


def family_rows(contenders: list[Contender], unit: str) -> list[list[object]]:
    rows: list[list[object]] = [
        [tr("Family"), tr("Nugget"), tr("Partial sill"), tr("Range"), tr("RMSE"), tr("MSSE"), tr("AIC")]
    ]
    for model, scores, aic in contenders:
        reach = distance_text(model.range, unit) if model.is_bounded else "-"
        rows.append(
            [family_title(model.spatial[0].name), model.nugget, model.sill, reach, scores.rmse, scores.msse, aic]
        )
    return rows


def _in_brief(structure: Structure, unit: str) -> str:
    values = [short(rounded(structure.entry((0, 0)), _BRIEF))]
    title = family_title(structure.name)
    if not structure.is_nugget:
        reach = distance_text(structure.reach, unit, _BRIEF)
        if structure.is_isotropic:
            values.append(reach)
        else:
            across = distance_text(structure.reach * (structure.ratio or 1.0), unit, _BRIEF)
            values += [f"{reach} \N{MULTIPLICATION SIGN} {across}", f"{structure.azimuth:.0f}°"]
    if structure.shape is not None:
        title = f"{title} {short(rounded(structure.shape, _BRIEF))}"
    return f"{title} ({listed(values)})"


def candidate_rows(fit: Fit, unit: str) -> list[list[object]]:
    """The fit's own table, with each model in words and units."""
    table = fit.candidate_table
    for cells, candidate in zip(table[1:], fit.candidates):
        mark = "* " if candidate.is_chosen else ""
        cells[0] = mark + " + ".join(_in_brief(item, unit) for item in candidate.model.structures)
    return table
