"""A file's bytes and text, whatever its packing, encoding and line ends."""

import bz2
import codecs
import gzip
import lzma
import math
import os
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import IO, cast

from sbe_core.errors import InputError, suggest
from sbe_core.formats.files.options import option
from sbe_core.limits import DEFAULT_LIMITS, Limits

FilePath = str | PathLike[str]

WINDOWS_PATH_FIX = (
    "between double quotes, a backslash changes the letter after it. Write a path with forward slashes, "
    "as in C:/data/visits.csv, or put it in single quotes."
)

_MEGABYTE = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN = ["cp1252", "cp1250", "cp1254", "cp1257", "cp850", "mac_roman"]
_OTHER_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874"]
_EAST_ASIAN = ["cp932", "gbk", "cp949", "cp950"]
# Western text has no long runs of accented letters, and no symbols inside its words.
_NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[A-Za-z][ƒ„†‡ˆ‰‹›¡-¬¯±-³µ¶¸¹¼-¿×÷]+[a-z]")  # noqa: RUF001
_FENCED = re.compile(r"\s*(```\w*) *\n")
_SPACES = str.maketrans("\xa0\u2007\u2009\u202f", "    ", "\u200b\u200e\u200f\ufeff")
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


@contextmanager
def opened(path: FilePath, limits: Limits = DEFAULT_LIMITS) -> Iterator[IO[bytes]]:
    """The file's unpacked bytes as a stream. Its size, packed and unpacked, is checked first."""
    try:
        file = Path(path)
        if not file.is_file():
            raise _missing(file)
        _check_size(file.stat().st_size, "megabytes in the file", path, limits)
        with _unpacked(file, limits) as stream:
            yield stream
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise _damaged(path, error) from None
    except OSError as error:
        fix = "check that you may read it, and close it in any program that holds it open."
        raise InputError(f"the file cannot be read: {error.strerror or error}", fix, path) from None


def _damaged(path: FilePath, error: Exception) -> InputError:
    return InputError(f"the packed file is damaged or cut short ({error})", "copy or export it again.", path)


def _missing(file: Path) -> InputError:
    if file.is_dir():
        return InputError("this is a folder, not a file", "name a file in it.", file)
    hint = suggest(file.name, sorted(each.name for each in file.parent.glob("*")))
    return InputError("there is no such file", hint if hint.startswith("did") else "check the path.", file)


def _check_size(size: int, what: str, path: FilePath, limits: Limits) -> None:
    limits.check("file_mb", math.ceil(size / _MEGABYTE), what, path)


def _unpacked(file: Path, limits: Limits) -> IO[bytes]:
    with file.open("rb") as stream:
        head = stream.read(10)
    if head.startswith(b"PK\x03\x04"):
        return _unzipped(file, limits)
    for magic, module in ((rb"\x1f\x8b", gzip), (rb"BZh\d1AY&SY", bz2), (rb"\xfd7zXZ", lzma)):
        if re.match(magic, head):
            # A packed file's own word on its size cannot be trusted: count it, keeping nothing.
            with module.open(file) as stream:
                while stream.read(_MEGABYTE):
                    _check_size(stream.tell(), "megabytes unpacked so far", file, limits)
            return cast("IO[bytes]", module.open(file))
    return file.open("rb")


def _unzipped(file: Path, limits: Limits) -> IO[bytes]:
    """A workbook as it is, or else the one file in the archive."""
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.infolist()
            _check_size(sum(member.file_size for member in members), "megabytes unpacked", file, limits)
            names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
            if any(name.startswith("xl/") or name == "content.xml" for name in names):
                return file.open("rb")
            if len(names) != 1:
                raise InputError(f"the archive holds {len(names)} files", "unpack it and name one.", file)
            return archive.open(names[0])
    except (RuntimeError, UnicodeDecodeError) as error:
        raise _damaged(file, error) from None


def read_text(path: FilePath, limits: Limits = DEFAULT_LIMITS) -> str:
    """The file's text, with no byte-order mark and `\\n` for every line end."""
    with opened(path, limits) as stream:
        return decode(stream.read(), path)[0]


def decode(data: bytes, path: FilePath, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page that was assumed if the bytes do not say."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    name = marked or encoding or _wide(data)
    guess = None
    try:
        text = data.decode(name or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding named '{name}'", "try utf-8 or cp1252.", path) from None
    except UnicodeError as error:
        guess = None if name else _code_page(data)
        if guess is None:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            fix = f"save it again as UTF-8, or name its encoding, as in {option('encoding', 'cp1250')}."
            raise InputError(f"the file is not valid {name or 'UTF-8'} text", fix, path, line) from None
        text = data.decode(guess)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError("the file is not text: it holds zero bytes", "export it again.", path, line)
    if (fence := _FENCED.match(text)) and text.rstrip().endswith("\n```"):
        text = text.replace(fence[1], "", 1).rstrip()[:-3]  # Copied from a manual or a chat.
    return text, guess


def tidy(text: str) -> str:
    """The text without what the eye cannot see: padding, odd spaces, accents stored apart, wide digits."""
    if text.isascii():
        return text.strip()
    text = unicodedata.normalize("NFC", plain_spaces(text)).strip()
    narrow = text.translate(_NARROW)
    return narrow if narrow.isascii() else text


def as_typed(argument: str) -> str:
    """An argument as a scenario would hold it, though the system is not UTF-8 or stores accents apart."""
    with suppress(UnicodeError):
        argument = argument.encode(errors="surrogateescape").decode()
    return unicodedata.normalize("NFC", argument)


def path_spellings(name: str) -> list[str]:
    """How a path that a scenario names may be stored: with other slashes, accents or encoding."""
    names = [name, name.replace("\\", "/")]
    names += [unicodedata.normalize(form, names[1]) for form in ("NFC", "NFD")]
    return list(dict.fromkeys([*names, *(os.fsdecode(each.encode(errors="replace")) for each in names)]))


def plain_spaces(text: str) -> str:
    """Spaces from web pages and word processors as ordinary ones."""
    return text.translate(_SPACES)


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark shows as a zero in every other byte."""
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) * 4 <= min(len(data), 2000):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(data: bytes) -> str | None:
    """Windows-1252 where it is plausible, since a detector misreads short Western files."""
    loose = data.decode("utf-8", "ignore")
    sound = len(loose.encode()) - len(loose.encode("ascii", "ignore"))
    if b"\x00" in data.rstrip(b"\x00") or sound > len(data) - len(loose.encode()):
        return None  # Binary, or UTF-8 with a damaged spot: any code page would garble it.
    western = data.decode("cp1252", "replace")
    fits = "\ufffd" not in western
    if fits and not _NOT_WESTERN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_likely_pages(data)).best()
    return best.encoding if best else "cp1252" if fits else None


def _likely_pages(data: bytes) -> list[str]:
    """Whole words of bytes from E0 on are another alphabet's small letters, and rare in the other pages."""
    words = b"".join(re.findall(rb"[\xc0-\xff]{4,}", data))
    small = len(words.translate(None, bytes(range(0xE0))))
    is_alphabet = 2 * small > len(data.translate(None, bytes(range(0x80))))
    return _OTHER_ALPHABETS if is_alphabet else _LATIN + _OTHER_ALPHABETS + _EAST_ASIAN
