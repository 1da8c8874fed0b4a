"""What a sheet says to its reader."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

from ...core.runtime.formatting import percent, rounded, with_unit
from ...core.runtime.translation import tr, trn
from ...gis.installation.about import NAME, version
from ...plots.colours import break_text
from ...plots.legend import LIKELY
from ...reports.sheets.lettering import grouped
from . import CreditOptions
from .drafts import Draft


def notes_of(drafts: Sequence[Draft], unit: str, is_hatched: bool, has_likelihoods: bool) -> str:
    """For a page of one map, or of several."""
    first = drafts[0]
    if len(drafts) == 1:
        figures = first.overall.sentences(unit) if first.overall else []
        verdict = first.validation.plain_verdict(unit) if first.validation else []
        samples = trn("The map rests on {count} sample.", "The map rests on {count} samples.", first.count)
        if first.left_out:
            samples += " " + trn("{count} other was left out.", "{count} others were left out.", first.left_out)
    else:
        figures = []
        errors = [draft.validation.map_scores.rmse for draft in drafts if draft.validation]
        verdict = [tr("The maps are typically off by {error}.", error=_span(errors, unit))] if errors else []
        samples = tr("Each map rests on {count} samples.", count=_span([draft.count for draft in drafts], "", digits=9))
    basis = [grouped(samples), *first.non_detects, *map(grouped, verdict)]
    keys = []
    if is_hatched:
        keys.append(tr("Where it is hatched, the map says little more than the samples' average does."))
    if has_likelihoods:
        keys.append(tr('"Likely" means a chance of {chance} or more.', chance=percent(LIKELY)))
    return "\n\n".join(filter(None, [grouped("\n".join(figures)), " ".join(basis), " ".join(keys)]))


def _span(values: Sequence[float], unit: str, digits: int = 2) -> str:
    lower, upper = (break_text(rounded(value, digits)) for value in (min(values), max(values)))
    text = lower if lower == upper else tr("{lower} to {upper}", lower=lower, upper=upper)
    return with_unit(text, unit)


def credit_of(options: CreditOptions) -> str:
    source = options.source.strip() and tr("Source: {source}", source=options.source.strip())
    made = tr(
        "Interpolated by kriging with {software}, {date}", software=f"{NAME} {version()}", date=date.today().isoformat()
    )
    return "\n".join(filter(None, [options.author.strip(), source, made]))
