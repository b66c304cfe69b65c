"""What the commands do."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, Literal

import typer

from windres import demo as demo_data
from windres.cli import printing
from windres.data.errors import Failure
from windres.data.messages import Language
from windres.io.files import refuse_to_overwrite, replacing, scratch_beside, write_stations
from windres.io.folder import REPORT, reporting_at
from windres.io.options import InputOptions
from windres.io.records_csv import is_csv, write_records_csv
from windres.io.reference import read_reference, write_extract
from windres.io.stations import read_sites, read_stations
from windres.io.urls import Url, locate
from windres.pipeline.cluster import scheduling
from windres.pipeline.run import run_to_folder
from windres.pipeline.settings import load_settings

_DEMO = (
    "Four turbines of La Haute Borne, France (data: ENGIE, Open Licence 2.0), against ERA5 "
    "(Copernicus Climate Change Service). The source's UTC offsets are wrong, so its clock time is "
    "taken as UTC. The protocol gives a long-term series only where r ≥ 0.85; the demo runs with "
    "--keep-rejected, so stations that miss this get one too, and stay marked as rejected."
)


def demo(output: Path, flags: Mapping[str, Any]) -> None:
    printing.say(_DEMO + "\n", wrap=True)
    site, reference = [str(demo_data.site_path())], [str(demo_data.reference_path())]
    run(site, reference, output, None, {**flags, "keep_rejected": True}, None, None)


def run(
    site: Sequence[str],
    reference: Sequence[str] | None,
    output: Path,
    config: Path | None,
    flags: Mapping[str, Any],
    workers: int | None,
    scheduler: str | None,
    cache: Path | None = None,
) -> None:
    output, settings = locate(output), load_settings(config, flags)
    if settings.output.report:
        import windres.report  # noqa: F401  (once here, and not in each forked worker)
    with scheduling(workers, scheduler), printing.progress() as progress:
        summary = run_to_folder(site, reference, output, settings, progress, config, cache).summary
    printing.run_summary(summary)
    printing.say(f"\nResults: {output}" + f"\nReport:  {output / REPORT}" * settings.output.report)
    printing.say(f"Next:    {printing.next_step(summary)}", wrap=True)
    _finish([Failure(**failure) for failure in summary["failures"]])


def convert(
    site: Sequence[str], output: Path, config: Path | None, flags: Mapping[str, Any]
) -> None:
    output, options = locate(output), load_settings(config, flags).input
    with scratch_beside(output) as stash:
        reading = read_stations(site, options, stash)
        named = [locate(name) for name in (options.stations, options.description, config) if name]
        refuse_to_overwrite([output], [*reading.files, *named])
        if is_csv(output):
            with replacing(output) as draft:
                write_records_csv(reading.stations, draft)
        else:
            write_stations(reading.stations, output)
    printing.remarks("Read", reading.notes)
    printing.remarks("Warnings", reading.warnings)
    printing.say(f"Wrote {len(reading.stations.loads)} station(s) to {output}")
    _finish(reading.failures)


def extract(
    reanalysis: Sequence[str],
    stations: Path,
    output: Path,
    interpolation: Literal["nearest", "bilinear"],
    workers: int | None,
    scheduler: str | None,
) -> None:
    output, stations = locate(output), locate(stations)
    sites = read_sites(stations)
    with scheduling(workers, scheduler), scratch_beside(output) as stash:
        reference = read_reference(
            reanalysis,
            sites,
            interpolation=interpolation,
            options=InputOptions(),
            stash=stash,
            needs_wind=False,
        )
        refuse_to_overwrite([output], [*reference.files, stations])
        failures = write_extract(reference, output)
    printing.remarks("Read", {"": reference.notes})
    printing.remarks("Warnings", {"": reference.warnings})
    printing.say(f"Wrote {len(sites) - len(failures)} station(s) to {output}")
    _finish(failures)


def report(
    folder: Path, language: Language | None, workers: int | None, scheduler: str | None
) -> None:
    from windres.report import write_report

    folder = locate(folder)
    if isinstance(folder, Url):  # a cluster's workers would not see the local copy
        workers = scheduler = None
    with (
        scheduling(workers, scheduler),
        printing.progress() as progress,
        reporting_at(folder) if isinstance(folder, Url) else nullcontext(folder) as local,
    ):
        write_report(local, language=language, progress=progress)
    printing.say(f"Report: {folder / REPORT}")


def _finish(failures: Sequence[Failure]) -> None:
    for failure in failures:
        printing.complain(failure)
    raise typer.Exit(1 if failures else 0)
