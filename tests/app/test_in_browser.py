"""The app as a user works it. The fixture ``page`` fails on a console error or outside request."""

import csv
import json
import shlex
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
import xarray as xr
from scipy import stats

from tests.app.projects import SPEED, STUCK, mast_csv, reference_csv, weather
from windres.app.jobs import Jobs
from windres.app.project import Project

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=60_000)


def idle(page):
    page.locator("#working:empty").wait_for(state="attached")


def step(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).click()
    expect(page.locator("nav [aria-current]")).to_contain_text(name)
    page.wait_for_load_state()
    idle(page)


def upload(page, slot, name, content):
    file = {"name": name, "mimeType": "text/csv", "buffer": content}
    page.set_input_files(f'[id="upload.{slot}"]', file)
    expect(page.locator(f"[data-slot={slot}] .files")).to_contain_text(name)
    idle(page)


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))["stations"]


def review_rows(app):
    with (app.folder / "review.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def correct_the_data(page):
    upload(page, "site", "torre.csv", mast_csv().encode("cp1252"))
    row = page.get_by_role("form", name=SPEED)
    expect(row).to_contain_text("en una unidad que solo se supone")
    expect(row).to_contain_text(f"{3.6 * weather().top.mean():.2f}")
    row.get_by_label("Unidad").select_option("km/h")
    expect(row).to_contain_text(f"{weather().top.mean():.2f}")
    expect(row.locator(".remark")).to_have_count(0)
    # Typed on while the page is swapped: no field may be lost.
    page.get_by_label("Horas desde UTC", exact=True).fill("-5")
    page.get_by_label("Latitud").focus()
    for text in ("11,72", "-72.25", "40"):
        page.keyboard.type(text, delay=30)
        page.keyboard.press("Tab")
    idle(page)


def choose_the_settings(page):
    page.get_by_label("Archivos de ERA5").check()
    upload(page, "reference", "era5.csv", reference_csv().encode())
    page.get_by_label("best-estimate").check()
    idle(page)
    page.get_by_text("Los demás ajustes").click()
    page.get_by_label("Escribir el informe").uncheck()


def review_by_keyboard(page, app):
    page.locator(".reviewing.complete").wait_for()
    expect(page.locator("#about")).to_contain_text("sensor atascado")
    expect(page.locator(".lane option:checked").last).to_contain_text("Referencia: velocidad")
    page.keyboard.press("c")
    expect(page.locator("#about")).to_contain_text("2. ")
    assert [row["decision"] for row in review_rows(app)] == ["keep"]
    page.keyboard.press("d")
    expect(page.locator("#about")).to_contain_text("1. ")
    assert review_rows(app) == []
    page.keyboard.press("r")
    expect(page.locator("#about")).to_contain_text("2. ")
    idle(page)
    for name, stamp in (("start", "2021-01-20 05:00"), ("end", "2021-01-29 04:00")):
        page.locator(f".viewer [name={name}]").fill(stamp)
    page.get_by_label("Motivo (opcional)").fill("=<img src=x> mantenimiento")
    page.keyboard.press("Enter")
    page.keyboard.press("r")
    expect(page.locator("#decisions")).to_contain_text("=<img src=x> mantenimiento")
    stuck, own = review_rows(app)
    assert (stuck["variable"], stuck["start"]) == ("wind_speed@40", "2021-02-10T05:00:00Z")
    assert (own["variable"], own["reason"]) == ("wind_speed@80", "'=<img src=x> mantenimiento")


def test_from_a_spanish_csv_to_a_workbook(page, app, tmp_path):
    import openpyxl

    truth, results = weather(), app.folder / "results"
    kept = truth.drop(truth["2021-01-20":"2021-01-28"].index)
    page.goto(app.address)
    correct_the_data(page)
    step(page, "Referencia y ajustes")
    choose_the_settings(page)
    step(page, "Ejecución")
    page.get_by_role("button", name="Ejecutar").press("Enter")
    expect(page.locator("#job")).to_contain_text("Terminado")
    first = summary_of(results)["torre"]
    assert first["measured_mean_speed"] == pytest.approx(truth.top.mean(), abs=1e-3)
    assert (first["latitude"], first["longitude"], first["utc_offset"]) == (11.72, -72.25, -5)

    step(page, "Revisión")
    review_by_keyboard(page, app)
    page.get_by_role("button", name="Ejecutar de nuevo").click()
    expect(page.locator("#job")).to_contain_text("Terminado")
    second = summary_of(results)["torre"]
    assert second["measured_mean_speed"] == pytest.approx(kept.top.mean(), abs=1e-3)
    change = f"{100 * (kept.top.mean() / truth.top.mean() - 1):+.2f}".replace("-", "−")
    expect(page.locator("#verdicts")).to_contain_text(
        f"{truth.top.mean():.2f} m/s a 80 m ({change}"
    )
    command = shlex.split(page.inner_text("#command"))

    step(page, "Resultados")
    line = stats.linregress(kept.reference, kept.top)
    expect(page.locator('[id="fit.r"]')).to_have_text(f"{line.rvalue:.4f}")
    expect(page.locator('[id="fit.slope"]')).to_have_text(f"{line.slope:.4f}")
    page.locator("#x_series").select_option("wind_speed@40")
    both = kept.drop(kept[STUCK].index)
    expect(page.locator('[id="fit.r"]')).to_have_text(
        f"{np.corrcoef(both.low, both.top)[0, 1]:.4f}"
    )
    with page.expect_download() as download:
        page.get_by_role("button", name="Libro de Excel").click()
    download.value.save_as(book := tmp_path / download.value.suggested_filename)
    sheets = openpyxl.load_workbook(book, read_only=True)
    assert {"Resumen", "Series", "Largo plazo"} <= set(sheets.sheetnames)
    assert sum(1 for _ in sheets["Series"].values) == len(truth) + 1
    sheets.close()

    # The command that the app shows, with no cache to lean on.
    again = [*command[: command.index("--cache")], "--output", "again"]
    subprocess.run([sys.executable, "-m", *again], cwd=app.folder, check=True, capture_output=True)
    assert summary_of(app.folder / "again") == summary_of(results)
    for name in ("measured.nc", "longterm.nc"):
        ours, theirs = (xr.load_dataset(app.folder / own / name) for own in ("results", "again"))
        assert ours.equals(theirs)


def test_a_run_from_before_a_restart_is_found_and_cancelled(page, app):
    app.upload("torre.csv", mast_csv())
    app.do("setting", name="output.language", value="en")
    earlier = Jobs(project := Project(app.folder))
    earlier.start(project.command())
    while not earlier.status()["stages"]:
        assert earlier.status()["state"] == "running"
        time.sleep(0.02)
    (run := psutil.Process(earlier.status()["pid"])).suspend()
    try:
        page.goto(app.address + "run")
        expect(page.locator("#job")).to_contain_text("Reading the files")
        assert "under way" in app.do("run")
        page.get_by_role("button", name="Cancel").click()
        while not project.recall("job").get("cancelled"):
            page.wait_for_timeout(20)
    finally:
        run.resume()
    expect(page.locator("#job")).to_contain_text("Cancelled.")
    expect(page.get_by_role("button", name="Run")).to_be_focused()
    assert earlier.status()["state"] == "cancelled"
    assert list(app.folder.glob("results/[!.]*")) == []


def test_bad_files_are_refused_beside_their_controls(page, app):
    page.goto(app.address)
    upload(page, "site", "roto.csv", bytes(range(256)) * 9)
    expect(page.get_by_role("alert")).to_contain_text("roto.csv: no es una tabla")
    page.get_by_role("button", name="Quitar data/roto.csv").click()
    expect(page.get_by_role("button", name="Probar la demostración")).to_be_visible()

    rows = "".join(f"01/02/2021 {hour:02}:00;{5 + hour % 4}\n" for hour in range(12))
    (app.folder / "torres").mkdir()
    (app.folder / "torres/día.csv").write_text("Fecha;Canal <b>7</b>\n" + rows, "utf-8")
    page.get_by_role("button", name="Elegir en la carpeta").press("Enter")
    page.get_by_role("button", name="torres/").press("Enter")
    page.get_by_role("button", name="Elegir: día.csv").press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("no hay valores de viento")
    page.get_by_label("Canal <b>7</b>: Qué contiene").select_option("wind_speed")
    order = page.locator("form", has=page.get_by_label("Orden de las fechas"))
    expect(order.get_by_role("alert")).to_contain_text("el orden del día y el mes es ambiguo")
    order.get_by_role("combobox").select_option("dmy")
    expect(page.get_by_role("heading", name="día")).to_contain_text("2021-02-01 00:00")
    expect(page.get_by_role("alert")).to_have_count(0)

    page.get_by_label("Latitud").fill("95")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("fuera del rango de -90 a 90")
    page.get_by_role("button", name="English").click()
    expect(page.get_by_role("heading", name="Columns")).to_be_visible()


def test_a_missing_token_and_a_path_outside_the_folder(page, app):
    (app.folder.parent / "private.csv").write_text(mast_csv(), "utf-8")
    visitor = page.context.browser.new_page()  # the browser logs each refusal as an error
    assert visitor.goto(app.address.rsplit("/", 2)[0] + "/data").status == 403
    assert "lacks the app's token" in visitor.inner_text("body")
    assert visitor.goto(app.address + "browse?at=..").status == 403
    assert "outside the project's folder" in visitor.inner_text("body")
    assert "private.csv" not in visitor.content()
    visitor.close()
