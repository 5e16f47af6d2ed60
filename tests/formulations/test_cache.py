"""A damaged, full or read-only cache costs a compilation, and nothing else."""

import errno
import importlib.util
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pytest
from numba.core import config
from numba.core.caching import IndexDataCacheFile

SOURCE = """\
from headrace.formulations.compiled import compiled

@compiled
def doubled(x):
    return 2 * x
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Gives the kernel as a new process would import it."""
    monkeypatch.setattr(config, "CACHE_DIR", "")
    (tmp_path / "sample.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("sample", tmp_path / "sample.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "sample", module)
        spec.loader.exec_module(module)
        return module.doubled

    return load


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda b: b[:40], lambda b: bytes(len(b))])
def test_a_damaged_cache_is_compiled_again_and_mended(fresh, tmp_path, suffix, damage):
    assert fresh()(4) == 8
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert fresh()(5) == 10
    mended = fresh()
    assert mended(6) == 12
    assert sum(mended.stats.cache_hits.values()) == 1


def test_a_full_disk_is_no_error(fresh, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert fresh()(4) == 8
    assert not list(tmp_path.rglob("*.nb?"))


def test_a_read_only_folder_is_not_tried_with_tempfile_which_hangs_on_windows(fresh, monkeypatch):
    def refused(*_, **__):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "touch", refused)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("tempfile was used"))
    kernel = fresh()
    assert kernel(4) == 8
    assert kernel.stats.cache_path is None


@pytest.mark.parametrize(
    ("kind", "body", "starts_runtime"),
    [("in_place", "x[1:][0] * 2", False), ("compiled", "(x * 2)[1]", True)],
)
def test_the_memory_runtime_starts_only_for_a_kernel_that_calls_it(
    tmp_path, kind, body, starts_runtime
):
    source = SOURCE.replace("import compiled", f"import {kind} as compiled")
    (tmp_path / "sample.py").write_text(source.replace("2 * x", body))
    code = (
        "import numpy, sample; from numba.core.runtime import rtsys; kernel = sample.doubled;"
        "print(kernel(numpy.arange(5, 8)), len(kernel.stats.cache_hits), rtsys._init)"
    )
    run = partial(subprocess.check_output, [sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert [run(), run()] == ["12 0 True\n", f"12 1 {starts_runtime}\n"]
