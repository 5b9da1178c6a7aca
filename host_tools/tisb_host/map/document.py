"""A web page in one file, with its style, script and data inside it. The maps and the survey use it."""

import base64
import hashlib
import html
import json
from pathlib import Path

from tisb_host.errors import UsageError
from tisb_host.formats.text import write_atomically

_WEB = Path(__file__).with_name("web")
_HEAD_BYTES = 2048  # a page names its generator within this much of its start
_EARLIER_MAP = "· TIS-B coverage</title>"  # maps from before there was a generator have this title


def web_files(*names: str) -> str:
    """The text of these files from web/, one after another."""
    return "\n".join((_WEB / name).read_text(encoding="utf-8") for name in names)


def document(
    kind: str,
    title: str,
    body: str,
    *,
    style: str = "",
    script: str = "",
    data: object = None,
    served: bool = False,
) -> str:
    """The page's HTML. `body` is markup, so the caller must escape any user's text in it.

    The browser is told to run only `script` and to fetch nothing, or only from its server if it is `served`.
    """
    script = f"{web_files('scheme.js')}\n{script}"
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    server = "'self'" if served else ""
    policy = (
        f"default-src 'none'; connect-src data: {server}; img-src data: {server}; "
        f"style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    )
    # With no "<" in it, nothing from a log can end the element that holds it.
    embedded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
{_generator(kind)}
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{html.escape(title)}</title>
<link rel="icon" href="data:,">
<style>{web_files("theme.css")}{style}</style>
</head>
<body>
{body}
<script id="data" type="application/json">{embedded}</script>
<script>{script}</script>
</body>
</html>
"""


def write_document(path: Path, text: str) -> None:
    """Write the page whole, or leave the file as it was."""
    write_atomically(path, text.encode(errors="replace"))


def protect_other_file(path: Path, kind: str) -> None:
    """Refuse to replace a file, unless it is empty or is an earlier page of this kind."""
    if not path.is_file():
        return
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES).decode(errors="replace")
    except OSError as error:
        raise UsageError(
            f"{path} exists and cannot be read ({error.strerror}); choose a name with -o"
        ) from None
    if head and _generator(kind) not in head and not (kind == "map" and _EARLIER_MAP in head):
        raise UsageError(
            f"{path} exists and is not a {kind} that tisb wrote; "
            f"choose another name with -o, or replace it with -o {path}"
        )


def _generator(kind: str) -> str:
    return f'<meta name="generator" content="tisb1090 {kind}">'
