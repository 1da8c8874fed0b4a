"""The variogram, its model and its validation."""

from __future__ import annotations

from ...core.runtime.translation import tr
from .group import Group, Kind, Measure, option


class LagOptions(Group):
    cutoff: float | None = option(
        Kind.NUMBER,
        tr("Greatest distance"),
        tr("Pairs further apart are left out of the variogram. Empty: a third of the samples' diagonal."),
        lowest=0,
        measure=Measure.DISTANCE,
    )
    lag_width: float | None = option(
        Kind.NUMBER,
        tr("Lag width"),
        tr("Pairs are grouped in steps of this distance. Wider lags are steadier but hide detail. Empty: 15 lags."),
        lowest=0,
        measure=Measure.DISTANCE,
    )
    azimuths: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Directions"),
        tr("Comma-separated degrees clockwise from north, such as 0,45,90,135. Empty: all directions together."),
        (),
        when_empty=tr("all"),
    )
    tolerance: float | None = option(
        Kind.NUMBER,
        tr("Angle tolerance"),
        tr("How many degrees a pair may be off a direction, to either side. Empty: 22.5, or less for many directions."),
        lowest=0,
        highest=90,
    )
    bandwidth: float | None = option(
        Kind.NUMBER,
        tr("Bandwidth"),
        tr("How far a pair may be off a direction's axis. Empty: no limit."),
        lowest=0,
        when_empty=tr("no limit"),
        measure=Measure.DISTANCE,
    )
    estimator: int = option(
        Kind.CHOICE,
        tr("Estimator"),
        tr("Matheron's is the usual mean of squared differences. Cressie-Hawkins is less moved by outliers."),
        0,
        choices=(tr("Matheron (classical)"), tr("Cressie-Hawkins (robust)")),
    )


class ModelOptions(Group):
    model: str = option(
        Kind.TEXT,
        tr("Variogram model"),
        tr(
            "For example nugget(0.05) + spherical(sill=0.59, range=897). Written values are held and the others "
            "fitted. Empty: everything is chosen for you."
        ),
        "",
        is_main=True,
    )
    model_file: str = option(
        Kind.FILE, tr("Model file"), tr("A saved model, with its transform and trend, in place of model text."), ""
    )
    method: int = option(
        Kind.CHOICE,
        tr("Fitting method"),
        tr(
            "Least squares follow the lags; likelihood uses the samples themselves and is more accurate. Automatic "
            "is REML, or WLS once you set the lags."
        ),
        0,
        choices=(
            tr("Automatic"),
            tr("Ordinary least squares (OLS)"),
            tr("Weighted least squares (WLS)"),
            tr("Generalised least squares (GLS)"),
            tr("Maximum likelihood (ML)"),
            tr("Restricted likelihood (REML)"),
        ),
    )


class SafeguardOptions(Group):
    outliers: int = option(
        Kind.CHOICE,
        tr("Outliers"),
        tr(
            "Lone samples far from what their neighbours suggest. Kept local, they are named, show on the map close "
            "by, and shape nothing else. Automatic does that unless you give a model."
        ),
        0,
        choices=(tr("Automatic"), tr("Use as they are"), tr("Leave out"), tr("Keep local")),
    )
    error_bars: int = option(
        Kind.CHOICE,
        tr("Error bars"),
        tr(
            "Local ones are wider where the samples nearby are hard to predict, and narrower where they are easy. "
            "Automatic is local unless you give a model."
        ),
        0,
        choices=(tr("Automatic"), tr("The model's kriging variance"), tr("Scaled by the local errors")),
    )
    extrapolation: int = option(
        Kind.CHOICE,
        tr("Extreme results"),
        tr(
            "A trend or a transform can lead far beyond the measured values where there are no samples. Automatic "
            "levels such results off unless you give a model."
        ),
        0,
        choices=(tr("Automatic"), tr("Follow the model"), tr("Level off beyond the samples")),
    )


class CoregionalisationOptions(Group):
    intrinsic: bool = option(
        Kind.FLAG,
        tr("Intrinsic correlation"),
        tr("The simple case for several variables: they are correlated alike at every scale."),
        False,
    )


class FactorOptions(Group):
    metric: int = option(
        Kind.CHOICE,
        tr("Scaling of the variables"),
        tr(
            "Keeps a variable with large numbers from ruling the factors. Automatic: an unbounded structure's "
            "sills, else the variances."
        ),
        0,
        choices=(tr("Automatic"), tr("None (identity)"), tr("Variances"), tr("Sills of the unbounded structure")),
    )
