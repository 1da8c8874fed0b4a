"""How often the automatic model's 95% intervals hold simulated directions."""

import numpy as np
from common import harness, header, row

SAMPLES, HELD_OUT, FIELDS = 120, 280, 8
PATTERN = "nugget(0.03) + matern(sill=1, range=600, smoothness=1.5)"


def main() -> None:
    harness.register_package()
    from fields import scatter, simulate
    from kriging_studio.core import api

    coverages: dict[str, list[float]] = {}
    for seed in range(FIELDS):
        points = scatter(SAMPLES + HELD_OUT, seed)
        generator = np.random.default_rng([seed, 1])
        vortex = np.degrees(np.arctan2(*(points - 500).T))
        kinds = {f"A spread of {spread}°": spread * simulate(PATTERN, points, seed) for spread in (15, 50, 150)}
        kinds["A vortex"] = vortex
        kinds["A noisy vortex"] = vortex + generator.normal(0, 15, len(points))
        kinds["Pure noise"] = generator.uniform(0, 360, len(points))
        for kind, values in kinds.items():
            fitted = api.fit(points[:SAMPLES], values[:SAMPLES] % 360, period=360)
            lower, upper = fitted.predict(points[SAMPLES:]).interval(0.95)
            is_inside = (values[SAMPLES:] - lower) % 360 <= (upper - lower) % 360
            coverages.setdefault(kind, []).append(is_inside.mean())
    header("Directions", "Inside the 95% interval")
    for kind, found in coverages.items():
        row(kind, f"{np.mean(found):.0%}")


if __name__ == "__main__":
    main()
