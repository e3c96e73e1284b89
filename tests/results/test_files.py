import json
import shutil
from contextlib import nullcontext
from dataclasses import replace

import h5py
import numpy as np
import pytest
import xarray

import orbitsim
from orbitsim.results.store import FORMAT_VERSION
from tests.support import DATA, SMALL, START, assert_same_data, check_run, simulate

CONTRACT = {
    "time satellite": "battery_wh sunlit_fraction harvest_w load_w curtailed_wh unserved_wh",
    "time region member": "cluster share",
    "region user": "user_lat_deg user_lon_deg",
    "time region member user": "slant_range_km elevation_deg",
    "time region user": "gain private_power_w rate_bps_hz",
    "time region": "common_power_w outage",
}


def test_xarray_opens_the_file_with_its_dimensions_and_units(tmp_path):
    stored, held = simulate(SMALL, out=tmp_path), simulate(SMALL)
    with xarray.open_dataset(tmp_path / "run.h5", engine="h5netcdf") as data:
        for dimensions, names in CONTRACT.items():
            assert {data[name].dims for name in names.split()} == {tuple(dimensions.split())}
        assert data.time[1] == np.datetime64("2026-05-20T00:00:30")
        xarray.testing.assert_equal(
            data[["battery_wh", "gain", "lost_time"]], held.to_xarray()[["battery_wh", "gain", "lost_time"]]
        )
    with h5py.File(tmp_path / "run.h5") as file:
        assert all("units" in dataset.attrs for dataset in file.values())
        assert (file.attrs["format_version"], file.attrs["complete"]) == (3, 1)
        assert json.loads(file.attrs["scenario"])["power"]["capacity_wh"] == 100
    assert json.loads((tmp_path / "summary.json").read_text()) == held.summary
    assert_same_data(stored, held)


@pytest.mark.parametrize(
    "service", [{}, {"mode": "fixed", "regions": [{"lat_deg": 0, "lon_deg": 0}]}], ids=["handover", "fixed"]
)
def test_the_file_alone_repeats_the_run_with_nine_digit_numbers(tmp_path, service):
    sets = [replace(one, catalog_number=999_900_000 + one.catalog_number) for one in orbitsim.read_elements("oneweb")]
    orbitsim.write_elements(sets, tmp_path / "sets.json")
    overrides = {
        "constellation": {"elements": str(tmp_path / "sets.json"), "altitude_km": [1100, 1210]},
        "time.start": "none",
    }
    first = simulate(SMALL, overrides | {"service": service}, out=tmp_path / "first")
    (tmp_path / "sets.json").unlink()
    assert first["cluster"].max() > 999_900_000
    assert_same_data(first, simulate(first.path))


def test_a_result_reads_while_xarray_and_h5py_hold_it_open(tmp_path):
    run = simulate("paper-nominal", out=tmp_path)
    with run.to_xarray() as data, h5py.File(run.path):
        np.testing.assert_array_equal(orbitsim.open_result(tmp_path)["battery_wh"], data.battery_wh)


def test_a_replaced_result_is_not_mixed_with_its_successor(tmp_path):
    old = simulate("paper-nominal", out=tmp_path)
    (tmp_path / "export").mkdir()
    with pytest.warns(match="export still holds"):
        orbitsim.run("paper-stressed", out=tmp_path, overwrite=True)
    with pytest.raises(orbitsim.InputError, match="has changed since it was opened"):
        old["battery_wh"]
    with pytest.raises(orbitsim.InputError, match="holds other work"):
        orbitsim.eclipses("iridium-next", "1h", out=tmp_path, overwrite=True)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_results_of_every_format_open_whole(tmp_path, version):
    shutil.copytree(DATA / f"format-{version}", tmp_path, dirs_exist_ok=True)
    with pytest.warns(match="counted the first climb") if version == 1 else nullcontext():
        run, study, sweep = (orbitsim.open_result(tmp_path / f"{kind}.h5") for kind in ("run", "eclipses", "sweep"))
    check_run(run)
    expected = json.loads((tmp_path / "summary.json").read_text())
    assert all(run.summary[key] == pytest.approx(value) for key, value in expected.items())
    assert study.start == START and study.summary["eclipses"] == len(study["penumbra_start"]) > 0
    assert [row["control.v"] for row in sweep.means] == [1, 20]
    assert all(orbitsim.write_report(result).stat().st_size for result in (run, study, sweep))
    assert ("counted the first climb" in orbitsim.write_report(run).read_text("utf-8")) == (version == 1)
    for scenario in (tmp_path / "scenario.toml", run.path):
        np.testing.assert_allclose(simulate(scenario)["battery_wh"], run["battery_wh"], rtol=1e-6)


@pytest.mark.parametrize(
    ("attribute", "value", "message"), [("format_version", 4, "newer.*Upgrade"), ("complete", 0, "did not finish")]
)
def test_newer_and_unfinished_files_are_refused(tmp_path, attribute, value, message):
    shutil.copy(DATA / "format-1" / "run.h5", tmp_path)
    with h5py.File(tmp_path / "run.h5", "r+") as file:
        file.attrs[attribute] = value
    for use in (orbitsim.open_result, orbitsim.write_report, orbitsim.run):
        with pytest.raises(orbitsim.InputError, match=message):
            use(tmp_path / "run.h5")
