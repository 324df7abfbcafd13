"""What lets a notebook run away from the checkout: its first cell, the wheel, and the address."""

import io
import json
import os
import re
import shutil
import stat
import subprocess
import sys
import tempfile
import time
import tomllib
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from nbformat import from_dict

ARCHIVE = "hidden-dissipation-notebooks"
BRANCH = "published-notebooks"  # where the Pages workflow puts the archive's contents
CHECKOUT = Path(__file__).resolve().parents[3]


def address() -> str:
    """Where the site is published, ending in a slash, or nothing."""
    url = os.getenv("BOOK_ADDRESS", "").strip()
    if url and not re.fullmatch(r"https?://[^\s/?#\"<>]+(/[^\s?#\"<>]*)?", url):
        raise ValueError(f"BOOK_ADDRESS is {url!r}; it must be the site's, as https://HOST/PATH/")
    return url and url.rstrip("/") + "/"


def _repository() -> str:
    """The repository on GitHub that holds the notebooks, as OWNER/NAME, or nothing.

    Unless it is given, an address at OWNER.github.io names it. For a private site, at
    RANDOM.pages.github.io, or a domain of one's own, GitHub Actions does.
    """
    if given := os.getenv("BOOK_REPOSITORY", "").strip():
        if not re.fullmatch(r"none|[\w-]+/[\w.-]+", given):
            raise ValueError(f"BOOK_REPOSITORY is {given!r}; it must be OWNER/NAME, or none")
        return "" if given == "none" else given
    parts = urlsplit(address())
    if owner := re.fullmatch(r"([\w-]+)\.github\.io", parts.hostname or ""):
        return f"{owner[1]}/{parts.path.split('/')[1] or parts.hostname}"
    return os.getenv("GITHUB_REPOSITORY", "") if parts.netloc else ""


def launch_links(notebook: str) -> dict[str, str]:
    """Colab and Binder open notebooks from GitHub, so there are no links without a repository."""
    if not (repository := _repository()):
        return {}
    path = quote(notebook)
    return {
        "Colab": f"https://colab.research.google.com/github/{repository}/blob/{BRANCH}/{path}",
        "Binder": f"https://mybinder.org/v2/gh/{repository}/{BRANCH}?urlpath=lab/tree/{path}",
    }


def add_set_up(
    notebook: dict[str, Any], *, files: Sequence[str] = (), own: Sequence[str] = ()
) -> None:
    """Put the cell that finds hdlib before the first code cell, in place of any earlier one.

    The cell takes ``files`` from the archive if they are missing. Those in ``own`` are personal,
    so it asks the reader for them.
    """
    cells = notebook["cells"]
    cells[:] = [cell for cell in cells if cell.get("id") != "set-up"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    if not code:
        return
    arguments = {
        "url": address() and f"{address()}downloads/{ARCHIVE}.zip",
        "packages": _packages("\n".join(cell["source"] for cell in code)),
        "files": list(files),
        "own": list(own),
    }
    lines = [
        Path(__file__).with_name("first_cell.py").read_text("utf-8"),
        "\nif advice := set_up(",
        *(f"    {name}={json.dumps(value)}," for name, value in arguments.items()),
        "):\n    raise RuntimeError(advice)",
    ]
    cell: dict[str, Any] = {
        "cell_type": "code",
        "execution_count": None,
        "id": "set-up",
        "metadata": folded(),
        "outputs": [],
        "source": "\n".join(lines),
    }
    cells.insert(cells.index(code[0]), from_dict(cell))


def folded() -> dict[str, Any]:
    """The metadata that folds code: in JupyterLab, and in Colab if the code has a ``# @title``."""
    return {"cellView": "form", "jupyter": {"source_hidden": True}}


def _packages(code: str) -> dict[str, str]:
    """The least version of each package that the code needs, as pyproject.toml has it."""
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]
    listed = project["dependencies"] + project["optional-dependencies"]["notebooks"]
    least = dict(re.findall(r"^([\w-]+)>=([\d.]+)", "\n".join(listed), re.MULTILINE))
    names = ["numpy", "scipy", *(name for name in ("matplotlib", "sympy") if name in code)]
    if re.search(r"hdlib\.(plotting|widgets)", code):
        names += ["matplotlib", "pillow", "ipywidgets"]
    return {name: least[name] for name in names}


def zipped(members: dict[str, bytes]) -> bytes:
    """An archive of files that anyone may read. Python's default would allow only their owner."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in members.items():
            member = zipfile.ZipInfo(name, time.localtime()[:6])
            member.external_attr = (stat.S_IFREG | 0o644) << 16
            method = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
            archive.writestr(member, data, method)
    return packed.getvalue()


def build_wheel(root: Path) -> tuple[str, bytes]:
    """The wheel's name and contents. It is built offline, from a copy, to leave no litter."""
    with tempfile.TemporaryDirectory() as scratch:
        compiled = shutil.ignore_patterns("__pycache__")  # another process may be writing there
        shutil.copytree(root / "hdlib", Path(scratch, "hdlib"), ignore=compiled)
        for name in ("pyproject.toml", "README.md"):
            shutil.copy(root / name, scratch)
        script = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
        done = subprocess.run([sys.executable, "-c", script], cwd=scratch, capture_output=True)
        if done.returncode:
            raise RuntimeError(f"could not build the wheel:\n{done.stderr.decode()}")
        [wheel] = Path(scratch, "dist").glob("*.whl")
        return wheel.name, wheel.read_bytes()
