"""The fast kernels give what the manual's plain groupby code gives."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import windres
from tests.test_docs import blocks

pytestmark = pytest.mark.filterwarnings("ignore:Degrees of freedom", "ignore:invalid value")


def variables_of(page):
    namespace = {}
    exec("\n".join(blocks(page, "python")), namespace)
    return namespace


def test_quartiles():
    page, at = variables_of("docs/quality-control.md"), {"station": "S0000", "height": 80}
    table = windres.fit_iqr(page["site"]).sel(variable="wind_speed", **at)
    for name, share in (("iqr_q1", 0.25), ("iqr_q3", 0.75)):
        assert_allclose(table[name], page["quartiles"].sel(quantile=share), rtol=1e-6)
    flagged = windres.flag_iqr(page["site"]).wind_speed_qc.sel(at) & 16 != 0
    assert flagged.sum() > 100
    assert_array_equal(flagged, page["outlier"])


def test_shear_and_the_binned_variance_ratio():
    page = variables_of("docs/long-term.md")
    site = page["site"].sel(station=["S0000"], height=[40, 80])
    table = windres.fit_shear(site).shear_exponent.squeeze()
    assert_allclose(table, page["shear"].reindex_like(table), atol=1e-5)
    model = windres.fit_mcp(site, page["reference"]).squeeze()
    own = model.mcp_bin_fit == 0
    assert own.sum() > 20
    for name in ("slope", "intercept"):
        plain = page[name].reindex_like(own)
        assert_allclose(model[f"mcp_bin_{name}"].where(own), plain.where(own), atol=1e-4)
