"""The chain of ``mast.py`` in brightwind, for its own Python."""

import brightwind as bw
from mast_script import main


def long_term(folder):
    site, reference = (
        bw.load_csv(str(folder / f"{name}.csv"), print_progress=False)
        for name in ("site", "reference")
    )
    shear = bw.Shear.TimeOfDay(site[["Spd40m", "Spd60m", "Spd80m"]], [40, 60, 80], min_speed=0)
    at_hub = shear.apply(site["Spd80m"], 80, 100)
    model = bw.Correl.OrdinaryLeastSquares(
        reference["Spd100m"], at_hub, "1h", ref_dir=reference["Dir100m"], sectors=12
    )
    model.run(show_params=False)
    return model.synthesize().iloc[:, 0].to_numpy(float)


main(long_term)
