"""What a tool takes and gives. Its algorithm, its form in the window and its docs are made from this."""

from __future__ import annotations

from typing import Callable, NamedTuple

from ...core.features import Feature, check_features
from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from ...gis.options.group import Group, names_of
from ...gis.writing.forms import Form
from .features import OF_SAMPLES, features_of

CATEGORIES = {
    "model": tr("Variogram and model"),
    "map": tr("Kriging"),
    "analysis": tr("Analysis"),
    "risk": tr("Risk and sampling"),
}


class Output(NamedTuple):
    name: str
    form: Form
    label: str
    by_default: bool = True  # else it is made only when given a destination
    help: str = ""

    @property
    def has_destination(self) -> bool:
        return self.form not in (Form.NUMBER, Form.TEXT)


class Tool(NamedTuple):
    id: str  # also the name of its package
    category: str
    place: int  # in the window's list and in the docs
    title: str
    help: str
    groups: tuple[type[Group], ...]
    outputs: tuple[Output, ...]
    result_title: str = tr("Kriging")  # of the layer group that the window makes
    required: tuple[str, ...] = ("INPUT", "FIELD")
    without: tuple[str, ...] = ()  # options of its groups that it does not take
    borrowed_job: str = ""  # the tool whose job it runs, if it has none of its own
    has_page: bool = False  # whether the window has a page for it; the others are listed on the More page
    refits: bool = False  # whether the window leaves the fitting to the tool
    shown: tuple[str, ...] = ()  # options that the window repeats beside the tool's own
    brings: tuple[Feature, ...] = ()  # whatever its settings
    renamed: tuple[tuple[str, str], ...] = ()  # options that Processing knows by a name that other tools use otherwise

    def parameter_name(self, option: str) -> str:
        return dict(self.renamed).get(option, option)

    @property
    def options(self) -> tuple[str, ...]:
        return tuple(name for name in names_of(*self.groups) if name not in self.without)

    @property
    def job(self) -> str:
        return self.borrowed_job or self.id

    @property
    def refuses(self) -> list[Feature]:
        """The kinds of samples that it cannot model."""
        is_modelling = {"MODEL", "INPUT"} <= set(self.options)
        return [feature for name, feature in OF_SAMPLES.items() if is_modelling and name not in self.options]

    def refusal(self, feature: Feature) -> KrigingError:
        text = tr(
            '"{tool}" cannot work with {feature}. Do without, or use another tool.',
            tool=self.title,
            feature=feature.value,
        )
        return KrigingError(text)

    def check_settings(self, settings: Callable[[str], object]) -> None:
        """Before any work."""
        for feature in features_of(settings).intersection(self.refuses):
            raise self.refusal(feature)
        asked = features_of(settings, [*self.options, *(output.name for output in self.outputs)])
        check_features(asked.union(self.brings))
