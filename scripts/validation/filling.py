"""What the presets do to the resource, and how well hidden gaps are filled."""

from pathlib import Path

import numpy as np

import windres

from .common import knmi, m5, mast, met, table, twente, wind_farm

GAP_DAYS, EVERY_DAYS = 5, 40


def effect_of_presets(data: Path) -> str:
    rows = []
    for preset in ("cno-2023", "upna-2014", "best-estimate"):
        (entry,) = windres.run(*mast(data), preset=preset).summary["stations"].values()
        cups = [s for s in entry["sensors"] if s["variable"] == "wind_speed"]
        changes = [
            ", ".join(f"{100 * (cup[name]['checked'] / cup[name]['raw'] - 1):+.1f}" for cup in cups)
            for name in ("mean_speed", "power_density")
        ]
        rows.append([f"`{preset}`", *changes])
    heights = ", ".join(f"{cup['height']:g}" for cup in cups)
    return table(["preset", f"mean speed at {heights} m, %", "power density, %"], rows)


def cost_of_the_filter(data: Path) -> str:
    networks = {
        "brightwind": mast(data)[0],
        "M5": m5(data),
        "La Haute Borne": wind_farm()[0],
        "KNMI": knmi(data),
        "KNMI, around Twente": twente(data),
    }
    rows = []
    for name, ds in networks.items():
        flagged = windres.flag_iqr(windres.screen(ds[["wind_speed"]]))
        before = flagged.wind_speed.astype(float)
        after = before.where(flagged.wind_speed_qc.cf != "iqr_outlier")
        kept = [after.count("time") / before.count("time").where(lambda count: count > 0)]
        kept += [(after**n).mean("time") / (before**n).mean("time") for n in (1, 3)]
        losses = [100 * (1 - share.to_series().dropna()) for share in kept]
        rows.append([name, len(losses[0]), *(f"{x.min():.1f} to {x.max():.1f}" for x in losses)])
    return table(["data", "cups", "records, %", "mean speed, %", "power density, %"], rows)


def hidden_gaps(data: Path) -> str:
    site, reference = mast(data)
    truth = windres.run(site, preset="best-estimate").measured.sel(height=80).squeeze("station")
    day = (site.time - site.time[0]).dt.days
    hidden = (day % EVERY_DAYS >= 20) & (day % EVERY_DAYS < 20 + GAP_DAYS)
    hidden &= site.time <= reference.time.values[-1]
    judged = hidden & (truth.wind_speed_origin.cf == "measured")
    at_top, everywhere = hidden & (site.height == 80), hidden

    cases = {
        "`cno-2023`: random draws": ("cno-2023", {"wind_speed": at_top}),
        "`best-estimate`: the paired cup": ("best-estimate", {"wind_speed": at_top}),
        "`best-estimate`, both 80 m cups hidden: another height": (
            "best-estimate",
            {"wind_speed": at_top, "wind_speed_2": at_top},
        ),
        "`best-estimate`, every cup hidden: the reference": (
            "best-estimate",
            {"wind_speed": everywhere, "wind_speed_2": everywhere},
        ),
    }
    rows, errors = [], []
    for name, (preset, masks) in cases.items():
        gappy = site.assign({cup: site[cup].where(~mask) for cup, mask in masks.items()})
        result = windres.run(gappy, reference, preset=preset, keep_rejected=True)
        filled = result.measured.wind_speed.sel(height=80).squeeze("station").where(judged)
        true = truth.wind_speed.where(judged)
        errors.append(float(np.sqrt(((filled - true) ** 2).mean())))
        spread = float(filled.std() / true.std())
        rows.append(
            [name, f"{errors[-1]:.2f}", f"{float((filled - true).mean()):+.2f}", f"{spread:.2f}"]
        )
    share = errors[2] / errors[0]
    return f"""The north cup at 80 m loses {GAP_DAYS} days in every {EVERY_DAYS}: {int(judged.sum()):,} sound records.

{table(["filled by", "RMSE, m/s", "bias, m/s", "deviation over the true one"], rows)}

From another height the RMSE is {share:.2f} of the protocol's. Target, under a quarter: {met(share < 0.25)}."""


def section(data: Path) -> str:
    return f"""## What the tests remove

The change from the raw to the checked record of the brightwind mast's north cups.

{effect_of_presets(data)}

What the protocol's quartile filter alone takes from the screened record, on every mast: the least
and the most among its main cups. The filter cuts off the strong winds, so it costs most where a
site is mostly calm and gets its energy from a few storms.

{cost_of_the_filter(data)}

## Hidden gaps

{hidden_gaps(data)}
"""
