"""The automatic mode on the public hold-outs and on simulated fields, against inverse distance and automap."""

from __future__ import annotations

import numpy as np
from common import harness, header, row
from family import KINDS, make_field

# RMSEs of R's automap 1.1-20 on the same splits.
HOLD_OUTS = {("sic97", "rainfall"): 62.1937, ("jura", "Cd"): 0.71492, ("jura", "Ni"): 6.28506, ("jura", "Pb"): 39.971}
# Sizes and how many fields of each kind. The seeds are not those that the method was developed on.
SIZES = {20: 4, 60: 4, 200: 2, 1000: 1, 5000: 1}


def main() -> None:
    harness.start_qgis()
    from kriging_studio.core.samples.samples import Samples
    from kriging_studio.core.validation.baseline import inverse_distance
    from layers import column, coordinates, make_layer, open_csv

    def scores(samples: object, targets: object, field: str) -> np.ndarray:
        found = harness.run("predict", INPUT=samples, FIELD=field, TARGETS=targets, TRUTH_FIELD=field)
        errors = inverse_distance(
            Samples.of(coordinates(samples), column(samples, field)), coordinates(targets)
        ) - column(targets, field)
        return np.array(
            [found["RMSE"], np.sqrt(np.mean(errors**2)), found["COVERAGE_95"], found["CRPS"], np.abs(errors).mean()]
        )

    header(
        "Data",
        "RMSE",
        "RMSE / inverse distance's",
        "RMSE / automap's",
        "95% coverage",
        "CRPS",
        "CRPS / inverse distance's",
    )
    for (name, field), automap in HOLD_OUTS.items():
        rmse, baseline, coverage, crps, mae = scores(open_csv(f"{name}_train.csv"), open_csv(f"{name}_test.csv"), field)
        row(f"{name} {field}", rmse, rmse / baseline, rmse / automap, coverage, crps, crps / mae)
    results = {}
    for kind, count, seed in [(a, b, c) for a in KINDS for b in SIZES for c in range(SIZES[b])]:
        field = make_field(kind, count, seed)
        results[kind, count, seed] = scores(
            make_layer(field.points, z=field.values), make_layer(field.targets, z=field.truth), "z"
        )
    for label, place, value in [(kind, 0, kind) for kind in KINDS] + [
        (f"{count} samples", 1, count) for count in SIZES
    ]:
        rmse, baseline, coverage, crps, mae = np.array([item for key, item in results.items() if key[place] == value]).T
        ratios = np.exp(np.log([rmse / baseline, crps / mae]).mean(axis=1))
        row(f"Simulated, {label}", "", ratios[0], "", np.median(coverage), "", ratios[1])
    harness.leave(0)


if __name__ == "__main__":
    main()
