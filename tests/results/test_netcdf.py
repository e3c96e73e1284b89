"""A result's xarray form can be saved again."""

import pytest
import xarray

import orbitsim


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_a_study_with_empty_datasets_survives_to_netcdf(engine, tmp_path):
    if engine == "netcdf4":
        pytest.importorskip("netCDF4")
    with orbitsim.eclipses("cubesat", "3h", workers=1, out=tmp_path).to_xarray() as dataset:
        assert dataset["moon_end"].size == 0
        dataset.to_netcdf(tmp_path / "copy.nc", engine=engine)
        with xarray.open_dataset(tmp_path / "copy.nc", engine=engine) as copy:
            xarray.testing.assert_equal(copy, dataset)
