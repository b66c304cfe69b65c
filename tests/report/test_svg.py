"""The report's own SVG shows what Matplotlib draws from the same plot function."""

import base64
import io
from dataclasses import replace
from functools import partial

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from PIL import Image
from scipy.ndimage import center_of_mass
from scipy.spatial import KDTree

import windres
from tests.report.svg_reading import Drawing
from tests.support import make_station, to_dataset
from windres import plot
from windres.io.folder import read_summary
from windres.plot import style
from windres.plot.records import draw_record
from windres.report.export.figures import figure_of, pictures_in
from windres.report.overview import network_section
from windres.report.pictures import HALF, MAP, STRIP, drawing, picture
from windres.report.results import Run, opened
from windres.report.station import station_view
from windres.report.svg import Box, SvgAxes, canvas
from windres.report.wording import report_words

WORDS = report_words("en")
# In points. Legends and labels follow the widths of texts, which the two measure differently.
EXACT, NEAR_TEXT = 0.08, 1.5


@pytest.fixture(autouse=True)
def report_settings():
    with drawing():
        yield


@pytest.fixture
def vectors(monkeypatch):
    monkeypatch.setattr(canvas, "_MOST_MARKERS", np.inf)


def svg_of(own):
    return base64.b64decode(own.source.partition(",")[2]).decode()


def by_matplotlib(own):
    """The drawing, and the corners of its legend."""
    with mpl.rc_context({"path.simplify": False}):
        figure, svg = figure_of(own), io.StringIO()
        for artist in figure.axes[0].get_children():
            artist.set_rasterized(False)
        figure.savefig(svg, format="svg")
    truth, legend = Drawing(svg.getvalue()), figure.axes[0].get_legend()
    ends = np.full((2, 2), np.nan) if legend is None else legend.get_window_extent().get_points()
    return truth, np.sort(ends * (1, -1) * 72 / figure.dpi + (0, truth.size[1]), axis=0)


def differences(own):
    ours, (truth, legend) = Drawing(svg_of(own)), by_matplotlib(own)
    np.testing.assert_allclose(ours.size, truth.size)
    for name, first, second in (("only ours", ours, truth), ("only theirs", truth, ours)):
        for look, pieces in first.marks.items():
            places, others = np.vstack(pieces), np.vstack([[1e9] * 3, *second.marks.get(look, [])])
            places = places[places[:, 2] > -0.01, :2]
            gaps = KDTree(others[others[:, 2] > -NEAR_TEXT, :2]).query(places)[0]
            in_legend = ((places > legend[0] - 1) & (places < legend[1] + 1)).all(axis=1)
            if (far := gaps > np.where(in_legend, NEAR_TEXT, EXACT)).any():
                yield name, look, places[far][0], gaps[far].max()
        for look, ends in first.texts:
            gaps = [np.abs(ends - other).max() for same, other in second.texts if same == look]
            if min(gaps, default=np.inf) > NEAR_TEXT:
                yield name, look, ends, min(gaps, default=np.inf)
    layers = [[k for k in a.clipped if k in b.clipped] for a, b in ((ours, truth), (truth, ours))]
    if layers[0] != layers[1]:
        yield "the order of the layers", layers
    for (ends, pixels, _), (true_ends, true, clip) in zip(ours.images, truth.images, strict=True):
        # The colour under the middle of each pixel. Matplotlib crops an image to its axes.
        low, high = (0, truth.size) if clip is None else clip
        counts, true_counts = pixels.shape[1::-1], true.shape[1::-1]
        middles = np.indices(counts).T + 0.5
        places = ends[0] + middles / counts * np.ptp(ends, axis=0)
        seen = ((places > low) & (places < high)).all(axis=2)
        cells = (places[seen] - true_ends[0]) / np.ptp(true_ends, axis=0) * true_counts
        found = true[tuple(cells.astype(int).clip(0, np.subtract(true_counts, 1)).T[::-1])]
        error = np.abs(found - pixels[seen])[(found[:, 3] > 0) | (pixels[seen][:, 3] > 0)]
        is_bar = counts == (1, pixels.shape[0]) and pixels.shape[0] > 255  # resampled by Matplotlib
        gap = np.abs(ends.clip(low, high) - true_ends.clip(low, high)).max()
        if error.max(initial=0) > (6 if is_bar else 1) or gap > (0.4 if is_bar else EXACT):
            yield "an image", ends, true_ends, error.max(initial=0)


