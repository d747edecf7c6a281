"""Finds the files in folders and archives, and unpacks the latter within limits.

Members are written to numbered scratch files. Their names serve only to speak of them.
"""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple, Self

from daq.common.errors import HeliodaqError, InputError
from daq.files.reading.litter import litter_kind
from daq.files.reading.workbook import ZIP_START, workbook_kind

MAX_UNPACKED_BYTES = 4_000_000_000
MAX_FILES = 50_000
MAX_LAYERS = 5
"""Of packing. A tar.gz has two."""
MAX_GROWTH = 500
GROWTH_COUNTS_FROM_BYTES = 100_000_000
"""Loggers' files unpack to some 5 to 50 times their size, and a run of one byte to 1000 or more."""

_BYTES_AT_ONCE = 1 << 20
_MAX_NAME_CHARACTERS = 200
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"BZh\d": bz2.open,
}
_TAR_START = re.compile(rb".{257}ustar[\x00 ]", re.DOTALL)
_ZIP_STARTS = (ZIP_START, b"PK\x05\x06")
"""The second is that of an empty one."""
_ZIP_ENCRYPTED_FLAG = 0x1
_DAMAGE = (
    *(OSError, EOFError, ValueError, NotImplementedError, RecursionError, MemoryError),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)
_NO_PLAIN_FILE = "a link or device"


class Source(NamedTuple):
    """A file to read."""

    place: str
    """What to call it. A member is `archive.zip/name.csv`."""
    path: Path
    is_named: bool = True
    """By the user, rather than found in a folder or archive."""


class Skipped(NamedTuple):
    file: str
    reason: str


def is_packed(start: bytes) -> bool:
    """Going by a file's first block. Workbooks that are zip archives count too."""
    return bool(start.startswith(_ZIP_STARTS) or _TAR_START.match(start) or _decompressor(start))


def _decompressor(start: bytes) -> Callable[[IO[bytes]], Any] | None:
    return next((each for mark, each in _DECOMPRESSORS.items() if re.match(mark, start)), None)


def printable(name: str) -> str:
    """A name can neither steer the terminal nor flood it."""
    return "".join(c if c.isprintable() else "?" for c in name[:_MAX_NAME_CHARACTERS])


def files_in(folder: Path, skipped: list[Skipped]) -> list[Path]:
    """Those of its subfolders too, in order of their names. Links are not followed."""
    found, waiting, count = [], [folder], 0
    while waiting:
        try:
            with os.scandir(inner := waiting.pop()) as entries:
                for entry in entries:
                    if (count := count + 1) > MAX_FILES:
                        raise _too_many(str(folder))
                    if kind := litter_kind(entry.name):
                        skipped.append(Skipped(f"{inner}/{printable(entry.name)}", kind))
                    elif entry.is_dir(follow_symlinks=False):
                        waiting.append(inner / entry.name)
                    elif entry.is_file(follow_symlinks=False):
                        found.append(inner / entry.name)
                    else:
                        skipped.append(Skipped(f"{inner}/{printable(entry.name)}", _NO_PLAIN_FILE))
        except OSError as error:
            raise unreadable(str(inner), error) from None
    return sorted(found, key=str)


def unreadable(place: str, error: OSError) -> InputError:
    return InputError(f"{place}: cannot be read: {error.strerror}. Check the path.")


def _too_many(place: str) -> InputError:
    return InputError(
        f"{place}: holds more than the limit of {MAX_FILES:,} files. Import it in parts."
    )


class Unpacker:
    """What it has unpacked lasts until `stack` closes."""

    def __init__(self, stack: ExitStack, skipped: list[Skipped]) -> None:
        self._stack, self._skipped = stack, skipped
        self._directory: Path | None = None
        self._scratch_count = 0

    def sources(self, given: Source) -> list[Source]:
        """The file itself, or those that it holds."""
        skipped_before = len(self._skipped)
        if given.path.is_dir():
            found = [
                source
                for path in files_in(given.path, self._skipped)
                for source in self._of_file(Source(_shown(path), path, is_named=False))
            ]
        else:
            found = self._of_file(given)
        if not found:
            only = [f"{file} ({reason})" for file, reason in self._skipped[skipped_before:][:3]]
            but = f", only such as {', '.join(only)}" if only else ""
            raise InputError(f"{given.place}: holds no data file{but}. Check the path.")
        return found

    def _of_file(self, source: Source) -> list[Source]:
        try:
            if source.path.exists() and not source.path.is_file():
                raise InputError(f"{source.place}: is not a plain file. Name the files themselves.")
            with source.path.open("rb") as file:
                if not is_packed(file.read(tarfile.BLOCKSIZE)):
                    return [source]
                file.seek(0)
                archive = _Archive(source.place, file, self._new_path, self._skipped)
                return sorted(archive.contents(file, source, 0), key=lambda each: each.place)
        except OSError as error:
            raise unreadable(source.place, error) from None

    def _new_path(self) -> Path:
        if self._directory is None:
            directory = tempfile.TemporaryDirectory(prefix="heliodaq-unpacked-")
            self._directory = Path(self._stack.enter_context(directory))
        self._scratch_count += 1
        return self._directory / f"{self._scratch_count}.unpacked"


def _shown(path: Path) -> str:
    return str(Path(*map(printable, path.parts)))


