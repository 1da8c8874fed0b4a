"""A ranking in plain words, and as a table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..runtime.formatting import short
from ..runtime.numerals import localised
from ..runtime.translation import tr, trn
from .chance import FEWEST_PATCHES, LEVEL
from .ranking import Ranking

_LEAST_CHANCE = 0.001  # smaller ones are beyond what the random flips can tell


def outcome(ranking: Ranking, row: int, against: int) -> str:
    """How one row does beside another."""
    if ranking.standings[row].scores is None:
        return tr("not scored")
    if row == against:
        return tr("best") if row == ranking.order[0] else tr("reference")
    if ranking.chances[row, against] > LEVEL:
        return tr("within chance")
    return tr("clearly worse") if ranking.rmse(row) > ranking.rmse(against) else tr("clearly better")


def headings() -> list[str]:
    return [tr("Rank"), tr("RMSE"), tr("Change"), tr("Verdict"), "p", tr("MAE"), tr("Bias"), "R²", tr("In 95%"), "CRPS"]


def cells(ranking: Ranking, row: int, against: int) -> list[Any]:
    """Under the headings."""
    scores = ranking.standings[row].scores
    if scores is None:
        return ["", "", "", outcome(ranking, row, against), "", "", "", "", "", ""]
    change = chance = ""
    if row != against:
        value = ranking.chances[row, against]
        chance = localised(f"<{_LEAST_CHANCE}" if value < _LEAST_CHANCE else f"{value:.3f}")
        if reference := ranking.rmse(against):
            change = localised(f"{scores.rmse / reference - 1:+.1%}")
    inside = localised(f"{scores.coverage_95:.0%}") if ranking.is_kriging(row) else "-"
    head = [ranking.order.index(row) + 1, scores.rmse, change, outcome(ranking, row, against), chance]
    return [*head, scores.mae, scores.bias, localised(f"{scores.r2:.3f}"), inside, scores.crps]


def verdict(ranking: Ranking, names: Sequence[str], against: int) -> list[str]:
    best = ranking.order[0]
    lines = [tr('"{name}" has the lowest error: an RMSE of {rmse}.', name=names[best], rmse=short(ranking.rmse(best)))]
    others = [row for row in ranking.order if row != against]
    clear = [row for row in others if ranking.chances[row, against] <= LEVEL]

    def quoted(rows: Sequence[int]) -> str:
        return "; ".join(f'"{names[row]}"' for row in rows)

    if against != best:
        lines.append(tr('The others are held against "{name}".', name=names[against]))
    if ranking.patches < FEWEST_PATCHES:
        lines.append(tr("There are too few samples or areas to tell any difference from chance."))
    elif not clear:
        lines.append(tr("No row differs from it by more than chance could give. These samples cannot tell them apart."))
    else:
        if better := [row for row in clear if ranking.rmse(row) < ranking.rmse(against)]:
            lines.append(tr("Better beyond chance: {names}.", names=quoted(better)))
        if worse := [row for row in clear if row not in better]:
            lines.append(tr("Worse beyond chance: {names}.", names=quoted(worse)))
        if close := [row for row in others if row not in clear]:
            lines.append(tr("These samples cannot tell it from: {names}.", names=quoted(close)))
    return lines + problems(ranking, names)


def problems(ranking: Ranking, names: Sequence[str]) -> list[str]:
    """The rows and the samples that were not scored."""
    lines = [
        tr('"{name}" was not scored. {reason}', name=name, reason=item.problem)
        for name, item in zip(names, ranking.standings)
        if item.problem
    ]
    if dropped := ranking.tried - len(ranking.rows):
        lines.append(
            trn(
                "{count} sample is dropped from all the scores, since not every row can predict it.",
                "{count} samples are dropped from all the scores, since not every row can predict them.",
                dropped,
            )
        )
    return lines


def notes(ranking: Ranking) -> list[str]:
    """How the comparison was made."""
    lines = [tr("All rows are scored on the same folds and the same {count} samples.", count=len(ranking.rows))]
    if ranking.tried < ranking.total:
        lines.append(tr("These figures are for a seeded subset of {count} samples.", count=ranking.tried))
    return [
        *lines,
        tr(
            "A difference is beyond chance if p is 0.05 or less. The test compares squared errors over {count} "
            "patches of the area, since neighbours' errors go together. It allows for errors that grow with the "
            "values, and for picking among the rows.",
            count=ranking.patches,
        ),
        tr(
            "Each model is fitted once, to all its samples, which favours kriging a little. Outside the samples' "
            "hull the triangulation takes the nearest sample's value."
        ),
    ]
