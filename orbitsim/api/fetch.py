"""Downloads from CelesTrak, within its rules. The only code in orbitsim that uses the network.

CelesTrak updates every two hours, answers a second download within them with 403, and asks clients to stop after any
answer but 200. So a download stands for two hours, a refusal stops every group for as long, and nothing is retried.
"""

import hashlib
import html
import os
import re
import time
import urllib.error
import urllib.request
import warnings
from contextlib import suppress
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from typing import Any

from orbitsim.base.errors import InputError, OrbitsimWarning, quote
from orbitsim.base.files import cache_folder, write_text
from orbitsim.base.locks import locked
from orbitsim.base.text import MAX_TEXT_BYTES, decode, printable
from orbitsim.base.version import __version__
from orbitsim.elements.element_files import parse_elements, read_elements

CELESTRAK = "https://celestrak.org/NORAD/elements/gp.php"
REUSE_S = 2 * 3600.0
_HINTS = {403: "The data has not changed, or this address is blocked.", 404: "Check the group's name."}
_BODY_BYTES = 2**14
_SHOWN_CHARACTERS = 600


@dataclass(frozen=True)
class Fetched:
    """A group's OMM CSV file in the cache, and how long ago it was downloaded."""

    path: Path
    age_s: float
    downloaded: bool


class _Refusal(InputError):
    """An answer other than 200."""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *request: object) -> None:
        """Following one would be a second request after a non-200."""


def fetch_elements(group: str, *, url: str | None = None, timeout_s: float = 60.0, skip_bad: bool = False) -> Fetched:
    """Download a group of element sets from CelesTrak, or reuse a download that is under two hours old.

    After any answer but HTTP 200, that server is not asked for any group for two hours.

    Args:
        group: CelesTrak's name for it, such as "starlink", "oneweb" or "active".
        url: a mirror of gp.php. Default: the variable ORBITSIM_CELESTRAK_URL, or else CelesTrak itself.
        timeout_s: the most seconds that the download may take.
        skip_bad: accept a download that holds bad records, and count them in a warning. Otherwise the first
            raises `InputError`. The download is kept as it came either way, so read it with `skip_bad` too.

    Returns:
        A record with `path` (an OMM CSV file for `read_elements` or a scenario), `age_s` (seconds since it was
        downloaded) and `downloaded` (whether this call did that).
    """
    base = url or os.environ.get("ORBITSIM_CELESTRAK_URL") or CELESTRAK
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", group):
        raise InputError(f"{quote(group)} is not a group's name. Give one such as starlink, oneweb or iridium-next.")
    if not base.startswith(("https://", "http://")) or not 0 < timeout_s <= 3600:
        raise InputError(
            "the address must start with https:// or http://, and the timeout be above 0 and up to 3600 s."
        )
    address = f"{base}?GROUP={group.lower()}&FORMAT=csv"
    folder = cache_folder() / "celestrak"
    path = folder / f"{group.lower()}-{_digest(address)}.csv"
    stop = folder / f"{_digest(base)}.refused"
    folder.mkdir(parents=True, exist_ok=True)
    with locked(stop.with_suffix(".lock"), f"another orbitsim is downloading from {base}. Wait for it.", 5 * timeout_s):
        if is_stale := _age_s(path) >= REUSE_S:
            _renew(path, address, stop, timeout_s)
    try:
        read_elements(path, skip_bad=skip_bad)
    except InputError as error:
        raise InputError(f"{error} The download is kept, so repeating the command asks for nothing.") from None
    return Fetched(path, 0.0 if is_stale else _age_s(path), is_stale)


def _renew(path: Path, address: str, stop: Path, timeout_s: float) -> None:
    """`stop` holds the server's last refusal, and a file beside `path` this group's last useless answer."""
    useless = path.with_suffix(".refused")
    kept = f" The copy from {_age_s(path) / 3600:.1f} h ago is kept at {path}." if path.exists() else ""
    if min(_age_s(stop), _age_s(useless)) >= REUSE_S:
        try:
            text = decode(_download(address, timeout_s), address)
            with warnings.catch_warnings(action="ignore", category=OrbitsimWarning):
                parse_elements(text, address, skip_bad=True)
        except InputError as error:
            write_text(stop if isinstance(error, _Refusal) else useless, str(error))
        except (OSError, HTTPException, ValueError) as error:
            raise InputError(f"{address} gave no whole answer ({error}). Check the network.{kept}") from None
        else:
            return write_text(path, text)
    latest = min(stop, useless, key=_age_s)
    scope = "That server will not be asked for any group" if latest == stop else "It will not be asked again"
    raise InputError(f"{latest.read_text('utf-8')} {scope} for {(REUSE_S - _age_s(latest)) / 60:.0f} min.{kept}")


def _digest(address: str) -> str:
    return hashlib.sha256(address.encode()).hexdigest()[:16]


def _age_s(path: Path) -> float:
    return max(0.0, time.time() - path.stat().st_mtime) if path.exists() else float("inf")


def _download(address: str, timeout_s: float) -> bytes:
    request = urllib.request.Request(address, headers={"User-Agent": f"orbitsim/{__version__}"})
    deadline = time.monotonic() + timeout_s
    body = bytearray()
    try:
        response = urllib.request.build_opener(_NoRedirects).open(request, timeout=timeout_s)
    except urllib.error.HTTPError as error:
        response = error
    with response:
        if response.status != 200:
            raise _Refusal(f"{address} answered HTTP {response.status}. {_explanation(response)}".strip())
        while len(body) <= MAX_TEXT_BYTES and (part := response.read1(2**16)):
            body += part
            if time.monotonic() > deadline:
                raise TimeoutError("timed out")
        if len(body) <= MAX_TEXT_BYTES and response.length:
            raise ConnectionError("it was cut short")
    return bytes(body)


def _explanation(response: Any) -> str:
    """What the status usually means, where a redirect leads, and the server's own words as plain text."""
    sentences = [_HINTS.get(response.status, "")]
    if 300 <= response.status < 400 and (target := response.headers.get("Location")):
        sentences.append(
            f"It redirects to {printable(target)[:_SHOWN_CHARACTERS]} (if you trust that, give it as --url, "
            "without the part from ?)."
        )
    with suppress(OSError, HTTPException):
        page = response.read(_BODY_BYTES).decode("utf-8", "replace")
        words = html.unescape(re.sub(r"(?is)<(script|style)\b.*?(</\1>|\Z)|<[^<>]*>", " ", page))
        if said := " ".join(printable(words).split()):
            sentences.append(f'It says: "{said[:_SHOWN_CHARACTERS]}{"..." * (len(said) > _SHOWN_CHARACTERS)}".')
    return " ".join(filter(None, sentences))