class _Archive:
    """One file on disk with all that it holds. The limits are for the whole."""

    def __init__(
        self, place: str, file: IO[bytes], new_path: Callable[[], Path], skipped: list[Skipped]
    ) -> None:
        self._place, self._file, self._new_path, self._skipped = place, file, new_path, skipped
        self._unpacked_bytes = self._members = self._packed_bytes = 0

    def contents(self, stream: Any, source: Source, layer: int) -> Iterator[Source]:
        """`stream` can peek. Only at layer 0 is it the file at `source.path`."""
        place = source.place
        with _unpacking(place):
            start = stream.peek(tarfile.BLOCKSIZE)
            if not is_packed(start):
                yield source._replace(path=self._saved(stream))
            elif _TAR_START.match(start):
                yield from self._of_tar(stream, source, _deeper(place, layer))
            elif decompress := _decompressor(start):
                inner = self._metered(decompress(stream))
                yield from self.contents(inner, source, _deeper(place, layer))
            else:
                path = self._saved(stream) if layer else source.path
                yield from self._of_zip(source._replace(path=path), layer)

    def _of_tar(self, stream: IO[bytes], source: Source, layer: int) -> Iterator[Source]:
        with tarfile.open(fileobj=stream, mode="r|", tarinfo=_WholeHeader) as archive:
            for entry in archive:
                self._check_size(self._unpacked_bytes + entry.size)
                if member := self._member(source, entry.name, entry.isdir(), entry.isfile()):
                    if entry.issparse():
                        raise InputError(f"{member.place}: is a sparse file. Unpack it first.")
                    yield from self.contents(archive.extractfile(entry), member, layer)
        while stream.read(_BYTES_AT_ONCE):  # a compressed stream's checksum is at its end
            pass

    def _of_zip(self, source: Source, layer: int) -> Iterator[Source]:
        if workbook_kind(source.path):
            yield source
            return
        layer = _deeper(source.place, layer)
        with zipfile.ZipFile(source.path) as archive:
            entries = archive.infolist()
            if len(entries) > MAX_FILES:
                raise _too_many(self._place)
            self._check_size(self._unpacked_bytes + sum(entry.file_size for entry in entries))
            for entry in entries:
                is_plain = stat.S_IFMT(entry.external_attr >> 16) in (0, stat.S_IFREG)
                is_folder = entry.filename.endswith(("/", "\\"))
                if not (member := self._member(source, entry.filename, is_folder, is_plain)):
                    continue
                if entry.flag_bits & _ZIP_ENCRYPTED_FLAG:
                    raise InputError(
                        f"{member.place}: is encrypted. Unpack it with its password first."
                    )
                if layer == 1:
                    self._packed_bytes += entry.compress_size
                with _unpacking(member.place), archive.open(entry) as stream:
                    yield from self.contents(self._metered(stream), member, layer)

    def _member(self, archive: Source, name: str, is_folder: bool, is_plain: bool) -> Source | None:
        """None for one that is not to be read."""
        self._members += 1
        if self._members > MAX_FILES:
            raise _too_many(self._place)
        if is_folder:
            return None
        name = name.replace("\\", "/").removeprefix("./")
        place = f"{archive.place}/{printable(name)}"
        if reason := litter_kind(name) or (None if is_plain else _NO_PLAIN_FILE):
            self._skipped.append(Skipped(place, reason))
            return None
        return Source(place, archive.path, is_named=False)

    def _saved(self, stream: IO[bytes]) -> Path:
        with _writing(self._place):
            file = (path := self._new_path()).open("wb", buffering=0)
        with file:
            while data := memoryview(stream.read(_BYTES_AT_ONCE)):
                with _writing(self._place):
                    while data:
                        data = data[file.write(data) :]
        return path

    def _metered(self, stream: Any) -> IO[bytes]:
        return io.BufferedReader(_Metered(stream, self._count))

    def _count(self, byte_count: int) -> None:
        self._unpacked_bytes += byte_count
        self._check_size(self._unpacked_bytes)
        read_bytes = max(self._file.tell(), self._packed_bytes)
        if self._unpacked_bytes > max(GROWTH_COUNTS_FROM_BYTES, MAX_GROWTH * read_bytes):
            raise InputError(
                f"{self._place}: unpacks to over the limit of {MAX_GROWTH} times its size. If you "
                "trust this file, unpack it first."
            )

    def _check_size(self, byte_count: int) -> None:
        if byte_count > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{self._place}: unpacks to over the limit of {MAX_UNPACKED_BYTES / 1e9:g} GB. "
                "Unpack it first, and import its files."
            )


def _deeper(place: str, layer: int) -> int:
    if layer >= MAX_LAYERS:
        raise InputError(
            f"{place}: is packed in over the limit of {MAX_LAYERS} layers. Unpack it first."
        )
    return layer + 1


@contextmanager
def _unpacking(place: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(
            f"{place}: cannot be unpacked ({printable(str(error))}). It may be damaged or cut "
            "short. Copy it again, or unpack it first."
        ) from None


@contextmanager
def _writing(place: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise HeliodaqError(
            f"{place}: cannot be unpacked into {tempfile.gettempdir()}: {error.strerror}. "
            "Free some space, or name another directory in TMPDIR."
        ) from None


class _Metered(io.RawIOBase):
    """Tells how much is read, as it is read: the sizes that an archive states may be false."""

    def __init__(self, stream: IO[bytes], count: Callable[[int], None]) -> None:
        self._stream, self._count = stream, count

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(min(len(buffer), _BYTES_AT_ONCE))
        self._count(len(data))
        buffer[: len(data)] = data
        return len(data)


class _WholeHeader(tarfile.TarInfo):
    """tarfile takes a damaged or missing header for the archive's end, and drops the rest."""

    @classmethod
    def frombuf(cls, buf: Any, encoding: str, errors: str) -> Self:
        try:
            return super().frombuf(buf, encoding, errors)
        except tarfile.HeaderError as error:
            if buf == bytes(tarfile.BLOCKSIZE):
                raise
            raise tarfile.ReadError(str(error)) from None
