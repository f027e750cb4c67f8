"""ArviZ itself, on what a fit exports."""
import importlib
import os

import pytest

from gpubridge import BridgeRegressor


@pytest.fixture
def az():
    """Debian lacks it. CI requires it of conda-forge's Python."""
    arviz = importlib.import_module("arviz") if os.environ.get("GPUBRIDGE_ALL_FRAMES") else pytest.importorskip("arviz", "1.0")
    importlib.import_module("matplotlib").use("Agg")
    return arviz


@pytest.mark.filterwarnings("ignore")
def test_its_plots_and_diagnostics_find_what_they_need(az, prostate, tmp_path):
    model = BridgeRegressor(chains=16, draws=200, random_state=1).fit(*prostate)
    model.export(tmp_path / "draws", "arviz")
    data = importlib.import_module("xarray").open_datatree(tmp_path / "draws", engine="zarr")
    assert (data["sample_stats"]["lp"] == -data["posterior"]["energy"]).all()
    assert az.summary(data, round_to="none").loc["lcavol", "mean"] == pytest.approx(model.coef_[0])
    assert az.loo(data).elpd < 0
    some = {"var_names": ["lcavol", "svi"]}
    for drawn in az.plot_energy(data), az.plot_trace(data, **some), az.plot_pair(data, **some), az.plot_parallel(data, **some):
        drawn.savefig(tmp_path / "plot.png")
        assert (tmp_path / "plot.png").stat().st_size > 5000


def test_the_table_for_a_paper_is_exported_at_any_level(prostate, read, tmp_path):
    model = BridgeRegressor(chains=16, draws=200, random_state=1).fit(*prostate)
    model.export(tmp_path / "table.csv", "table", level=0.5)
    draws, row = model.to_xarray()["lcavol"], read(tmp_path / "table.csv").set_index("name").loc["lcavol"]
    assert [row["lower"], row["upper"]] == pytest.approx(list(draws.quantile([0.25, 0.75]).values))
