"""The cell that finds hdlib, run by a Python that has NumPy and SciPy but not the book."""

import json
import os
import shutil
import stat
import subprocess
import sys
import sysconfig
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from book._ext.takeaway.files import notebook_folder, write_archive
from book._ext.takeaway.launch import ARCHIVE, add_set_up, address, launch_links

ROOT = Path(__file__).parents[2]
FILES = {"data/deep/a.csv": b"1", "data/b.csv": b"2", "assignments/motor-record.csv": b"practice"}
USE = "\nimport hdlib\nprint(hdlib.models.four_state().states, hdlib.__file__)"


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    downloads = tmp_path_factory.mktemp("site") / "book/downloads"
    downloads.mkdir(parents=True)
    write_archive(ROOT, FILES, downloads)
    return downloads / f"{ARCHIVE}.zip"


@pytest.fixture
def site(archive):
    """The address of a server on this machine, and the requests that it has had."""
    requests = []

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *args):
            requests.append(self.path)

    handler = partial(Handler, directory=archive.parents[2])
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/book", requests
        server.shutdown()


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the cell and use hdlib. Return the last line printed, which may be an error's."""

    def last_line(url="", installed=(), before="", folder=tmp_path, prefix=(), **needs):
        monkeypatch.setenv("BOOK_ADDRESS", url)
        notebook = {"cells": [{"cell_type": "code", "source": ""}]}
        add_set_up(notebook, **needs)
        path = os.pathsep.join(map(str, [*installed, sysconfig.get_path("purelib")]))
        done = subprocess.run(
            [*prefix, sys.executable, "-S", "-c", before + notebook["cells"][0]["source"] + USE],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": path, "no_proxy": "127.0.0.1"},
            capture_output=True,
            text=True,
        )
        return (done.stdout + done.stderr).splitlines()[-1]

    return last_line


@pytest.fixture
def as_student(run):
    """Root is bound by the modes of files only once it has given up two capabilities."""
    prefix = []
    if os.geteuid() == 0:
        prefix = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"]
        if not shutil.which("setpriv") or subprocess.run([*prefix, "true"]).returncode:
            pytest.skip("root can read and write every file here")
    return partial(run, prefix=prefix)


@pytest.fixture(scope="module")
def wheel(archive):
    with zipfile.ZipFile(archive) as packed:
        [name] = [name for name in packed.namelist() if name.endswith(".whl")]
        return Path(name).name, packed.read(name)


def test_anyone_may_read_the_files_of_the_archive(archive):
    with zipfile.ZipFile(archive) as packed:
        assert {stat.filemode(m.external_attr >> 16) for m in packed.infolist()} == {"-rw-r--r--"}


@pytest.mark.parametrize("source", ["archive", "site", "none"])
def test_a_read_only_folder_is_named_as_the_cause(as_student, site, archive, tmp_path, source):
    if source == "archive":
        shutil.copy(archive, tmp_path)
    tmp_path.chmod(0o555)
    assert f"{tmp_path} is read-only. Copy" in as_student(site[0] if source == "site" else "")


def test_a_read_only_folder_serves_if_nothing_is_missing(as_student, wheel, tmp_path):
    (tmp_path / wheel[0]).write_bytes(wheel[1])
    (tmp_path / "data").mkdir()
    (tmp_path / "data/b.csv").touch()
    (tmp_path / "data").chmod(0o555)
    assert "data is read-only" in as_student(files=["data/deep/a.csv"])
    tmp_path.chmod(0o555)
    assert as_student(files=["data/b.csv"]).endswith(".whl/hdlib/__init__.py")


@pytest.mark.parametrize("shut", ["wheel", "data", "data/b.csv", "motor-record.csv"])
def test_a_file_that_may_not_be_read_is_named(as_student, wheel, tmp_path, shut):
    (tmp_path / "data").mkdir()
    for name in (wheel[0], "data/b.csv", "motor-record.csv"):
        (tmp_path / name).write_bytes(wheel[1])
    (tmp_path / (shut := wheel[0] if shut == "wheel" else shut)).chmod(0)
    said = as_student(files=["data/b.csv"], own=["motor-record.csv"])
    assert "You may not read" in said and f"{shut}. Ask its owner" in said


def test_the_newest_of_several_wheels_is_used(run, wheel, tmp_path):
    for version in ("0.2.0", "0.10.0", "0.9.0"):
        (tmp_path / f"hidden_dissipation-{version}-py3-none-any.whl").write_bytes(wheel[1])
    assert "-0.10.0-" in run()


def test_alone_it_stops_with_one_thing_to_do(run, tmp_path):
    assert run().startswith(f"RuntimeError: Get {ARCHIVE}.zip from the page 'Take the book away'")
    assert not list(tmp_path.iterdir())


def test_an_installed_hdlib_is_used_and_nothing_is_fetched(run, site):
    url, requests = site
    assert run(url, installed=[ROOT]).endswith(str(ROOT / "hdlib/__init__.py"))
    assert not requests


def test_it_fetches_from_the_site_once_and_keeps_the_readers_files(run, site, tmp_path):
    url, requests = site
    (tmp_path / "data").mkdir()
    (tmp_path / "data/b.csv").write_text("mine")
    files = ["data/deep/a.csv", "data/b.csv", "motor-record.csv"]
    for _ in range(2):
        assert ".whl" in run(url, files=files)
    assert requests == [f"/book/downloads/{ARCHIVE}.zip"]
    assert [(tmp_path / name).read_text() for name in files] == ["1", "mine", "practice"]


def test_a_site_that_fails_is_named(run, site):
    said = run(site[0] + "/moved")
    assert said.startswith(f"RuntimeError: Get {ARCHIVE}.zip from http") and "404" in said


