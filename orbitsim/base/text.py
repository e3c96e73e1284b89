"""The one place where users' files become text."""

import codecs
import gzip
import io
import json
import re
import zlib
from pathlib import Path
from typing import Any

from orbitsim.base.errors import InputError, warn

MAX_TEXT_BYTES = 256 * 2**20  # as stored and as unpacked; the whole public catalogue is under 50 MiB
MAX_NESTING = 32
NOT_UTF_8 = "The file is not UTF-8, so its characters were misread. Save it again as UTF-8."

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_1252 = {0xDC00 + code: bytes([code]).decode("cp1252", "replace") for code in range(128, 256)}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w.-]{1,30})""")
_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_LINE_ENDS = re.compile("\r{1,2}\n|[\r\x0b\x0c\x85\u2028\u2029]")
_FENCED = re.compile(r"\s*(?P<opening>```\w*) *\n(?s:.*)\n *(?P<closing>```)\s*")
_WESTERN = "\xa1-\xff€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ"  # all that bytes past ASCII become when read as Windows-1252
_MISREAD = re.compile(rf"\ufffd|[{_WESTERN}]\\|[{_WESTERN}]{{3}}|[‚ƒ¡][{_WESTERN}A-Za-z]")
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """A file's text with plain spaces and "\\n" line ends, whatever its encoding or gzip wrapping."""
    try:
        if path.stat().st_size > limit:
            raise _too_large(str(path), limit)
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Name a readable file.") from None
    return decode(data, str(path), limit)


def decode(data: bytes, source: str, limit: int = MAX_TEXT_BYTES) -> str:
    if data[:2] == b"\x1f\x8b":
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{source}: the gzip data is damaged or cut short. Get it again.") from None
    if len(data) > limit:
        raise _too_large(source, limit)
    if data[:4] == b"PK\x03\x04":
        raise InputError(f"{source}: this is a workbook or a zip archive. Save it as CSV, or unpack it.")
    text = _characters(data, source).rstrip("\0")
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file. Check the path, or save it as UTF-8 text.")
    text = _INVISIBLE.sub("", _SPACES.sub(" ", text)).replace("\u2212", "-")
    text = _LINE_ENDS.sub("\n", text)
    if fenced := _FENCED.fullmatch(text):  # pasted with Markdown's fence around it; line numbers stay as they are
        return text[: fenced.start("opening")] + text[fenced.end("opening") : fenced.start("closing")]
    return text


def looks_misread(line: str) -> bool:
    """Whether a line that failed to parse bears the marks of an Asian or Cyrillic code page read as Windows-1252."""
    return _MISREAD.search(line) is not None


def _characters(data: bytes, source: str) -> str:
    encoding = _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except (UnicodeError, LookupError):
        if encoding:
            raise InputError(f"{source}: not valid {encoding} text. Save it again as UTF-8.") from None
    text = data.decode("utf-8", errors="surrogateescape")
    if re.search("[\udc80-\udc9f\udca1-\udcff]", text) and "\0" not in text:  # A0 is a space in any code page
        warn(f"{source}: what is not UTF-8 was read as Windows-1252. If names look wrong, save it as UTF-8.")
    return text.translate(_WINDOWS_1252)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    zeros = tuple(head[i::4].count(0) > len(head) / 6 for i in range(4))
    wide = {(0, 1, 1, 1): "utf-32-le", (1, 1, 1, 0): "utf-32-be", (0, 1, 0, 1): "utf-16-le"}
    if found := {**wide, (1, 0, 1, 0): "utf-16-be"}.get(zeros):  # type: ignore[arg-type]
        return found
    declared = _DECLARED.match(data)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None


def _too_large(source: str, limit: int) -> InputError:
    return InputError(f"{source}: over the limit of {limit // 2**20} MiB of text. Split it or select less.")


def printable(name: str) -> str:
    """A name without control characters, which could otherwise steer a terminal."""
    return _CONTROLS.sub(" ", name).strip()


def check_nesting(value: Any, source: str) -> None:
    level = [value]
    for _ in range(MAX_NESTING):
        groups = (item.values() if isinstance(item, dict) else item for item in level)
        level = [child for group in groups for child in group if isinstance(child, dict | list)]
    if level:
        raise too_deep(source)


def too_deep(source: str) -> InputError:
    return InputError(f"{source}: nested over the limit of {MAX_NESTING} levels. Check the file.")


def parse_json(text: str, source: str, first_line: int = 1) -> Any:
    try:
        value = json.loads(text)
    except RecursionError:
        raise too_deep(source) from None
    except ValueError as error:
        line = getattr(error, "lineno", 1) + first_line - 1
        cause = getattr(error, "msg", "a number is too long")
        hint = _json_hint(text, getattr(error, "pos", 0))
        raise InputError(f"{source}, line {line}: not valid JSON ({cause}). {hint}") from None
    check_nesting([value], source)
    return value


def _json_hint(text: str, position: int) -> str:
    before = text[max(0, position - 200) : position]
    after = text[position : position + 200]
    if after.startswith(("#", "//", "/*")):
        return "JSON has no comments: remove this one."
    if re.match(r",\s*[\]}]", after) or (before.rstrip().endswith(",") and after.startswith(("]", "}"))):
        return "Remove the comma before the closing bracket."
    return NOT_UTF_8 if looks_misread(before.rpartition("\n")[2] + after[:2]) else "Mend or replace it."
