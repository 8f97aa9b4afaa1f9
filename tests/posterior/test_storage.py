import json
import subprocess
import sys
from pathlib import Path

import arviz as az
import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wordprint as wp
from wordprint.posterior.convert import groups_of, to_result

COUNTS = pd.DataFrame(
    [[50, 20, 5], [48, 23, 4], [10, 30, 40]], ["α", "null", "=1"], ["the", "nan", "了"]
)


@pytest.fixture(scope="module")
def result():
    return wp.DirichletProcessMixture(COUNTS).fit(100, engine="exact", random_seed=1)


def test_a_fit_comes_back_whole(result, tmp_path):
    wp.save(result, tmp_path / "fit.nc")
    loaded = wp.load(tmp_path / "fit.nc")
    assert type(loaded) is type(result)
    assert loaded.attrs == result.attrs
    assert groups_of(loaded).keys() == groups_of(result).keys()
    for name, group in groups_of(result).items():
        assert groups_of(loaded)[name].equals(group)
    assert wp.DirichletProcessMixture(COUNTS).check_dispersion(loaded, draws=20).observed.shape == (
        20,
    )
    wp.save(loaded, tmp_path / "fit.nc")  # The file is not held open.


def small(**more):
    return xr.Dataset({"x": (("chain", "draw"), [[0.5, 1.5]])} | more, {"draw": [0, 1]})


def round_trip(result, folder):
    wp.save(result, folder / "fit.nc")
    return wp.load(folder / "fit.nc")


def test_attributes_come_back_as_they_were_at_every_level(tmp_path):
    attrs = {
        "flag": True,
        "numpy_flag": np.False_,
        "text": "true",
        "empty": "",
        "nul": "a\0b",
        "nothing": None,
        "huge": 2**80,
        "numbers": [1, 2],
        "mixed": [1, "a", False],
        "single": ["a"],
        "nested": {"a": [None, {"b": 0.5}]},
        "mask": np.array([True, False]),
        "vector": np.array([0.5, np.nan]),
        "one": np.array([3], np.int8),
        "matrix": np.eye(2),
        "names": np.array(["a", "了"]),
    }
    posterior = small().assign_attrs(attrs)
    posterior["x"].attrs = posterior["draw"].attrs = attrs
    result = to_result({"posterior": posterior}, attrs)
    loaded = round_trip(result, tmp_path)
    for fit in (loaded, result):  # Saving leaves the original alone.
        for holder in (fit, fit.posterior, fit.posterior["x"], fit.posterior["draw"]):
            np.testing.assert_equal(dict(holder.attrs), attrs)
            assert holder.attrs["flag"] is True
            for key in ("numbers", "mask", "one", "matrix", "names"):
                assert repr(holder.attrs[key]) == repr(attrs[key])
    assert az.from_netcdf(tmp_path / "fit.nc").posterior["x"].attrs["flag"] == "true"


def test_nested_groups_and_variables_outside_any_group_come_back(tmp_path):
    nodes = {
        "/": xr.Dataset({"weight": 2.5}),
        "posterior": small(),
        "posterior/more": small(y=("draw", [True, False])).assign_attrs(checked=True),
        "checks/by/hand": xr.Dataset({"name": ("item", ["a", "b"])}),
    }
    loaded = round_trip(xr.DataTree.from_dict(nodes), tmp_path)
    for fit in (loaded, round_trip(loaded, tmp_path)):
        assert fit["/"]["weight"] == 2.5
        assert fit["posterior/more"].attrs == {"checked": True}
        assert fit["posterior/more"]["y"].identical(nodes["posterior/more"]["y"])
        assert fit["checks/by/hand"]["name"].values.tolist() == ["a", "b"]


@pytest.mark.parametrize(
    ("posterior", "named"),
    [
        (small().assign_attrs(source=Path("texts")), "'source' of posterior"),
        (small().assign_attrs(by_number={1: "a"}), "'by_number' of posterior"),
        (small().assign_attrs({7: "a"}), "7 of posterior"),
        (small(y=("draw", [1, 2], {"root": 1j})), "'root' of 'y' in posterior"),
        (small(y=("draw", [1, 2], {"scale_factor": 2.0})), "'scale_factor' of 'y' in posterior"),
        (small(notes=("draw", [{}, {}])), "'notes'"),
        (small(notes=("draw", np.array(["a", None]))), "'notes'"),
        (small().stack(sample=("chain", "draw")), "'sample' is a MultiIndex"),
    ],
)
def test_what_would_not_come_back_is_refused_by_name(posterior, named, tmp_path):
    with pytest.raises(wp.InputError, match=named):
        wp.save(to_result({"posterior": posterior}, {}), tmp_path / "fit.nc")
    assert not list(tmp_path.iterdir())


def test_plain_arviz_opens_it(result, tmp_path):
    wp.save(result, tmp_path / "fit.nc")
    opened = az.from_netcdf(tmp_path / "fit.nc")
    np.testing.assert_array_equal(opened.posterior["rates"], result.posterior["rates"])
    assert opened.attrs["wordprint_format"] == 1


def test_format_1_still_opens():
    loaded = wp.load(Path(__file__).parent / "data" / "format_1.nc")
    assert loaded.observed_data["counts"].to_pandas().to_dict() == COUNTS.to_dict()
    assert loaded.posterior["rates"].shape == (2, 5, 3, 3)
    assert wp.point_partition(loaded).to_dict() == {"α": 0, "null": 0, "=1": 1}
    assert json.loads(loaded.attrs["settings"])["draws"] == 5


def test_a_fit_from_before_the_statements_had_their_variables_can_be_completed():
    loaded = wp.load(Path(__file__).parent / "data" / "format_1.nc")
    model = wp.DirichletProcessMixture(COUNTS)
    posterior = model.complete(loaded, random_seed=1).posterior
    assert {rv.name for rv in model.build(marginalize=False).free_RVs} <= set(posterior)
    own_rates = posterior["author_rates"].isel(author=posterior["label"])
    np.testing.assert_array_equal(own_rates, loaded.posterior["rates"])


def test_foreign_damaged_and_newer_files_name_the_cause(result, tmp_path):
    path = tmp_path / "fit.nc"
    with pytest.raises(wp.InputError, match="no file"):
        wp.load(path)
    wp.save(result, path)
    whole = path.read_bytes()
    with h5py.File(path, "r+") as file:
        file.attrs["wordprint_format"] = 2
    with pytest.raises(wp.InputError, match="Upgrade wordprint"):
        wp.load(path)
    for content in (b"words", whole[: len(whole) // 2]):
        path.write_bytes(content)
        with pytest.raises(wp.InputError, match="not a saved fit, or it is damaged"):
            wp.load(path)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_leaves_the_earlier_file_whole(result, tmp_path):
    path = tmp_path / "fit.nc"
    wp.save(result, path)
    before = path.read_bytes()
    script = f"""
import resource, wordprint as wp
result = wp.load({str(path)!r})
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
wp.save(result, {str(path)!r})
"""
    run = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True)
    assert "File too large" in run.stderr
    assert path.read_bytes() == before
    assert [each.name for each in tmp_path.iterdir()] == ["fit.nc"]
