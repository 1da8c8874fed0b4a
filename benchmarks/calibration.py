"""Whether means, areas above a limit and their intervals are right, on made-up sites that are known everywhere."""

from __future__ import annotations

import sys

from common import harness, header, row

SURVEYS = 60


def main(first_seed: int = 1000) -> None:
    harness.register_package()
    from kriging_studio.core.values.transforms import TransformKind
    from sites import SITES, at_random, averaged, in_clusters

    cases = [(site, site, TransformKind.AUTOMATIC) for site in SITES]
    cases.append(("70% zeros, as normal scores", "70% zeros", TransformKind.NORMAL_SCORE))
    header(
        "Site",
        "Samples",
        "Mean / truth",
        "Area above / truth",
        "Plain average",
        "Mean",
        "Area above",
        "Parcels",
        "Points",
    )
    for title, site, transform in cases:
        for name, design in (("Random", at_random), ("Clustered", in_clusters)):
            found = averaged(site, design, range(first_seed, first_seed + SURVEYS), transform=transform)
            ratios = f"{found.mean / found.true_mean:.2f}", f"{found.above / found.true_above:.2f}"
            row(title, name, *ratios, *(f"{share:.0%}" for share in found[4:]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
