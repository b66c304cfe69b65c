"""The plots of comparisons and maps, and the commands ``compare`` and ``map``."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import windres
from windres import plot
from windres.cli.commands import app


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grids")
    network = windres.synthetic.network(3, years=0.2, step="1h", reference_years=0.2)
    network.write_era5(folder / "era5", per="month")
    windres.save(network.site, folder / "site.nc")
    windres.save(network.reference.sel(height=[10]), folder / "low.nc")
    return network.site, folder


def new_axes():
    return Figure().add_subplot()


def test_the_plots_of_a_comparison_show_its_numbers(inputs):
    site, folder = inputs
    skill = windres.compare(site, {"era5": folder / "era5", "low": folder / "low.nc"})
    low = skill.sel(reference="low")

    def drawn(draw, *arguments):
        ax = draw(skill, *arguments, ax=new_axes(), language="es")
        return next(line for line in ax.lines if line.get_label() == "low").get_data()

    x, y = drawn(plot.taylor_diagram)
    np.testing.assert_allclose(np.hypot(x, y), low.wind_speed_std_ratio)
    np.testing.assert_allclose(x / np.hypot(x, y), low.wind_speed_r)
    for draw, name in (
        (plot.quantile_plot, "quantile"),
        (plot.daily_cycle, "mean_by_hour"),
        (plot.annual_cycle, "mean_by_month"),
    ):
        np.testing.assert_allclose(drawn(draw, "S0001")[1], low[f"wind_speed_reference_{name}"][1])
    points = plot.map(low, "wind_speed_rmse", ax=new_axes()).collections[0]
    np.testing.assert_allclose(points.get_array(), low.wind_speed_rmse)
    with pytest.raises(windres.WindresError, match="dimension 'reference': select one"):
        plot.map(skill, ax=new_axes())


def test_a_map_across_the_prime_meridian_is_in_one_piece(inputs):
    found = windres.resource_map(inputs[1] / "era5").isel(longitude=slice(4))
    found = found.assign_coords(longitude=[0, 0.25, 359.5, 359.75])
    (mesh,) = plot.map(found, height=10, ax=new_axes()).collections
    np.testing.assert_allclose(mesh.get_coordinates()[0, :, 0], np.arange(-0.625, 0.5, 0.25))
    np.testing.assert_allclose(mesh.get_array(), found.mean_speed[0].roll(longitude=2))


def test_a_correlation_map_marks_the_best_node(inputs):
    found = windres.correlation_map(inputs[0], inputs[1] / "era5")
    stations, best = plot.map(found, station="S0002", ax=new_axes()).lines
    np.testing.assert_allclose(stations.get_ydata(), inputs[0].latitude)
    np.testing.assert_allclose(best.get_xdata(), found.best_longitude[2])


def command(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.output


def test_the_compare_command(inputs, tmp_path):
    site, folder = inputs
    first, *others = sorted(folder.glob("era5/*.nc"))
    references = f"era5={first}", *others, f"low={folder / 'low.nc'}"
    said = command(
        "compare", folder / "site.nc", "--reference", *references, "-o", tmp_path / "a.nc"
    )
    stored, expected = (
        windres.open_dataset(tmp_path / "a.nc"),
        windres.compare(site, folder / "era5"),
    )
    np.testing.assert_allclose(
        stored.wind_speed_bias.sel(reference="era5"), expected.wind_speed_bias
    )
    assert f"{float(expected.wind_speed_r[0]):.3f}" in said
    assert "reference at 10 m, site at 80 m, not scaled" in said


def test_the_map_command(inputs, tmp_path):
    folder, output = inputs[1], tmp_path / "map.nc"
    command("map", folder / "era5", "-o", output, "--hub-height", 120, "--plot", tmp_path / "a.png")
    with windres.open_dataset(output) as stored:
        assert stored.height.values.tolist() == [10, 100, 120]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    said = command("map", folder / "era5", "--site", folder / "site.nc", "-o", output)
    with windres.open_dataset(output) as stored:
        assert f"{float(stored.best_r.sel(station='S0001')):.3f}" in said
    with pytest.raises(windres.WindresError, match="is an input"):
        command("map", folder / "era5", "-o", next(folder.glob("era5/*.nc")))
