"""A station is never quietly fitted to, or rebuilt from, the wrong series (synthetic data)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import windres

pytestmark = pytest.mark.filterwarnings("ignore:no series of the reference has")
REGRESSION = "regression_mapping"


@pytest.fixture(scope="module")
def network():
    return windres.synthetic.network(3, years=1, step="1h", reference_years=3, heights=[80])


@pytest.fixture
def site(network):
    return network.site.isel(station=[0])


@pytest.fixture
def pool(network):
    """Stations a, b and c within 50 km, of which a is the site's own."""
    return network.reference.assign_coords(station=list("abc"))


def without(ds, hole, name="wind_speed"):
    return ds.assign({name: ds[name].where(~hole)})


def summary(site, reference, **config):
    result = windres.run(site, reference, preset="best-estimate", config=config)
    return result.summary["stations"]["S0000"]


def codes(entry):
    return {warning["code"] for warning in entry["messages"]["warnings"]}


@pytest.mark.parametrize("step", [windres.fit_mcp, windres.cross_validate])
def test_series_of_other_ids_are_named_with_their_distances(step, network, site):
    with pytest.warns(UserWarning, match=r"'S0000' these are S0001 \(16 km away\), S0002"):
        step(site, network.reference.isel(station=[1, 2]))
    nowhere = site.assign_coords(latitude=site.latitude * np.nan)
    with pytest.warns(UserWarning, match="distance unknown"):
        step(nowhere, network.reference.isel(station=[1, 2]))


def test_a_far_series_is_named_though_a_near_one_was_offered(site, pool):
    far = pool.assign_coords(latitude=pool.latitude + 2 * (pool.station == "a"))
    far["wind_speed"] = far.wind_speed.where(far.station == "a", far.wind_speed.shift(time=3))
    with pytest.warns(UserWarning, match="lies 222 km from S0000: a"):
        windres.fit_mcp(site, far)
    assert "distant_reference" in codes(summary(site, far))


def test_many_series_without_positions_are_refused(site, pool):
    many = pool.isel(station=[0] * 17, time=slice(48)).assign_coords(station=np.arange(17))
    with pytest.raises(windres.WindresError, match="positions are missing"):
        windres.fit_mcp(site.assign_coords(latitude=site.latitude * np.nan), many)


@pytest.mark.parametrize("kept", [slice(-8760, None), slice(None, -8500)])
def test_a_short_series_does_not_win_by_its_r(site, pool, kept):
    short = without(pool, (pool.station == "a") & ~pool.time.isin(pool.time[kept]))
    short["wind_speed"] = short.wind_speed.where(
        (short.station != "a") | short.wind_speed.isnull() | ~short.time.isin(site.time),
        site.wind_speed.squeeze(drop=True).reindex(time=short.time) + 1,
    )
    assert windres.fit_mcp(site, short).mcp_reference_id.item() == "b"


@pytest.mark.parametrize("method", ["linear", REGRESSION])
def test_a_model_finds_its_references_in_a_network_that_has_the_site_too(site, pool, method):
    others = pool.sel(station=["b", "c"])
    model = windres.fit_mcp(site, others, method)
    whole = pool.assign_coords(station=["S0000", "b", "c"])
    assert_allclose(*(windres.apply_mcp(model, own).wind_speed for own in (whole, others)))
    with pytest.warns(UserWarning) as caught:
        windres.apply_mcp(model.chunk(), whole).compute()
    assert any("fitted to the reference b, but is given S0000" in str(w.message) for w in caught)


@pytest.mark.parametrize("method", ["linear", REGRESSION])
@pytest.mark.filterwarnings("ignore:.*several references")
def test_a_neighbour_does_not_stand_in_unnoticed(site, pool, method):
    model = windres.fit_mcp(site, pool, method)
    with pytest.raises(windres.WindresError, match="the id or the place of 'a'"):
        windres.apply_mcp(model, pool.sel(station=["b", "c"]))
    with pytest.warns(UserWarning, match="fitted to the reference a, but is given b"):
        windres.apply_mcp(model, pool.sel(station=["b"]))


