"""How well each fitting method recovers known parameters from simulated fields."""

import numpy as np
from common import harness, header, row


def main() -> None:
    harness.register_package()
    from fields import scatter, simulate
    from kriging_studio.core.fitting.guarded import fit_model
    from kriging_studio.core.fitting.plan import Method, Plan
    from kriging_studio.core.model.text import parse_model
    from kriging_studio.core.runtime.monitor import Monitor
    from kriging_studio.core.samples.samples import Samples

    layouts = [scatter(300, seed) for seed in range(60)]
    truth = "nugget(0.25) + exponential(sill=1, range=240)"
    fields = [Samples.of(points, simulate(truth, points, seed)) for seed, points in enumerate(layouts)]
    header("Method", "Nugget (true 0.25)", "Sill (true 1)", "Range (true 240)")
    for method in list(Method)[1:]:
        models = [
            fit_model(item, Plan(parse_model("nugget + exponential"), method), Monitor()).model for item in fields
        ]
        quartiles = np.quantile(
            [(model.nugget, model.sill, model.range) for model in models], [0.5, 0.25, 0.75], axis=0
        )
        row(method.name, *("{:.3g} ({:.3g} to {:.3g})".format(*column) for column in quartiles.T))


if __name__ == "__main__":
    main()
