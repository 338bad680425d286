import numba
import pytest

from optdesign.simulation.engine import _forgiving_cache


def doubled(number):
    return 2 * number


def compiled():
    function = numba.njit(doubled)
    function._cache = _forgiving_cache(doubled)
    assert function(21) == 42
    return function


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_cache_is_written_anew(tmp_path, ending, kept):
    compiled()
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[:kept])
    assert not compiled().stats.cache_hits
    assert compiled().stats.cache_hits


def test_a_cache_that_cannot_be_written(tmp_path):
    compiled()
    (file,) = tmp_path.rglob("*.nbi")
    file.unlink()
    file.mkdir()
    assert not compiled().stats.cache_hits
