"""Compiling where numba can write neither beside the code nor in the home folder."""

import os
import runpy
import sys
from pathlib import Path

import numba
import pytest
from helpers import captured_warnings, write

from crewdb.support.cache_folder import fallback_cache_folder, has_usual_cache_folder
from crewdb.support.compiler import compiled

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cache folders")


@pytest.fixture
def private(tmp_path, monkeypatch):
    """Files stand where the usual folders would be, which stops even root."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(write("__pycache__").absolute()))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    fallback_cache_folder.cache_clear()
    yield tmp_path / f"crewdb-cache-{os.geteuid()}"
    fallback_cache_folder.cache_clear()


def compile_and_run():
    source = write("loop.py", "def double(n):", "    return 2 * n").absolute()
    return compiled(runpy.run_path(str(source), run_name="__main__")["double"])(21)


def test_a_private_folder_takes_the_cache(private):
    assert compile_and_run() == 42
    assert list(private.rglob("*.nbi")) and not private.stat().st_mode & 0o077
    assert numba.config.CACHE_DIR == ""


@pytest.mark.parametrize("flaw", ["open to others", "a link", "in an open folder"])
def test_an_unsafe_folder_is_not_used(private, flaw):
    if flaw == "open to others":
        private.mkdir()
        private.chmod(0o777)
    elif flaw == "a link":
        Path("elsewhere").mkdir(0o700)
        private.symlink_to("elsewhere")
    else:
        private.parent.chmod(0o777)
    with captured_warnings() as warnings:
        assert compile_and_run() == 42
    assert len(warnings) == 1 and "NUMBA_CACHE_DIR" in warnings[0]
    assert not list(Path().rglob("*.nbi"))


def test_a_user_with_no_home_gets_no_folder_named_tilde(monkeypatch):
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("os.path.expanduser", lambda path: path)
    assert not has_usual_cache_folder(Path("absent/loop.py"))
