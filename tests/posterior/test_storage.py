import json
import subprocess
import sys
from pathlib import Path

import arviz as az
import h5py
import numpy as np
import pandas as pd
import pytest

import wordprint as wp
from wordprint.posterior.convert import groups_of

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
