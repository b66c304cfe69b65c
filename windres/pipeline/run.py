"""The whole chain in one call."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from windres.data.errors import WindresError, naming_arguments, writing
from windres.data.stash import Stash
from windres.io.folder import UNFINISHED, drafting, read_summary
from windres.io.options import input_options
from windres.io.urls import locate
from windres.mcp import custom
from windres.pipeline.graph import build_graph
from windres.pipeline.inputs import read_inputs
from windres.pipeline.pages import page_recalls
from windres.pipeline.presets import Preset
from windres.pipeline.result import Result, result_in_memory, stored_result
from windres.pipeline.settings import Config, Settings, load_settings
from windres.pipeline.store import Store
from windres.pipeline.user_tests import Tests, checked_tests
from windres.pipeline.writing import Progress, silent, write_run

Source: TypeAlias = xr.Dataset | pd.DataFrame | str | PathLike[str] | Iterable[str | PathLike[str]]


@naming_arguments()
def run(
    site: Source,
    reference: Source | None = None,
    output: str | PathLike[str] | None = None,
    *,
    preset: Preset | None = None,
    config: Config | None = None,
    seed: int | None = None,
    keep_rejected: bool | None = None,
    review: str | PathLike[str] | None = None,
    report: bool | None = None,
    progress: Progress | None = None,
    tests: Tests | None = None,
    methods: Any = None,
    cache: str | PathLike[str] | None = None,
    **options: Any,
) -> Result:
    """Check, fill and correlate station records, and reconstruct their long term.

    Parameters
    ----------
    site
        Station data: a Dataset, a DataFrame, or any files, folders and patterns.
    reference
        Reanalysis as downloaded, or station series. Without it there is no reconstruction.
    output
        A folder to write the results to, station by station, on dask's current scheduler. The
        workers must see this folder, or it is a URL. Without it the results stay in memory, and
        are lazy if ``site`` or ``reference`` is a Dataset of dask arrays. After an interruption,
        the same call goes on from the stations that were finished.
    preset
        ``cno-2023`` (the default), ``upna-2014`` or ``best-estimate``.
    config
        A TOML file, or the same settings as a dict. The arguments here take precedence.
    seed
        Of the random fills; 0 by default.
    keep_rejected
        Fill and reconstruct rejected stations too. They stay marked as rejected.
    review
        A CSV file of decisions on suspect periods.
    report
        Whether to write ``report.html`` into ``output``; yes by default.
    progress
        Called as ``progress(stage, done, total)`` while ``output`` is written.
    tests
        Your own tests by name. Each takes one screened station as a Dataset, and returns a
        boolean DataArray named after the variable. The flags go to ``<var>_qc_user``, and the
        setting ``qc.reject`` may name them.
    methods
        Your own MCP methods by name: objects with ``fit(X, y)`` and ``predict(X)``. They join the
        cross-validation, and the setting ``mcp.method`` may name one or be one.
    cache
        A folder that keeps the finished stations and their pages between runs. Only those whose
        records, settings, reference or neighbours have changed are computed and drawn again.
    **options
        How to read ``site``, as in ``open_dataset``: ``stations``, ``columns``, ``utc_offset``
        and the others.

    Returns
    -------
    Result
        The summary with each station's verdict, and the Datasets.

    Notes
    -----
    The preset ``cno-2023`` follows the CNO protocols for invalid data and for adjusting wind
    data series (2023), and ``upna-2014`` follows Sáenz Arrarás (2014).

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.3, step="1h", reference_years=1)
    >>> result = windres.run(network.site, network.reference, preset="best-estimate")
    >>> result.summary["stations"]["S0000"]["accepted"]
    True
    """
    chosen = (config.get("mcp") or {}).get("method", "") if isinstance(config, Mapping) else ""
    tests, methods = checked_tests(tests), custom.named(methods, chosen)
    arguments: dict[str, object] = {"preset": preset, "seed": seed, "keep_rejected": keep_rejected}
    arguments |= {"qc.review": review and str(review), "output.report": report}
    arguments |= {"mcp.method": custom.name_of(chosen) or None}
    arguments["input"] = input_options(options).model_dump(exclude_unset=True) or None
    settings = load_settings(config, arguments, tests=list(tests), methods=list(methods))
    if output is not None:
        return run_to_folder(
            site,
            reference,
            locate(output),
            settings,
            progress or silent,
            config,
            cache,
            tests,
            methods,
        )
    lazy = any(
        isinstance(ds, xr.Dataset | xr.DataArray) and ds.__dask_graph__() is not None
        for ds in (site, reference)
    )
    inputs = read_inputs(site, reference, settings, Stash(), tests, methods)
    graph = build_graph(inputs, settings, Stash(), _store(cache) if cache else Store())
    return result_in_memory(inputs, settings, graph, lazy=lazy)


def run_to_folder(
    site: Source,
    reference: Source | None,
    folder: Path,
    settings: Settings,
    progress: Progress,
    config: Config | None = None,
    cache: str | PathLike[str] | None = None,
    tests: Mapping[str, Any] = {},
    methods: Mapping[str, Any] = {},
) -> Result:
    with drafting(folder) as draft:
        stash = Stash(draft.scratch)
        progress("reading", 0, 1)
        inputs = read_inputs(site, reference, settings, stash, tests, methods)
        progress("reading", 1, 1)
        if isinstance(config, str | PathLike):
            inputs = replace(inputs, behind=(*inputs.behind, Path(config)))
        store = _store(cache or folder / UNFINISHED)
        graph = build_graph(inputs, settings, stash, store)
        finished = write_run(inputs, settings, graph, draft, progress)
        if settings.output.report:
            from windres.report import draw_report

            # Nothing shows whether a user's own method is still the same.
            recalls = {} if methods else page_recalls(read_summary(draft.files), finished, store)
            with draft.scheduling():
                draw_report(draft.files, settings.output.language, progress, recalls)
    return stored_result(folder)


def _store(folder: str | PathLike[str]) -> Store:
    path = locate(folder).absolute()
    if isinstance(path, Path) and path.is_file():
        raise WindresError(f"{folder} is a file: give a folder for the cache.")
    with writing(path):
        path.mkdir(parents=True, exist_ok=True)
    return Store(path)
