"""A fitted model, in whatever form the user has it."""

from os import PathLike
from pathlib import Path

import xarray as xr

from windres.apply.spread import Spread
from windres.data.errors import WindresError
from windres.data.stored import from_cf

Model = xr.Dataset | str | PathLike[str]


def fitted_model(model: Model) -> xr.Dataset:
    """Over ``station``, or over a grid. It may be a path, or a file as xarray opens it."""
    source: object = "the model"
    if isinstance(model, str | PathLike):
        source = path = Path(model).expanduser()
        try:
            engine = "zarr" if path.suffix == ".zarr" else "netcdf4"
            with xr.open_dataset(path, engine=engine, decode_timedelta=False) as stored:
                model = stored.drop_dims("time", errors="ignore").load()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise WindresError(
                f"{path}: cannot be read ({cause}). Give a run's model.nc, or a saved fit."
            ) from None
    model = from_cf(model, source) if isinstance(model, xr.Dataset) else xr.Dataset()
    if "station" not in model.coords and Spread.of_model(model).space:
        return model
    if "station" not in model.coords:
        raise WindresError(f"{source} is no Dataset over stations: pass what the fit returned")
    return model if "station" in model.dims else model.expand_dims("station")
