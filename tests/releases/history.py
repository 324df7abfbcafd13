"""The library as it was at each release, taken from the git history and imported beside today's."""

import importlib.util
import io
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

RELEASES = ["d1e53db", "c6eab2d", "b998988", "f9ed5a0"]  # oldest first; add each new release here
ROOT = Path(__file__).parents[2]


def archive(commit):
    """The files of `hdlib` at a commit, or None if git or the commit is not there."""
    command = ["git", "archive", "--format=zip", commit, "hdlib"]
    try:
        done = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return zipfile.ZipFile(io.BytesIO(done.stdout))


def library(commit, folder):
    """Import `hdlib` of a commit under a name of its own. Its own imports are relative."""
    if (files := archive(commit)) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            f"the release {commit} is not in this copy's git history, so nothing was compared "
            "with it; use a full clone, or run `git fetch --unshallow`"
        )
    files.extractall(folder)
    name = f"hdlib_{folder.name}"
    spec = importlib.util.spec_from_file_location(name, folder / "hdlib/__init__.py")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
