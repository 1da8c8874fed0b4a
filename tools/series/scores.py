"""How each map of a series did."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.validation.scores import Scores
from ...core.validation.verdict import concerns
from ...gis.writing.tables import Table, new_table
from .making import Made
from .members import Member, Series

_MOST_LOGGED = 20  # maps whose warnings are given in full
_NO_SCORES = Scores(*[math.nan] * len(Scores._fields))


class Outcome(NamedTuple):
    """What is kept of a map once it is written."""

    method: str = ""
    model: str = ""
    transform: str = ""
    scores: Scores = _NO_SCORES
    map_rmse: float = math.nan
    concerns: tuple[str, ...] = ()

    @classmethod
    def of(cls, made: Made) -> Outcome:
        fit = made.study.fit
        outcome = cls(made.method, str(fit.model), fit.transform.title)
        if found := made.validation:
            judged = found.calm.validation if found.calm else found
            doubts = tuple(concerns(judged.scores, judged.baseline, len(judged.rows)))
            return outcome._replace(scores=found.scores, map_rmse=found.map_scores.rmse, concerns=doubts)
        return outcome


def warnings_of(member: Member) -> list[str]:
    found = [message.text for message in member.messages if message.is_warning]
    return [f"{tr('No map.')} {member.problem}", *found] if member.problem else found


def reasons_to_look(member: Member, outcome: Outcome) -> list[str]:
    return [*warnings_of(member), *outcome.concerns]


def sample_count(member: Member) -> int:
    return len(member.dataset.coordinates) if member.dataset else 0


def log_members(series: Series, monitor: Monitor) -> None:
    """What all the maps say alike is said once. A year of days must not flood the log."""
    made = [member for member in series.members if not member.problem]
    shared = [message for message in made[0].messages if all(message in member.messages for member in made)]
    for message in shared:
        monitor.record(message)
    said = {message.text for message in shared}
    if len(series.members) <= _MOST_LOGGED:
        for member in made:
            for message in member.messages:
                if not (message.is_warning or message.text in said):
                    monitor.inform(f"{member.label}: {message.text}")
    own = {member: [text for text in warnings_of(member) if text not in said] for member in series.members}
    warned = sorted((member for member in own if own[member]), key=lambda member: not member.problem)
    for member in warned[:_MOST_LOGGED]:
        remedies = [
            *member.remedies,
            *(remedy for item in member.messages if item.is_warning for remedy in item.remedies),
        ]
        monitor.warn(f"{member.label}: {' '.join(own[member])}", *remedies)
    if others := warned[_MOST_LOGGED:]:
        monitor.warn(
            trn(
                "{count} more map has a warning or is empty. The table of scores has them all.",
                "{count} more maps have a warning or are empty. The table of scores has them all.",
                len(others),
            )
        )


def scores_table(series: Series, outcomes: list[Outcome]) -> Table:
    reasons = list(map(reasons_to_look, series.members, outcomes))
    scores = np.array([outcome.scores for outcome in outcomes], float)
    return new_table(
        {
            "band": np.arange(1, len(outcomes) + 1),
            "map": [member.label for member in series.members],
            "samples": [sample_count(member) for member in series.members],
            "method": [outcome.method for outcome in outcomes],
            "transform": [outcome.transform for outcome in outcomes],
            "model": [outcome.model for outcome in outcomes],
            **dict(zip(Scores._fields, scores.T)),
            "map_rmse": [outcome.map_rmse for outcome in outcomes],
            "needs_look": [int(bool(own)) for own in reasons],
            "warnings": [" ".join(own) for own in reasons],
        }
    )