def assert_alike(pictures):
    found = [f"{own.caption}: {difference}" for own in pictures for difference in differences(own)]
    assert not found, "\n".join(found)


def assert_drawn_alike(folder, language, ids=None):
    """One figure of each kind, or with ``ids``, of each kind and station. Returns the kinds."""
    summary, chosen = read_summary(folder), {}
    with opened(folder, summary) as files:
        run = Run(folder, summary, files, language)
        for id in ids or ["S0000"]:
            for section in station_view(run.subject(id))["sections"]:
                for _, own in pictures_in(section.blocks):
                    same = own.key in ("record", "methods", "quantiles") and own.caption
                    chosen.setdefault((id, section.key, own.key, same), own)
        network = network_section(files, len(summary["stations"]), report_words(language))
        pictures = [*chosen.values(), *network.blocks]
        assert_alike(pictures)
    return {own.key for own in pictures}


def test_every_kind_of_figure_of_a_faulty_network(tmp_path, vectors):
    options = {"heights": [40, 80], "years": 0.5, "step": "30min", "reference_years": 3}
    network = windres.synthetic.network(3, solar=True, faults=windres.synthetic.FAULTS, **options)
    site = network.site
    site.wind_speed[0, 4000:, 0] *= 0.9
    config = {"gates": {"enforce": False}, "qc": {"adjust_breaks": "all"}}
    windres.run(
        site, network.reference, tmp_path, preset="best-estimate", config=config, report=False
    )
    assert assert_drawn_alike(tmp_path, "es") == {
        *("breaks", "record", "availability", "steps", "copies", "q1", "q3", "cups", "vanes"),
        *("cups_native", "neighbour_wind_speed", "neighbour_wind_from_direction", "sector"),
        *("shear_profile", "shear_table", "scatter", "lag", "methods", "annual", "histogram"),
        *("monthly_histograms", "rose", "duration", "monthly", "time_of_day", "daily", "ghi_map"),
        *("ghi_limit", "ghi_q3", "ghi_scatter", "quantiles", "daily_cycle", "annual_cycle"),
        *("map", "matrix", "matrix_native", "matrix_direction", "matrix_direction_native"),
        *("distance", "taylor", "bias_map"),
    }


@pytest.mark.parametrize("preset", ["cno-2023", "upna-2014"])
def test_the_fits_of_the_other_presets_to_whole_speeds(preset, vectors):
    options = {"heights": [80], "years": 0.2, "step": "1h", "reference_years": 0.2, "decimals": 0}
    network = windres.synthetic.network(1, **options)
    config = {"gates": {"enforce": False}}
    model = windres.run(network.site, network.reference, preset=preset, config=config).model
    assert_alike(
        picture(WORDS, "", HALF, partial(plot.mcp_scatter, model, direction=d), title=str(d))
        for d in (None, 30, 210)
    )


def test_tiny_and_constant_stations_with_odd_names(tmp_path, vectors):
    steady, names = np.full(3, 5.0), ["<b>&'x\"", r"$\foo$ ]]>"]
    site = to_dataset(
        make_station(names[0], step=3600, wind_speed=steady, wind_from_direction=steady),
        make_station(names[1], step=3600, wind_speed=[3.0], air_temperature=[-4.0]),
    )
    config = {"gates": {"enforce": False}, "qc": {"reject": []}}
    windres.run(site, output=tmp_path, config=config, report=False)
    assert assert_drawn_alike(tmp_path, "en", names) >= {"record", "availability", "rose", "map"}


@pytest.mark.parametrize(
    ("step", "values"),
    [
        (60, [-3.0, np.nan, -2.5, -7, np.nan, np.nan, -1]),
        (1, [1013.2501, 1013.2502, 1013.2504]),
        (600, [np.nan] * 5),
        (600, [1e30, 2, 3]),
        (3600, np.where(np.arange(260_000) % 50_000 < 900, np.nan, np.sin(np.arange(260_000)) - 9)),
    ],
)
def test_short_long_empty_and_wild_records(step, values, vectors):
    station = make_station(step=step, air_temperature=values)
    draw = partial(draw_record, station=station, series=station.series[0], words=WORDS)
    assert_alike([picture(WORDS, "", STRIP, draw, title="record")])


def of(draw, frame=HALF):
    def on_axes(ax):
        draw(ax)
        return ax

    return picture(WORDS, "", frame, on_axes, title="figure")


