"""What cokriging and factorial kriging gain in published studies."""

from common import harness, header, row


def main() -> None:
    harness.start_qgis()
    import studies

    header("Study", "Measure", "With", "Without")
    row("Jura Cd, with Ni and Zn", "RMSE", *(item["RMSE"] for item in studies.jura_cadmium()))
    row("Meuse log lead, with log zinc", "RMSE", *(item["RMSE"] for item in studies.meuse_lead()))
    found = studies.soil_results()
    for name in ("exponential", "power"):
        row("Soil", f"Correlation of the first {name} factor with the truth", found[name], "")
    row("Soil", "Patches of four zones, from factors or raw values", found["patches"], found["raw_patches"])
    harness.leave(0)


if __name__ == "__main__":
    main()
