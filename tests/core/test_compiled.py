import logging

import numba
import pytest
from numba.core import caching

from optdesign.core.compiled import compiler


def compiled():
    def doubled(number):
        return 2 * number

    function = compiler.compiled(doubled, "the test", ())
    assert function(21) == 42
    return function


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    caplog.set_level(logging.INFO, "optdesign")


def test_only_the_first_compilation_is_announced(caplog):
    assert not compiled().stats.cache_hits and compiled().stats.cache_hits
    assert caplog.messages == ["compiling the test, which takes some seconds; later runs reuse it"]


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


def test_an_install_with_no_writable_folder(monkeypatch, caplog):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(caching.tempfile, "TemporaryFile", refuse)  # how Numba tries each folder
    assert not compiled().stats.cache_hits and not compiled().stats.cache_hits
    assert "set NUMBA_CACHE_DIR" in caplog.messages[0]