@pytest.mark.parametrize("seed", range(12))
def test_limits_ticks_and_scales_at_any_magnitude(seed):
    random = np.random.default_rng(seed)
    centre, spread = random.choice([0, -7, 1e3, 1e7], 2), random.choice([0, 1e-3, 1, 50], 2)
    x, y = (centre + spread * random.normal(size=(1 + seed % 4 * 3, 2))).T

    def points(ax):
        style.dots(ax, x, y, style.BLUE, 4)
        if seed % 2:
            ax.margins(0.15)
            ax.set_aspect(1.6, adjustable="datalim")

    def table(ax):
        style.coloured(ax, np.array([y, np.where(x > centre[0], np.nan, y)]), None, "y")

    assert_alike([of(points)])
    assert_alike([of(table, MAP)])


def test_the_comparison_notices_a_moved_point_another_colour_and_a_closed_gap():
    def line(y, colour=style.BLUE):
        return of(lambda ax: ax.plot([0, 1, 2, 3, 4], y, color=colour))

    true = line([0, 1, np.nan, 3, 9])
    for wrong in (
        line([0, 1.02, np.nan, 3, 9]),
        line([0, 1, 2, 3, 9]),
        line([0, 1, np.nan, 3, 90]),
    ):
        assert list(differences(replace(true, source=wrong.source)))
    assert list(differences(replace(true, source=line([0, 1, np.nan, 3, 9], style.RED).source)))


@pytest.mark.parametrize("marker", ["o", "X"])
def test_crowded_dots_become_the_pixels_that_matplotlib_paints(marker):
    x, y = np.indices((50, 25)).reshape(2, -1) + np.random.default_rng(0).uniform(0, 0.3, (2, 1250))
    own = of(lambda ax: (style.dots(ax, x, y, style.RED, 3, marker=marker), ax.set_axis_off()))
    ((ends, pixels, _),) = Drawing(svg_of(own)).images
    figure = figure_of(own)
    figure.set_dpi(720)  # fine enough for the places to be exact
    figure.set_facecolor("none")
    (painted := FigureCanvasAgg(figure)).draw()
    fine = Image.fromarray(np.asarray(painted.buffer_rgba())[..., 3])
    true = np.asarray(fine.crop(np.rint(10 * ends).astype(int).ravel().tolist()).reduce(4), int)
    assert np.corrcoef(true.ravel(), pixels[..., 3].ravel())[0, 1] > 0.95
    assert center_of_mass(pixels[..., 3]) == pytest.approx(center_of_mass(true), abs=0.5)
    assert pixels[..., 3].sum() == pytest.approx(true.sum(), rel=0.05)
    assert mpl.colors.to_hex(pixels[pixels[..., 3] > 0][0, :3] / 255) == style.RED


def test_a_users_text_stays_text():
    name = "</text><script>&amp;\"'\x00"
    (look, _), *_ = Drawing(svg_of(of(lambda ax: (ax.text(0, 0, name), ax.set_axis_off())))).texts
    assert look[0] == name.replace("\x00", " ")


@pytest.mark.parametrize(
    "call",
    [
        lambda ax: ax.hexbin([0], [0]),
        lambda ax: ax.set(yscale="log"),
        lambda ax: ax.plot([0, 1], [0, 1], color="red", drawstyle="steps"),
        lambda ax: ax.plot([0, 1], "o-", color="red"),
        lambda ax: ax.plot([0, 1], color="red", markevery=2),
        lambda ax: ax.plot([0, 1], color="red", ls=(0, (5, 1))),
        lambda ax: ax.text(0, 0, "x", weight="bold"),
        lambda ax: ax.text(0, 0, "x", rotation=30),
        lambda ax: ax.annotate("x", (0, 0), (1, 1)),
        lambda ax: ax.stairs(np.ones(1), np.arange(2), fill=False, color="red"),
        lambda ax: ax.add_collection(PolyCollection([np.eye(3, 2)], linewidths=1)),
        lambda ax: ax.imshow(np.eye(2), extent=None, aspect="auto", interpolation="bilinear"),
        lambda ax: ax.set_xticks([0], minor=True),
        lambda ax: style.legend(ax, reverse=True),
    ],
)
def test_what_the_stand_in_cannot_draw_is_refused(call):
    with pytest.raises((AttributeError, NotImplementedError, TypeError, ValueError)):
        call(SvgAxes(100, 100, Box(10, 10, 80, 80)))
