import pytest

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
