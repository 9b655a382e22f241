"""Reads and writes users' text files: the one place that deals with encodings and file size."""

import codecs
import csv
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from crewdb.errors import InputError
from crewdb.support.feedback import warn

MOST_FILE_BYTES = 1 << 30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp874"]
_CODE_PAGES += ["cp932", "euc_jp", "gb18030", "big5", "cp949", "mac_roman"]
# Western text has its accented letters, dashes and quotes one or two at a time.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{3}|[^\x00-\x7fÀ-ÖØ-öø-ÿœŒ\xa0\u2013\u2014\u2018-\u201e°€£]|[a-z][À-Þ]"
)


class Text(NamedTuple):
    text: str
    encoding: str


def require_readable(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path}: this is a folder, not a file.")
    if not path.exists():
        raise InputError(f"{path}: no such file.")
    if (size := path.stat().st_size) > MOST_FILE_BYTES:
        raise InputError(
            f"{path}: the file has {size >> 20:,} MB, "
            f"and the limit is {MOST_FILE_BYTES >> 20:,} MB."
        )


def read_bytes(path: Path, most: int = MOST_FILE_BYTES) -> bytes:
    require_readable(path)
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def read_text(path: Path) -> str:
    return decode_text(read_bytes(path), str(path)).text


def decode_text(raw: bytes, source: str, encoding: str | None = None) -> Text:
    """A code page leaves no mark in a file, so a guess at one is always announced."""
    encoding = encoding or _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"{encoding!r} is not an encoding. Try utf-8, cp1252 or shift_jis."
        ) from None
    except UnicodeDecodeError as error:
        row = raw.count(b"\n", 0, error.start) + 1
        if encoding or _is_mostly_utf8(raw) or not (encoding := _guess_code_page(raw)):
            raise InputError(
                f"{source}: row {row} is not {encoding or 'UTF-8'} text. Save the file as UTF-8, "
                "or name its encoding with --encoding."
            ) from None
        text = raw.decode(encoding)
        sample = re.search(r"[\w ]{0,20}[^\x00-\x7f][\w ]{0,20}", text)
        warn(
            f"{source} is not UTF-8. It was read as {encoding}, which gives "
            f"{sample[0].strip() if sample else ''!r} in row {row}. "
            "If that is wrong, use --encoding.",
            "input_assumed",
        )
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file.")
    return Text(text.replace("\ufeff", "").rstrip("\x1a"), encoding or "utf-8")


def write_new_file(path: Path, text: str) -> None:
    """Never overwrite: the file may hold a planner's edits."""
    try:
        if path.is_file() and path.read_bytes() == text.encode():
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8", newline="") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} already exists. Remove it, or choose another name.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _marked_encoding(raw: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS if raw.startswith(mark)), None):
        return marked
    # UTF-16 with no mark shows in the zero bytes of its digits and separators.
    even, odd = raw[:4000:2].count(0), raw[1:4000:2].count(0)
    if max(even, odd) > len(raw[:4000]) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_mostly_utf8(raw: bytes) -> bool:
    """Then a code page would garble all the rest, to mend a few stray bytes."""
    text = raw.decode("utf-8", "replace")
    strays = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - strays >= 2 * strays


def _guess_code_page(raw: bytes) -> str | None:
    from charset_normalizer import from_bytes

    if not _NOT_WESTERN.search(raw.decode("cp1252", "replace")):
        return "cp1252"
    # Only the cells with other letters say anything; the digits around them would drown that.
    words = b" ".join(
        dict.fromkeys(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", raw[:1_000_000]))
    )
    for match in from_bytes(words, cp_isolation=_CODE_PAGES):
        try:
            raw.decode(match.encoding)
        except UnicodeDecodeError:
            continue
        return match.encoding
    return None
