"""Finding a model's references again among the series that are offered."""

import warnings
from collections.abc import Sequence

import numpy as np

from windres.data.errors import WindresError
from windres.data.stash import Load
from windres.data.station import REACH_KM, Site, Station
from windres.mcp import nodes
from windres.mcp.methods import Model

_SAME_PLACE_KM = 1.0
# For a model that does not say where its reference was: no useful reference is farther away.
_FARTHEST_KM = 500
# The references that a station may use, the nearest first, each with the place that it comes from.
Offered = Sequence[tuple[Site, Load[Station]]]


def described(place: Site, seen_from: Site) -> str:
    km = place.km(seen_from)
    return f"{place.id} ({'distance unknown' if np.isnan(km) else f'{km:.0f} km away'})"


def fitted_to(model: Model, site: Site, offered: Offered) -> tuple[Site, Load[Station]]:
    """The only reference, or of several the one that the model was fitted to."""
    wanted = _fitted_place(model)
    at = position(wanted, model, offered) if len(offered) > 1 else 0
    if at is None:
        raise WindresError(
            f"station {site.id!r}: none of the reference's series has the id or the place of "
            f"{wanted.id!r}, which it was fitted to. Pass that series, or fit the model anew."
        )
    return offered[at]


def position(wanted: Site, model: Model, offered: Offered) -> int | None:
    """Of the series with this id and not elsewhere, or else of the nearest at the same place.

    No reference of the model stands in for another.
    """
    places = [place for place, _ in offered]
    for at, place in enumerate(places):
        if _is(place, wanted):
            return at
    known = _references(model)
    taken = [any(_is(place, own) for own in known) for place in places]
    away = np.where(taken, np.inf, [wanted.km(place) for place in places])
    return int(np.nanargmin(away)) if (away <= _SAME_PLACE_KM).any() else None


def check_place(model: Model, site: Site, place: Site) -> None:
    """Refuse a reference from far away, and warn of any that is not the model's first."""
    fitted = _fitted_place(model)
    away = place.km(fitted if fitted.located else site)
    what = "the reference that it was fitted to" if fitted.located else "the station"
    text = f"station {site.id!r}: this reference lies {away:.0f} km from {what}."
    if away > (REACH_KM if fitted.located else _FARTHEST_KM):
        raise WindresError(f"{text} Extract the reference at the station, or fit the model anew.")
    if away > REACH_KM:
        warnings.warn(text, stacklevel=1)
    if not fitted.id or _is(place, fitted):
        return
    if not place.km(fitted) <= _SAME_PLACE_KM or any(_is(place, own) for own in _references(model)):
        warnings.warn(
            f"station {site.id!r} was fitted to the reference {fitted.id}, but is given "
            f"{described(place, fitted)}. The result is wrong as far as the two series differ.",
            stacklevel=1,
        )


def _is(place: Site, wanted: Site) -> bool:
    return place.id == wanted.id and not place.km(wanted) > _SAME_PLACE_KM


def _fitted_place(model: Model) -> Site:
    north, east = (float(model.get(f"reference_{x}", np.nan)) for x in ("latitude", "longitude"))
    return Site(str(model.get("reference_id", "")), north, east)


def _references(model: Model) -> list[Site]:
    return [_fitted_place(model), *(place for place, _ in nodes.recorded(model))]
