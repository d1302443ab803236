import errno
import shutil

import pytest
from numba.core.caching import IndexDataCacheFile

from mmsp_core.engine import jit


def doubled(number):
    return 2 * number


@pytest.mark.parametrize("kind", ["nbc", "nbi"])
def test_a_cache_file_that_is_cut_short_is_made_anew(kind, monkeypatch, tmp_path):
    monkeypatch.setattr(jit, "_CACHE", str(tmp_path))
    jit.kernel(doubled)(1)
    (file,) = tmp_path.rglob(f"*.{kind}")
    file.write_bytes(b"")
    assert jit.kernel(doubled)(2) == 4
    assert (again := jit.kernel(doubled))(3) == 6 and again.stats.cache_hits


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize("write", ["_save_index", "_save_data"])
def test_a_full_disk_costs_only_the_cache(write, monkeypatch, tmp_path):
    monkeypatch.setattr(jit, "_CACHE", str(tmp_path))
    with monkeypatch.context() as full:
        full.setattr(IndexDataCacheFile, write, no_space)
        assert jit.kernel(doubled)(2) == 4
    assert jit.kernel(doubled)(3) == 6
    assert (again := jit.kernel(doubled))(4) == 8 and again.stats.cache_hits


def test_a_damaged_file_that_cannot_be_replaced_is_passed_over(monkeypatch, tmp_path):
    monkeypatch.setattr(jit, "_CACHE", str(tmp_path))
    jit.kernel(doubled)(1)
    next(tmp_path.rglob("*.nbi")).write_bytes(b"")
    monkeypatch.setattr(IndexDataCacheFile, "_save_index", no_space)
    assert jit.kernel(doubled)(2) == 4


def test_a_folder_that_is_lost_before_the_first_call_costs_only_the_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(jit, "_CACHE", str(folder := tmp_path / "cache"))
    compiled = jit.kernel(doubled)
    shutil.rmtree(folder)
    folder.write_text("A file stands in the way, so that not even an administrator can write there.")
    assert compiled(2) == 4


def test_no_other_folder_stands_in_for_one_that_cannot_be_made(monkeypatch, tmp_path):
    """numba's own choices would keep a kernel after a change to the helpers that it calls."""
    (tmp_path / "cache").touch()
    monkeypatch.setattr(jit, "_CACHE", str(tmp_path / "cache"))
    compiled = jit.kernel(doubled)
    assert (compiled(2), compiled.stats.cache_path) == (4, None)
