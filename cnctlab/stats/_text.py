"""Stream a user's file as text, and count the words or the k-mers in it."""

import codecs
import gzip
import io
import os
import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np

from cnctlab._base.numbers import integer

Source: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]

MAX_BYTES = 500_000_000  # unpacked; minutes of reading
MAX_KMERS = 10_000_000  # distinct ones, which take a few gigabytes
CHUNK = 1 << 20  # characters read at once, and the longest row of a table or word of a text

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"%PDF-", b"{\\rtf")
_TOO_LARGE = f"is larger than the limit of {MAX_BYTES // 10**6} MB"


def name_of(source: Source) -> str:
    return str(getattr(source, "name", "the file") if hasattr(source, "read") else source)


def fault(source: Source, line: int, cause: str) -> ValueError:
    return ValueError(f"{name_of(source)}, line {line}: {cause}")


def _open(source: Source) -> Any:
    """The bytes of a path or an open file. That stays open, since it is the caller's."""
    if not hasattr(source, "read"):
        path = Path(source).expanduser()
        if path.stat().st_size > MAX_BYTES:
            raise ValueError(f"{source} {_TOO_LARGE}")
        return path.open("rb")
    if len(content := source.read(MAX_BYTES + 1)) > MAX_BYTES:
        raise ValueError(f"{name_of(source)} {_TOO_LARGE}")
    if isinstance(content, str):
        content = content.encode("utf-8-sig", "surrogateescape")
    return io.BufferedReader(io.BytesIO(content))


def chunks(source: Source, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """Pieces of the text, with "\\n" for every line end, each with the number of its first line.

    A piece ends with a line, unless that is longer than CHUNK. Without `encoding`, UTF-16 and
    UTF-32 are recognised and all else is UTF-8. Bytes that do not decode become lone surrogates:
    in a table they can only be in labels, where they do no harm.
    """
    name, line, length = name_of(source), 1, 0
    with _open(source) as file:
        raw: Any = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
        try:
            found = _encoding(raw.peek(4096), name, encoding)
            with io.TextIOWrapper(raw, found, "surrogateescape") as stream:
                while text := stream.read(CHUNK) + stream.readline(CHUNK):
                    if (length := length + len(text)) > MAX_BYTES:
                        raise ValueError(f"{name} {_TOO_LARGE}")
                    if (at := text.find("\0")) >= 0:
                        line += text.count("\n", 0, at)
                        raise fault(source, line, "a null byte: not a text file")
                    # Joined files have a byte-order mark within, and old ones end in Ctrl-Z.
                    yield line, text.replace("\ufeff", "").replace("\x1a", "")
                    line += text.count("\n")
        except (UnicodeError, EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(f"{name} is damaged: {error}") from None
        except LookupError:
            raise ValueError(f"there is no text encoding {encoding!r}") from None


def _encoding(head: bytes, name: str, given: str | None) -> str:
    if head.startswith(_NOT_TEXT) or head[257:262] == b"ustar":
        raise ValueError(f"{name} is an archive or a document: unpack it, or save it as text")
    found = next((code for mark, code in _MARKS.items() if head.startswith(mark)), given)
    if not found and head.count(0) > len(head) / 16:
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    return found or "utf-8"


class _Letters(dict[int, str]):
    """A table for `str.translate` that keeps what belongs to words, and blanks the rest."""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        name, category = unicodedata.name(character, ""), unicodedata.category(character)
        if character in "'’":
            self[code] = "'"
        elif character in "\xad\u200c\u200d\u2060" or name.startswith("VARIATION SELECTOR"):
            self[code] = ""
        elif name.startswith("CJK") and category == "Lo":
            self[code] = f" {character} "
        else:
            self[code] = character if category[0] in "LM" else " "
        return self[code]


def count_words(path: Source, *, encoding: str | None = None) -> Counter[str]:
    """How often each word of a text occurs.

    A word is a run of letters and their marks in any script, with apostrophes allowed inside; it
    is lower-cased and normalised (NFC). Each Chinese character counts as a word. A text in a
    legacy code page needs `encoding`, such as "cp1252", since the file does not say which.
    """
    runs: Counter[str] = Counter()
    letters, rest = _Letters(), ""
    for line, text in chunks(path, encoding):
        if bad := re.search("[\udc80-\udcff]", text):
            raise fault(
                path,
                line + text.count("\n", 0, bad.start()),
                f"byte 0x{ord(bad[0]) & 255:X} is not {encoding or 'UTF-8'}: "
                "save the text as UTF-8, or name its code page, as in encoding='cp1252'",
            )
        text, _, rest = (rest + text.translate(letters)).rpartition(" ")
        if len(rest) > CHUNK:
            raise fault(path, line, f"a word is longer than the limit of {CHUNK:,} letters")
        runs.update(text.split())
    runs[rest] += 1
    words: Counter[str] = Counter()
    for run, count in runs.items():
        for word in re.findall(
            r"[^\W_][^']*(?:'[^']+)*", unicodedata.normalize("NFC", run.lower())
        ):
            words[word] += count
    if not words:
        raise ValueError(f"{name_of(path)} holds no words")
    return words


def count_kmers(path: Source, k: int = 6) -> Counter[str]:
    """How often each string of k bases occurs in a FASTA file, in overlapping windows.

    Only the strand in the file is read. Case does not matter, and U is read as T. No window spans
    two records, a gap, or an N or other ambiguous base.
    """
    k = integer(k, "k", 1, 31)
    codes = bytearray([4] * 256)
    for letter, code in zip(b"ACGTUacgtu", (0, 1, 2, 3, 3) * 2):
        codes[letter] = code
    counts: Counter[int] = Counter()
    header, overlap = "", b""
    for line, text in chunks(path):
        text = header + text
        header = ">" * bool(re.search("[>;]", text.rpartition("\n")[2]))  # one that goes on
        text = re.sub("[>;].*", "N", text)
        if bad := re.search(r"[^ACGTUNRYSWKMBDHVXacgtunryswkmbdhvx.*\s-]", text):
            cause = f"{bad[0]!r} is not a base: a FASTA file of DNA or RNA is expected"
            raise fault(path, line + text.count("\n", 0, bad.start()), cause)
        sequence = overlap + "".join(text.split()).encode().translate(codes)
        overlap = sequence[max(0, len(sequence) - k + 1) :]
        bases, windows = np.frombuffer(sequence, np.uint8), max(0, len(sequence) - k + 1)
        numbers, seen = np.zeros(windows, np.int64), np.zeros(windows, np.uint8)
        for i in range(k):
            numbers <<= 2
            numbers |= bases[i : i + windows]
            seen |= bases[i : i + windows]
        distinct, times = np.unique(numbers[seen < 4], return_counts=True)
        counts.update(dict(zip(distinct.tolist(), times.tolist())))
        if len(counts) > MAX_KMERS:
            raise fault(
                path, line, f"more than {MAX_KMERS:,} distinct {k}-mers: choose a smaller k"
            )
    if not counts:
        raise ValueError(f"{name_of(path)} holds no run of {k} bases")
    numbers = np.array(sorted(counts), np.int64)
    letters = np.frombuffer(b"ACGT", np.uint8)
    spelt = np.stack([letters[numbers >> 2 * i & 3] for i in reversed(range(k))], axis=1)
    kmers = map(bytes.decode, spelt.view(f"S{k}").ravel().tolist())
    return Counter(dict(zip(kmers, map(counts.__getitem__, numbers.tolist()))))
