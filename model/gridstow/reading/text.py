"""A file's bytes, and its text."""

import codecs
import re
import stat
from collections.abc import Sequence
from pathlib import Path

from gridstow import limits
from gridstow.core.faults import closest
from gridstow.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = "cp1252 cp1250 cp1251 cp1253 cp1254 cp1257 cp932 gbk cp949 cp950 mac_roman"
WINDOWS_PATH = "write a Windows path with / in place of \\, or in single quotes"


def read_bytes(path: Path, most: int) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError("cannot be read: Is a directory; check the path")
        limits.check(status.st_size, most, "bytes", "cut the file to what you need")
        with path.open("rb") as file:
            raw = file.read(status.st_size + 1 if stat.S_ISREG(status.st_mode) else most + 1)
    except FileNotFoundError:
        raise InputError(_why_not_found(path)) from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}; check the path") from None
    limits.check(len(raw), most, "bytes", "cut the file to what you need")
    return raw


def _why_not_found(path: Path) -> str:
    if re.search(r"[\x00-\x1f]", str(path)):
        return f"no such file, as TOML has taken a backslash in its name for an escape; {WINDOWS_PATH}"
    if "\\" in path.name:
        return "no such file; on this system, write the path with / in place of each backslash"
    beside = [entry.name for entry in path.parent.glob("*")] if path.parent.is_dir() else []
    hint = "".join(f"did you mean {name!r}? Otherwise " for name in closest(path.name, beside))
    return f"no such file in {path.parent.resolve()}; {hint}check the path"


def decode(raw: bytes, encoding: str | None = None, names: Sequence[str] = ()) -> tuple[str, str]:
    """The text, and its encoding. A code page is that in which the `names` occur, else Western Europe's."""
    head = raw[:2000]
    if encoding is None:
        encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding is not None:
            line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"line {line} is not {encoding} text; set encoding, or save the file in UTF-8") from None
        encoding = next(
            (page for page in _CODE_PAGES.split() if all(_occurs(name, raw, page) for name in names)), "cp1252"
        )
        text = raw.decode(encoding, "replace")
    if "\0" in text:
        raise InputError("is not text; save it as CSV, or as a workbook")
    return text.removeprefix("\ufeff"), (encoding or "utf-8").removesuffix("-sig")


def _occurs(name: str, raw: bytes, code_page: str) -> bool:
    return name.isascii() or name.casefold() in raw[:1_000_000].decode(code_page, "replace").casefold()
