"""Stream a user's file as text, and count the words or the k-mers in it."""

import codecs
import io
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from cnctlab._base.numbers import integer

PathLike: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 500_000_000
MAX_KMERS = 10_000_000  # distinct ones
CHUNK = 1 << 20  # characters read at once, and the longest row of a table or word of a text

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"%PDF-", b"{\\rtf")


def fault(path: PathLike, line: int, cause: str) -> ValueError:
    return ValueError(f"{os.fspath(path)}, line {line}: {cause}")


def chunks(path: PathLike, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """Pieces of the text, with "\\n" for every line end, each with the number of its first line.

    Without `encoding`, UTF-16 and UTF-32 are recognised and all else is UTF-8. Bytes that do not
    decode become lone surrogates: in a table they can only be in labels, where they do no harm.
    """
    name = os.fspath(path)
    too_long = ValueError(f"{name} is larger than the limit of {MAX_BYTES // 10**6} MB")
    with open(os.path.expanduser(name), "rb") as raw:
        if os.fstat(raw.fileno()).st_size > MAX_BYTES:
            raise too_long
        head = raw.peek(4096)
        if head.startswith(_NOT_TEXT):
            raise ValueError(
                f"{name} is an archive, workbook or document: unpack it, or save it as text"
            )
        found = next((code for mark, code in _MARKS.items() if head.startswith(mark)), encoding)
        if not found and head.count(0) > len(head) / 16:
            found = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
        line, length = 1, 0
        try:
            with io.TextIOWrapper(raw, found or "utf-8", "surrogateescape") as stream:
                while text := stream.read(CHUNK):
                    if (length := length + len(text)) > MAX_BYTES:
                        raise too_long
                    if (at := text.find("\0")) >= 0:
                        raise fault(
                            path, line + text.count("\n", 0, at), "a null byte: not a text file"
                        )
                    # Joined files have a byte-order mark within, and old ones end in Ctrl-Z.
                    yield line, text.replace("\ufeff", "").replace("\x1a", "")
                    line += text.count("\n")
        except UnicodeError:
            raise ValueError(f"{name} is damaged, or is not {found} text") from None
        except LookupError:
            raise ValueError(f"there is no text encoding {encoding!r}") from None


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


def count_words(path: PathLike, *, encoding: str | None = None) -> Counter[str]:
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
        raise ValueError(f"{path} holds no words")
    return words


def count_kmers(path: PathLike, k: int = 6) -> Counter[str]:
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
        raise ValueError(f"{path} holds no run of {k} bases")
    numbers = np.array(sorted(counts), np.int64)
    letters = np.frombuffer(b"ACGT", np.uint8)
    spelt = np.stack([letters[numbers >> 2 * i & 3] for i in reversed(range(k))], axis=1)
    kmers = map(bytes.decode, spelt.view(f"S{k}").ravel().tolist())
    return Counter(dict(zip(kmers, map(counts.__getitem__, numbers.tolist()))))
