"""The chain of ``mast.py`` through windres's public calls."""

from mast_script import main

import windres


def long_term(folder):
    site, reference = (
        windres.open_dataset(folder / f"{name}.csv") for name in ("site", "reference")
    )
    at_hub = windres.scale_to_height(site, windres.fit_shear(site), 100)
    model = windres.fit_mcp(at_hub, reference, "sector_variance_ratio")
    return windres.apply_mcp(model, reference, at_hub).wind_speed.values.ravel()


main(long_term)