def test_an_archive_beside_it_serves_even_if_renamed_or_next_to_a_broken_one(
    run, site, archive, tmp_path
):
    shutil.copy(archive, tmp_path / f"{ARCHIVE} (2).zip")
    (tmp_path / f"{ARCHIVE} (1).zip").write_bytes(archive.read_bytes()[:999])
    assert ".whl" in run(site[0], files=["data/b.csv"])
    assert not site[1]


def test_a_wheel_serves_for_the_library_but_not_for_data(run, wheel, tmp_path):
    name, contents = wheel
    (tmp_path / name).write_bytes(contents)
    (tmp_path / "assignments").mkdir()
    assert name in run()
    assert name in run(folder=tmp_path / "assignments")
    assert f"Get {ARCHIVE}.zip" in run(files=["data/b.csv"])


@pytest.mark.parametrize(
    ("source", "before"), [("Network = 1", "import hdlib\n"), ("import absent_package", "")]
)
def test_another_package_called_hdlib_is_passed_over(run, archive, tmp_path, source, before):
    (tmp_path / "other/hdlib").mkdir(parents=True)
    (tmp_path / "other/hdlib/__init__.py").write_text(source)
    assert f"Get {ARCHIVE}.zip" in run(installed=[tmp_path / "other"], before=before)
    shutil.copy(archive, tmp_path)
    assert ".whl" in run(installed=[tmp_path / "other"], before=before)


def test_the_wheel_of_an_earlier_edition_is_replaced(run, archive, wheel, tmp_path):
    name = wheel[0]
    with zipfile.ZipFile(tmp_path / name, "w") as earlier:
        earlier.writestr("hdlib/__init__.py", "certify = 1")
    shutil.copy(archive, tmp_path)
    assert name in run()


def test_a_solutions_notebook_uses_the_data_of_the_chapters(run, tmp_path):
    for folder in ("solutions", "data"):
        (tmp_path / folder).mkdir()
    (tmp_path / "data/b.csv").touch()
    assert "hdlib" in (
        said := run(installed=[ROOT], folder=tmp_path / "solutions", files=["data/b.csv"])
    )
    assert "Error" not in said


def test_a_personal_record_is_never_replaced_by_the_practice_one(run, site, tmp_path):
    said = run(site[0], own=["motor-record.csv"])
    assert said.startswith("RuntimeError: Put motor-record.csv, from your own handout")
    assert not list(tmp_path.iterdir())


def test_a_scipy_that_gives_wrong_limits_is_refused(run, tmp_path):
    (tmp_path / "old/scipy-1.9.3.dist-info").mkdir(parents=True)
    (tmp_path / "old/scipy-1.9.3.dist-info/METADATA").write_text("Name: scipy\nVersion: 1.9.3\n")
    assert '%pip install "scipy>=1.15"  in' in run(installed=[tmp_path / "old", ROOT])


def test_every_notebook_with_code_begins_with_the_cell_and_asks_only_for_its_files():
    asks = {}
    for name, data in notebook_folder(ROOT).items():
        cells = json.loads(data)["cells"] if name.endswith(".ipynb") else []
        if code := [cell for cell in cells if cell["cell_type"] == "code"]:
            assert [cell["id"] for cell in code].index("set-up") == 0
            assert ("HDLIB_CHECKS" in code[0]["source"]) != name.startswith("assignments/")
            asks[name] = code[0]["source"].rpartition("files=")[2]
    assert "data/movie.csv" in asks["12-your-data.ipynb"]
    assert "data/enzyme.dwt" in asks["12-your-data.ipynb"]
    assert "motor-record.csv" in asks["assignments/set4-mystery-motor.ipynb"]
    assert asks["01-currents.ipynb"].startswith("[]")
    assert asks["assignments/set1-networks.ipynb"].startswith("[]")


@pytest.mark.parametrize(
    ("url", "given", "actions", "repository"),
    [
        ("https://owner.github.io/book/", "", "", "owner/book"),
        ("https://owner.github.io", "", "", "owner/owner.github.io"),
        ("https://book.example.org", "", "owner/book", "owner/book"),
        ("https://book.example.org", "", "", None),
        ("", "", "owner/book", None),
        ("https://some-words-1a2b.pages.github.io/", "", "owner/book", "owner/book"),
        ("https://some-words-1a2b.pages.github.io/", "", "", None),
        ("https://Owner.GitHub.io/book", "", "owner/sources", "owner/book"),
        ("https://book.example.org", "owner/public", "owner/sources", "owner/public"),
        ("https://owner.github.io/book", "none", "owner/book", None),
    ],
)
def test_which_repository_the_buttons_open(monkeypatch, url, given, actions, repository):
    monkeypatch.setenv("BOOK_ADDRESS", url)
    monkeypatch.setenv("BOOK_REPOSITORY", given)
    monkeypatch.setenv("GITHUB_REPOSITORY", actions)
    links = launch_links("a.ipynb").values()
    assert [f"/{repository}/" in link for link in links] == ([True, True] if repository else [])


def test_a_repository_that_is_none_is_refused(monkeypatch):
    monkeypatch.setenv("BOOK_REPOSITORY", "https://github.com/owner/book")
    with pytest.raises(ValueError, match="must be OWNER/NAME"):
        launch_links("a.ipynb")


@pytest.mark.parametrize("url", ["owner.github.io/book", "https://", "https://a.org/b?c"])
def test_an_address_that_is_none_is_refused(monkeypatch, url):
    monkeypatch.setenv("BOOK_ADDRESS", url)
    with pytest.raises(ValueError, match="BOOK_ADDRESS is"):
        address()
