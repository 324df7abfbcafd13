"""The commands of the workflow that publishes, with its variables, and repositories on the disk."""

import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml
from PIL import Image

from book._ext.publish import publish
from book._ext.takeaway.launch import ARCHIVE, zipped
from book.assignments.machinery.release import SETS, read_source, student_copy
from tests.site.test_build import Book, holding, plant

ROOT = Path(__file__).parents[2]
JOBS = yaml.safe_load((ROOT / ".github/workflows/pages.yml").read_text())["jobs"]
COMMIT = "git add -A; git -c user.name=a -c user.email=a@example.org commit -qm change"
MAKE = 'make() { echo "$1,$BOOK_ADDRESS,$BOOK_REPOSITORY"; }\n'  # it says what it was given


def shell(script, folder, **variables):
    options = {"cwd": folder, "env": os.environ | variables, "capture_output": True}
    done = subprocess.run(["bash", "-ec", script], text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def commands_of(job, folder, **context):
    """Run each in turn. For git, github.com is the folder above, and there is no other host."""
    context = {"token": "T", "PUBLIC_TOKEN": "T", "repository": "owner/book"} | context
    local = {
        "GIT_ALLOW_PROTOCOL": "file",
        "GIT_CONFIG_COUNT": "1",
        "GIT_CONFIG_KEY_0": f"url.{folder.parent}/.insteadOf",
        "GIT_CONFIG_VALUE_0": "https://x-access-token:T@github.com/",
    }
    for step in JOBS[job]["steps"]:
        if "run" in step:
            variables = {
                name: re.sub(r"\$\{\{ \S+\.(\w+) \}\}", lambda m: context.get(m[1], ""), value)
                for name, value in (JOBS[job].get("env", {}) | step.get("env", {})).items()
            }
            script = MAKE + step["run"].replace(".venv/bin/python", sys.executable)
            yield shell(script, folder, **local, **variables).strip()


@pytest.mark.parametrize(
    ("name", "given", "address"),
    [
        ("owner/public", "", "https://owner.github.io/public"),
        ("owner/Owner.github.io", "", "https://owner.github.io/"),
        ("owner/public", "https://book.example.org", "https://book.example.org"),
    ],
)
def test_only_the_build_is_given_the_address(tmp_path, name, given, address):
    said = commands_of("public", tmp_path, PUBLIC_REPOSITORY=name, BOOK_ADDRESS=given)
    assert [next(said), next(said)] == ["test,,", f"book,{address},{name}"]
    said = commands_of("build", tmp_path, base_url=address)
    assert list(said) == ["test,,", f"book,{address},"]


def test_the_tests_pass_whatever_variables_are_set():
    tests = "tests/takeaway/test_first_cell.py -k every_notebook_with_code"
    shell(f"{sys.executable} -m pytest {tests}", ROOT, BOOK_ADDRESS="not an address")


def test_an_address_turns_on_the_buttons_and_the_fetching(tmp_path):
    book = Book(tmp_path / "sources", downloads=True)
    book.write("one", text="{site-file}`Set 1 <downloads/assignments/set1-networks.ipynb>`")
    book.write("two", "1")
    colab = "https://colab.research.google.com/github/owner/book/blob/published-notebooks/"
    binder = "https://mybinder.org/v2/gh/owner/book/published-notebooks?urlpath=lab/tree/"

    assert book.build(GITHUB_REPOSITORY="owner/book")[0], book.errors
    assert not re.search("colab.research|mybinder", book.read("one.html") + book.read("two.html"))
    assert 'href="_sources/notebooks/two.ipynb"' in book.read("two.html")
    assert "http" not in book.read("_sources/notebooks/two.ipynb")
    assert not re.search("og:image|og:url", book.read("two.html") + book.read("index.html"))

    assert book.build(BOOK_ADDRESS="https://owner.github.io/book") == (True, [])
    for page in ("two.html", "index.html"):
        picture = re.search(
            'og:image" content="https://owner.github.io/book/(.*?)"', book.read(page)
        )
        assert Image.open(book.folder / "_build/html" / picture[1]).size == (1200, 630)
    for host in (colab, binder):
        assert f'href="{host}two.ipynb"' in book.read("two.html")
        assert f'href="{host}assignments/set1-networks.ipynb"' in book.read("one.html")
    archive = "https://owner.github.io/book/downloads/hidden-dissipation-notebooks.zip"
    assert archive in book.read("_sources/notebooks/two.ipynb")
    assert archive in book.read("downloads/assignments/set1-networks.ipynb")

    shell(f"git init -q; {COMMIT}; git clone -q --bare . ../owner/book.git", book.folder)
    shell("tar --directory _build/html -cf artifact.tar .; rm -r _build", book.folder)
    assert list(commands_of("notebooks", book.folder))[-1] == "Replaced published-notebooks."
    files = shell("git ls-tree -r --name-only published-notebooks", tmp_path / "owner/book.git")
    opened = {"two.ipynb", "assignments/set1-networks.ipynb", "requirements.txt", "runtime.txt"}
    assert opened <= set(files.split()) and ".whl\n" in files


def test_a_second_repository_gets_the_book_without_the_solutions(tmp_path):
    book = Book(tmp_path / "sources", downloads=True)
    book.write("one")
    book.write("two", "1")
    shell(f"git init -q; {COMMIT}; git init -q --bare ../owner/public.git", book.folder)
    variables = {"BOOK_ADDRESS": "https://book.example.org", "BOOK_REPOSITORY": "owner/public"}
    assert book.build(**variables)[0], book.errors
    plant(book, "_build/html/xyzzy.ipynb")
    for _ in range(2):
        list(commands_of("public", book.folder, PUBLIC_REPOSITORY="owner/public"))
    assert shell("git rev-list --all --count", tmp_path / "owner/public.git") == "2\n"

    out = tmp_path / "out"
    for branch in ("site", "notebooks"):
        shell(f"git clone -q --branch published-{branch} owner/public.git out/{branch}", tmp_path)
    assert "/owner/public/blob/published-notebooks/two.ipynb" in (out / "site/two.html").read_text()
    assert (out / "site/.nojekyll").exists() and (out / "notebooks/two.ipynb").exists()
    for k, archive in enumerate([*out.rglob("*.zip"), *out.rglob("*.whl")]):
        zipfile.ZipFile(archive).extractall(out / f"unpacked{k}")
    assert not holding("xyzzy", out)
    files = [path for path in out.rglob("*") if path.suffix in (".ipynb", ".html", ".md", ".py")]
    published = "".join(path.read_text("utf-8") for path in files)
    sources = [read_source(name) for name in SETS]
    given = "\n".join(cell.source for source in sources for cell in student_copy(source).cells)
    lines = {line.strip() for s in sources for cell in s.cells for line in cell.source.splitlines()}
    plain = [line for line in lines if len(line) > 50 and not re.search(r'["\\]', line)]
    private = [line for line in plain if line not in given]
    assert len(private) > 50 and not [line for line in private if line in published]
    assert all(line in published for line in plain if line in given)  # so they would be found


@pytest.fixture
def build(tmp_path):
    """The least that passes for a build, beside an empty remote and a clone of it."""
    archive = f"html/downloads/{ARCHIVE}.zip"
    (tmp_path / "_build" / archive).parent.mkdir(parents=True)
    (tmp_path / "_build" / archive).write_bytes(zipped({f"{ARCHIVE}/a.ipynb": b"{}"}))
    (tmp_path / "_build/inventory.json").write_text(json.dumps({"site": [archive]}))
    shell("git init -q --bare remote; git clone -q remote clone", tmp_path)
    return tmp_path / "_build"


def test_an_unfinished_build_is_refused(build, tmp_path):
    (build / "inventory.json").unlink()
    with pytest.raises(ValueError, match="build the book first"):
        publish(build, str(tmp_path / "remote"))


@pytest.mark.parametrize(
    ("then", "ref"),
    [
        ("", "refs/heads/main"),
        (f"touch notes; {COMMIT}", "refs/heads/main"),  # a fork that is ahead
        (f"rm -r book; {COMMIT}", "refs/heads/main"),  # the history still has them
        (f"mkdir a; mv book a; {COMMIT} --amend", "refs/heads/main"),
        ("", "refs/tags/v1"),
        ("", "refs/pull/1/head"),
    ],
)
def test_a_remote_with_the_sets_in_any_commit_is_refused(build, tmp_path, then, ref):
    sources = f"mkdir -p book/assignments; touch book/assignments/set1.md; {COMMIT}"
    shell(f"{sources}\n{then}\ngit push -q origin HEAD:{ref}", tmp_path / "clone")
    with pytest.raises(ValueError, match=f"{ref} holds the book's sources"):
        publish(build, str(tmp_path / "remote"))
    assert "published" not in shell("git for-each-ref", tmp_path / "remote")


def test_a_custom_domain_and_other_branches_are_kept(build, tmp_path):
    def published():
        publish(build, str(tmp_path / "remote"))
        return shell("git show published-site:CNAME main:README", tmp_path / "remote").split()

    script = f"echo hello > README; {COMMIT}; git push -q origin HEAD:refs/heads/main\n"
    script += f"echo a.example.org > CNAME; {COMMIT}; git push -q origin HEAD:published-site"
    shell(script, tmp_path / "clone")
    assert published() == published() == ["a.example.org", "hello"]
    (build / "html/CNAME").write_text("b.example.org\n")
    assert published() == ["b.example.org", "hello"]
