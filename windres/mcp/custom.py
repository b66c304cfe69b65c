"""The user's own MCP methods: objects with ``fit(X, y)`` and ``predict(X)``, as in scikit-learn."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from windres.data.errors import WindresError
from windres.data.variables import DIRECTION, SPEED
from windres.mcp.methods import WIND_METHODS
from windres.mcp.pairing import Pairing

Custom = Mapping[str, Any]


def name_of(method: Any) -> str:
    return method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)


def named(methods: Any, chosen: Any = "auto") -> dict[str, Any]:
    """From one object, several or a mapping; with the ``chosen`` method, if that is an object."""
    if not isinstance(methods, Mapping):
        several = isinstance(methods, Iterable) and not hasattr(methods, "fit")
        listed = [] if methods is None else list(methods) if several else [methods]
        methods = {name_of(method): method for method in listed}
        if len(methods) < len(listed):
            raise WindresError("methods: two are of one class. Pass a dict of name to method.")
    found = dict(methods) | ({} if isinstance(chosen, str) else {name_of(chosen): chosen})
    for name, method in found.items():
        usable = all(callable(getattr(method, verb, None)) for verb in ("fit", "predict"))
        if not usable or isinstance(method, type):
            raise WindresError(
                f"the MCP method {name!r} must be an object, not a class, with fit and predict."
            )
        if not isinstance(name, str) or name in (*WIND_METHODS, "auto", ""):
            raise WindresError(f"methods: {name!r} cannot name your method. Choose another name.")
    return found


def _predictors(pairing: Pairing, hours: np.ndarray) -> pd.DataFrame:
    stamps = (pairing.axis.start + hours * pairing.axis.step).astype("M8[s]")
    columns = {SPEED: pairing.x[hours]}
    if not np.isnan(pairing.direction).all():
        columns[DIRECTION] = pairing.direction[hours]
    return pd.DataFrame(columns, pd.DatetimeIndex(stamps, name="time"), dtype=float)


def fit(name: str, method: Any, pairing: Pairing, hours: np.ndarray) -> Any:
    """A copy of the method, fitted to these hours of the pairing."""
    own, predictors = copy.deepcopy(method), _predictors(pairing, hours)
    site = pd.Series(pairing.y[hours], predictors.index, float, SPEED)
    whole = predictors.notna().all(axis=1)
    try:
        fitted = own.fit(predictors[whole], site[whole])
    except Exception as error:
        raise _failed(name, "fit", pairing, error) from error
    return fitted if hasattr(fitted, "predict") else own


def predict(name: str, fitted: Any, pairing: Pairing, hours: np.ndarray) -> np.ndarray:
    """The site's speed at these hours; NaN where the reference lacks a value."""
    predictors, speed = _predictors(pairing, hours), np.full(hours.size, np.nan)
    whole = predictors.notna().all(axis=1).to_numpy()
    try:
        if whole.any():
            found = fitted.predict(given := predictors[whole])
            if isinstance(found, xr.DataArray) and "time" in found.indexes:
                found = found.to_series()
            if isinstance(getattr(found, "index", None), pd.DatetimeIndex):
                found = found.reindex(given.index)
            speed[whole] = np.asarray(found, float).reshape(np.count_nonzero(whole))
    except Exception as error:
        raise _failed(name, "predict", pairing, error) from error
    if lost := np.count_nonzero(~np.isfinite(speed[whole])):
        raise _failed(name, "predict", pairing, ValueError(f"{lost} of its speeds are no numbers"))
    return speed


def _failed(name: str, verb: str, pairing: Pairing, error: Exception) -> WindresError:
    return WindresError(
        f"the MCP method {name!r} failed to {verb} at station {pairing.site.id} "
        f"({type(error).__name__}: {error}). X is a DataFrame of the reference's {SPEED} and "
        f"{DIRECTION}, y the site's speed, and predict(X) gives one speed for each row."
    )
