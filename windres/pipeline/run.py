"""The whole chain in one call."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

import xarray as xr

from windres.data.stash import Stash
from windres.io.files import refuse_to_overwrite
from windres.io.folder import SUMMARY, drafting, earlier_files, refuse_to_replace_others
from windres.pipeline.graph import schemas_of
from windres.pipeline.inputs import read_inputs
from windres.pipeline.presets import Preset
from windres.pipeline.result import Result, result_in_memory, stored_result
from windres.pipeline.settings import Config, Settings, load_settings
from windres.pipeline.writing import Progress, write_run

Source = xr.Dataset | str | PathLike[str] | Iterable[str | PathLike[str]]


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
) -> Result:
    """Check, fill and correlate station records, and reconstruct their long term.

    Parameters
    ----------
    site
        Station data: a Dataset, or files, folders and patterns of any kind that windres reads.
    reference
        Reanalysis as downloaded, or station series. Without it there is no reconstruction.
    output
        A folder to write the results to, station by station, on dask's current scheduler. The
        workers must see this folder. Without it the results stay in memory, and are lazy if
        ``site`` or ``reference`` is a Dataset of dask arrays.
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
    """
    arguments: dict[str, object] = {"preset": preset, "seed": seed, "keep_rejected": keep_rejected}
    arguments |= {"qc.review": review and str(review), "output.report": report}
    settings = load_settings(config, arguments)
    if output is not None:
        return run_to_folder(site, reference, Path(output), settings, progress or _silent, config)
    lazy = any(
        isinstance(ds, xr.Dataset) and any(v.chunks for v in ds.variables.values())
        for ds in (site, reference)
    )
    return result_in_memory(read_inputs(site, reference, settings, Stash()), settings, lazy=lazy)


def run_to_folder(
    site: Source,
    reference: Source | None,
    folder: Path,
    settings: Settings,
    progress: Progress,
    config: Config | None = None,
) -> Result:
    with drafting(folder) as draft:
        stash = Stash(draft.scratch)
        progress("reading", 0, 1)
        inputs = read_inputs(site, reference, settings, stash)
        progress("reading", 1, 1)
        sources = [*inputs.files, *_files_behind(site), *_files_behind(reference)]
        sources += [Path(config)] if isinstance(config, str | PathLike) else []
        refuse_to_overwrite(earlier_files(folder), sources)
        # The draft checks every name at the end; these can be known before hours of work.
        names = [name + settings.output.ending for name in schemas_of(inputs, settings)]
        refuse_to_replace_others(folder, [SUMMARY, *names])
        write_run(inputs, settings, draft.files, stash, progress)
        if settings.output.report:
            from windres.report import draw_report

            draw_report(draft.files, settings.output.language, progress)
    return stored_result(folder)


def _files_behind(source: Source | None) -> list[Path]:
    origin = source.encoding.get("source") if isinstance(source, xr.Dataset) else None
    return [Path(origin)] if origin else []


def _silent(stage: str, done: int, total: int) -> None:
    pass
