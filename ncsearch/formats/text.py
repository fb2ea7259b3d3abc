"""The one place that decodes users' text files."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from ncsearch.errors import InputError

PathLike = str | os.PathLike[str]

MAX_LINE = 1 << 28

# A spreadsheet's #N/A or #REF! stands for lost data, and must not pass as a comment.
_COMMENT = re.compile(r"#(?![A-Z/0]{3,}[!?]|N/A)|\A\s*(%|//|```)")

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike) -> str:
    """A whole file with ``\\n`` line ends. Bytes of an unknown code page pass only in comments."""
    lines = []
    for number, line in read_lines(path):
        if "\ufffd" in line.partition("#")[0]:
            raise at_line(path, number, "this is not UTF-8 or UTF-16; save the file as UTF-8")
        lines.append(line + "\n")
    return "".join(lines)


def read_lines(path: PathLike) -> Iterator[tuple[int, str]]:
    """Numbered lines as they arrive, without their ends. ``-`` is standard input.

    Reads UTF-8, UTF-16 and UTF-32, plain or gzipped. Any other byte becomes U+FFFD.
    """
    try:
        with ExitStack() as stack:
            text = _open(path, stack)
            for number, line in enumerate(iter(lambda: text.readline(MAX_LINE), ""), 1):
                if "\0" in line:
                    raise at_line(path, number, "this is binary data, not text")
                if len(line) == MAX_LINE:
                    raise at_line(path, number, f"a line has at most {MAX_LINE:,} characters")
                # Files joined end to end carry a mark at each joint.
                yield number, line.rstrip("\n\x1a").lstrip("\ufeff")
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{file_name(path)}: damaged gzip data ({error})") from None
    except OSError as error:
        raise InputError(f"{file_name(path)}: {error.strerror or error}") from None


def uncommented(line: str) -> str:
    return line[: match.start()] if (match := _COMMENT.search(line)) else line


def file_name(path: PathLike) -> str:
    """How messages name a file."""
    name = os.fspath(path)
    return "standard input" if name == "-" else name if name.isprintable() else repr(name)


def at_line(path: PathLike, number: int, cause: object) -> InputError:
    return InputError(f"{file_name(path)}, line {number}: {cause}")


def _open(path: PathLike, stack: ExitStack) -> io.TextIOWrapper:
    stream: Any
    if os.fspath(path) == "-":
        stream = sys.stdin.buffer
        if not hasattr(stream, "peek"):
            stream = io.BufferedReader(stream)
    else:
        stream = stack.enter_context(open(path, "rb"))  # noqa: SIM115
    if stream.peek(2)[:2] == b"\x1f\x8b":
        stream = stack.enter_context(gzip.open(stream))  # noqa: SIM115
    head = stream.peek(4)[:4]
    if head == b"PK\x03\x04":
        raise InputError(f"{file_name(path)}: this is a workbook or archive; save it as CSV")
    text = io.TextIOWrapper(stream, _encoding(head), errors="replace")
    stack.callback(lambda: text.closed or text.detach())  # leaves standard input open
    return text


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    unmarked = {(True, False, True, False): "utf-16-le", (False, True, False, True): "utf-16-be"}
    return unmarked.get(tuple(map(bool, head)), "utf-8")  # type: ignore[arg-type]
