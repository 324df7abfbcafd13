"""Sphinx extension: move the figures' pictures out of the pages, into files of their own.

A figure's HTML holds all its frames, as a notebook needs. On the site the text must not wait for
them, so ``figures.js`` fetches them afterwards.
"""

import base64
import hashlib
import re
import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

FOLDER = "_images/frames"
EMBEDDED = re.compile(r'"data:image/(webp|png);base64,([A-Za-z0-9+/=]+)"')
# Only a picture that states its size can arrive late without moving the text.
SIZED = re.compile(rf'<img (?=[^>]*src="[./]*{FOLDER}/)(?=[^>]* height=")')


def write_frames(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if tree is None:
        return
    folder = Path(app.outdir, FOLDER, page.replace("/", "-"))
    shutil.rmtree(folder, ignore_errors=True)

    def address(embedded: re.Match[str]) -> str:
        """A file is named by its contents, so a browser's cache never holds a stale frame."""
        data = base64.b64decode(embedded[2])
        name = f"{hashlib.sha256(data).hexdigest()[:12]}.{embedded[1]}"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
        return f'"{context["pathto"](f"{FOLDER}/{folder.name}/{name}", True)}"'

    body, pictures = EMBEDDED.subn(address, context["body"])
    if pictures:
        context["body"] = SIZED.sub('<img loading="lazy" decoding="sync" ', body)
        app.add_js_file("figures.js", loading_method="defer")


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("html-page-context", write_frames)
    return {"parallel_read_safe": True}
