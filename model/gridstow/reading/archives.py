"""The file inside a zip, gzip, bzip2, xz or tar archive. It is unpacked in memory, and never onto the disk."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath

from gridstow import limits
from gridstow.core.faults import remedy
from gridstow.core.time_series import listed
from gridstow.errors import InputError
from gridstow.reading.grids import FEWER

_HIDDEN = re.compile(r"(?:^|/)(?:__MACOSX/|\.[^/.]|Thumbs\.db)")
_NO_DATA = re.compile(r"(?:readme|licen[cs]e|notice|metadata)[^/]*$|\.(?:pdf|md|docx?|html?|json|xml|png|jpg)$", re.I)


def unpacked(raw: bytes, member: str | None) -> tuple[bytes, str | None] | None:
    """The content, and its name if the archive has names. None if this is no archive."""
    stream = io.BytesIO(raw)
    if raw.startswith(b"\x1f\x8b"):
        return _limited(gzip.GzipFile(fileobj=stream).read), None
    if re.match(rb"BZh\d1AY&SY", raw):
        return _limited(bz2.BZ2File(stream).read), None
    if raw.startswith(b"\xfd7zXZ"):
        return _limited(lzma.LZMAFile(stream).read), None
    if raw[257:263] in (b"ustar\0", b"ustar ") and b"\0" in raw[:257]:
        with tarfile.open(fileobj=stream, mode="r:") as tar:
            name = _chosen([each.name for each in tar if each.isfile()], member)
            file = tar.extractfile(name)
            assert file is not None
            return _limited(file.read), name
    if not raw.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    with zipfile.ZipFile(stream) as archive:
        if "xl/workbook.xml" in (names := archive.namelist()):
            return None
        if {"[Content_Types].xml", "META-INF/manifest.xml"} & set(names):
            raise InputError("is an office document other than .xlsx or .xls; save it as .xlsx, or as CSV")
        name = _chosen([each.filename for each in archive.infolist() if not each.is_dir()], member)
        if archive.getinfo(name).flag_bits & 1:
            raise InputError("is an archive with a password; unpack it first")
        return _limited(archive.open(name).read), name


def _limited(read: Callable[[int], bytes]) -> bytes:
    """No size that an archive declares is trusted."""
    content = io.BytesIO()
    while block := read(1 << 22):
        content.write(block)
        if content.tell() > limits.FILE_BYTES:
            raise InputError(f"would unpack to more than {limits.FILE_BYTES:,} bytes; {FEWER}")
    return content.getvalue()


def _chosen(names: list[str], member: str | None) -> str:
    found = names = [name for name in names if not _HIDDEN.search(name)]
    if member is not None:
        by_file_name = [name for name in names if PurePosixPath(name).name.casefold() == member.casefold()]
        if not (found := [member] if member in names else by_file_name):
            raise InputError(f"holds no file {member!r}; {remedy(member, names[:30], 'files')}")
    elif not names:
        raise InputError("is an empty archive; download it again")
    if len(found := [name for name in found if not _NO_DATA.search(name)] or found) > 1:
        raise InputError(f"holds several files; set member to one of {listed(found[:30], len(found))}")
    return found[0]