def test_references_at_one_place_are_told_apart_by_id(site, pool):
    pool = pool.assign_coords(latitude=pool.latitude * 0 + 50, longitude=pool.longitude * 0 + 5)
    with pytest.raises(windres.WindresError, match="the id or the place of 'a'"):
        windres.apply_mcp(windres.fit_mcp(site, pool, REGRESSION), pool.sel(station=["b", "c"]))


def test_a_fit_that_is_empty_or_circular_says_so(network, site):
    reference = network.reference
    for own, other, text in [
        (site, reference.sel(time="2016"), "only 0 hours"),
        (site.assign(wind_speed=site.wind_speed * 0 + 5), reference, "constant wind speed"),
        (site, network.site, "fitted to its own wind speed"),
        (without(site, site.time == site.time), reference, "gets no fit"),
    ]:
        with pytest.warns(UserWarning, match=text):
            windres.fit_mcp(own, other)


def test_a_model_misses_the_direction_and_the_clock_shift_that_it_had(network, site):
    reference = network.reference.isel(station=[0])
    model = windres.run(site, reference, config={"clock": {"shift_hours": 1}}).model
    with pytest.warns(UserWarning, match="shift_hours = 1"):
        windres.apply_mcp(model, reference, site)
    blind = without(reference, reference.time == reference.time, "wind_from_direction")
    with pytest.warns(UserWarning, match="with a direction, which this one lacks"):
        windres.apply_mcp(model, blind)


def test_holes_get_a_warning_only_if_they_are_one_sided(network, site):
    reference = network.reference.isel(station=[0])
    time = reference.time.dt
    summers, nights = (time.year < 2018) & (abs(time.month - 7) < 2), abs(time.hour - 12) > 8
    for hole, warned in [(summers, True), (nights, True), (time.day % 3 == 0, False)]:
        assert ("one_sided_holes" in codes(summary(site, without(reference, hole)))) == warned


@pytest.fixture(scope="module")
def sunny():
    network = windres.synthetic.network(1, years=1, step="1h", reference_years=4, solar=True)
    return network.site[["ghi"]], network.reference[["ghi"]]


def test_holes_in_the_references_ghi_do_not_darken_the_long_term(sunny):
    site, reference = sunny
    whole, time = summary(site, reference)["solar"], reference.time.dt
    for hole in (time.year == 2016, (time.day + time.hour) % 4 == 0):
        found = summary(site, without(reference, hole, "ghi"))["solar"]
        assert found["long_term_mean_ghi"] == pytest.approx(whole["long_term_mean_ghi"], rel=0.02)
        assert found["uncertainty"]["climate"] < 2 * whole["uncertainty"]["climate"]


def test_the_best_series_for_ghi_is_chosen_by_ghi(sunny):
    site, reference = sunny
    pool = reference.isel(station=[0, 0]).assign_coords(station=["late", "right"])
    pool["ghi"] = pool.ghi.where(pool.station == "right", pool.ghi.shift(time=48))
    assert windres.fit_mcp(site, pool).ghi_mcp_reference_id.item() == "right"


def test_another_station_with_a_longer_reference_changes_no_fit(network):
    sites, reference = (ds.isel(station=[0, 1]) for ds in (network.site, network.reference))
    end = reference.time[-25]
    longer = reference[["wind_speed", "wind_from_direction"]].where(
        (reference.time <= end) | (reference.station == "S0001")
    )
    options = {"preset": "best-estimate", "config": {"mcp": {"method": REGRESSION}}}
    plain, same = (
        windres.run(sites, own, **options).model.mcp_coefficient.sel(station="S0000")
        for own in (longer.sel(time=slice(None, end)), longer)
    )
    assert_allclose(same, plain, rtol=1e-9)
