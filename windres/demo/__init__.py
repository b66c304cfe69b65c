"""Real data for the demo: the La Haute Borne wind farm and its ERA5. See CREDITS.md."""

from pathlib import Path

__all__ = ["reference_path", "site_path"]


def site_path() -> Path:
    """Give the path of the demo's station records, from the La Haute Borne wind farm.

    Returns
    -------
    pathlib.Path
        A NetCDF file in the data model, which is installed with windres.

    Notes
    -----
    The file holds real records of four nacelle anemometers at 80 m, every 10 minutes in 2014 and
    2015. CREDITS.md, beside the file, names the source.

    Examples
    --------
    >>> windres.open_dataset(windres.demo.site_path()).station.values.tolist()
    ['R80711', 'R80721', 'R80736', 'R80790']
    """
    return Path(__file__).with_name("la_haute_borne.nc")


def reference_path() -> Path:
    """Give the path of the demo's reference, which is ERA5 at the La Haute Borne wind farm.

    Returns
    -------
    pathlib.Path
        A NetCDF file in the layout of ERA5, which is installed with windres.

    Notes
    -----
    The file holds hourly values from January 1999 to May 2020. CREDITS.md, beside the file, names
    the source.

    Examples
    --------
    >>> path = windres.demo.reference_path()
    >>> path.name, path.exists()
    ('la_haute_borne_era5.nc', True)
    """
    return Path(__file__).with_name("la_haute_borne_era5.nc")
