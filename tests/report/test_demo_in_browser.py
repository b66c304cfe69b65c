import numpy as np
import pytest

import windres
from windres.data.flags import Flag

ID = "R80711"


@pytest.fixture(scope="module")
def folder(tmp_path_factory, browser):
    return tmp_path_factory.mktemp("demo")


@pytest.fixture(scope="module")
def result(folder):
    demo = windres.demo
    return windres.run(demo.site_path(), demo.reference_path(), folder, keep_rejected=True)


@pytest.fixture(scope="module")
def opened(result, folder, visit):
    return visit(folder / "report.html")


@pytest.fixture
def page(opened):
    yield opened
    assert opened.problems == []


@pytest.fixture
def viewer(page):
    own = page.locator(f"#station-{ID} .viewer")
    own.get_by_role("button", name="Whole record").click()
    own.locator("canvas").first.scroll_into_view_if_needed()
    return own


def view_of(viewer):
    return [int(index) for index in viewer.get_attribute("data-view").split()]


def test_it_is_one_file_that_opens_with_the_verdicts(page, folder):
    assert not (folder / "report_pages").exists()
    rows = page.locator(".roster tbody").all_inner_texts()
    assert "accepted" in rows[0] and "0.8514" in rows[0]
    assert "rejected" in rows[1] and "r = 0.8355, below 0.85" in rows[1]
    assert page.locator("article.station").count() == 4
    assert "could not be drawn" not in page.inner_text("main")
    assert "Justus-Mikhail exponent follows the protocol's print" in page.inner_text("#settings")


def test_the_table_sorts_both_ways(page, result):
    entries = result.summary["stations"]
    rising = sorted(entries, key=lambda id: entries[id]["pearson_r"])
    assert rising not in (list(entries), list(entries)[::-1])
    for expected in (rising, rising[::-1]):
        page.get_by_role("button", name="Correlation with reference").click()
        assert page.locator(".roster tbody th").all_inner_texts() == expected


def test_dragging_zooms_to_single_records_with_their_stamps(page, viewer, result):
    own = result.measured.sel(station=ID, height=80)
    assert view_of(viewer) == [0, own.sizes["time"]]
    canvas = viewer.locator("canvas").first
    before = canvas.evaluate("canvas => canvas.toDataURL()")
    for _ in range(3):
        start, stop = ({"x": x, "y": 80} for x in (500, 520))
        canvas.drag_to(canvas, source_position=start, target_position=stop)
    first, stop = view_of(viewer)
    assert stop - first == 12
    assert canvas.evaluate("canvas => canvas.toDataURL()") != before
    canvas.hover(position={"x": 60, "y": 80})
    readout = viewer.locator(".readout").inner_text()
    assert readout.startswith(f"{own.time.to_index()[first]:%Y-%m-%d %H:%M} UTC")
    assert f"{float(own.wind_speed_raw[first]):g} m/s" in readout
    assert f"{float(own.wind_from_direction_raw[first]):g}°" in readout


def test_the_page_holds_every_record(viewer, result):
    own = result.measured.sel(station=ID, height=80)
    raw, fills = viewer.evaluate(
        """async root => {
            const packed = JSON.parse(root.querySelector("script").textContent).sensors[0];
            const { raw, fills } = await unpackSensor(packed);
            return [raw.join(), fills.join()];
        }"""
    )
    np.testing.assert_allclose(np.array(raw.split(","), float), own.wind_speed_raw, atol=1e-6)
    filled = own.wind_speed.where(own.wind_speed_origin > 1)
    np.testing.assert_allclose(np.array(fills.split(","), float), filled, atol=0.00501)


def test_a_rejected_record_shows_its_flag_and_its_fill(viewer, result):
    own = result.measured.sel(station=ID, height=80)
    index = int(own.wind_speed_raw.argmax("time"))
    for field in ("start", "end"):
        viewer.locator(f"[name={field}]").fill(f"{own.time.to_index()[index]:%Y-%m-%d %H:%M}")
    viewer.locator("[name=end]").press("Enter")
    assert view_of(viewer)[0] == index - 5
    viewer.locator("canvas").first.hover(position={"x": 48 + 998 * 5.5 / 12, "y": 80})
    readout = viewer.locator(".readout").inner_text()
    assert "rejected: outside the quartile fences" in readout
    assert f"{round(float(own.wind_speed[index]), 2):g} m/s, filled" in readout


def test_the_selected_period_is_a_row_that_the_review_accepts(viewer, tmp_path):
    viewer.locator("[name=start]").fill("2014-05-01 10:00")
    viewer.locator("[name=end]").fill("2014-05-01 11:30")
    viewer.locator("[name=reason]").fill('=ice, "rime"')
    viewer.get_by_role("button", name="Copy review row").click()
    viewer.get_by_text("Copied.").wait_for()
    (tmp_path / "review.csv").write_text(viewer.locator("pre").inner_text())
    site = windres.open_dataset(windres.demo.site_path()).sel(station=[ID])
    qc = windres.apply_review(site, tmp_path / "review.csv").wind_speed_qc.squeeze()
    times = qc.time.to_index()[qc.values & int(Flag.REVIEW_REJECTED) != 0]
    assert (len(times), str(times[0])) == (10, "2014-05-01 10:00:00")


def test_on_paper_pictures_replace_the_controls(page, viewer):
    assert not viewer.locator("img").first.is_visible()
    page.emulate_media(media="print")
    shown = [viewer.locator(part).first.is_visible() for part in ("img", "canvas")]
    page.emulate_media(media="screen")
    assert shown == [True, False]
