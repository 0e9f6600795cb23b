"""From a file, folder or glob to the documents in it, with archives unpacked and sizes limited."""

import gzip
import hashlib
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath

from ..errors import InputError
from .phrases import counted

MAX_FILES = 50_000
MAX_BYTES = 2_000_000_000
"""For all the files of one setting together, once unpacked."""
MAX_ARCHIVE_DEPTH = 2
NOT_DATA = {
    ".pdf",
    ".doc",
    ".docx",
    ".md",
    ".toml",
    ".json",
    ".html",
    ".png",
    ".jpg",
    ".py",
    ".ipynb",
    ".ini",
}
OLD_OFFICE = b"\xd0\xcf\x11\xe0"
"""Opens an .xls file, and also a locked .xlsx file."""
DAMAGED_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True)
class Document:
    name: str
    """For messages: the file, and the archive that holds it."""
    stem: str
    content: bytes


class Allowance:
    """Counts files and bytes before they are read, and refuses more than the limits."""

    def __init__(self) -> None:
        self.files, self.bytes = MAX_FILES, MAX_BYTES

    def spend(self, name: str, sizes: list[int]) -> None:
        self.files -= len(sizes)
        self.bytes -= sum(sizes)
        if self.files < 0 or self.bytes < 0:
            limit = counted(MAX_FILES, "file") if self.files < 0 else f"{MAX_BYTES / 1e9:g} GB unpacked"
            raise InputError(f"{name} is over the limit of {limit}. Keep only the homes and dates you need.")


def find_files(pattern: str) -> list[Path]:
    """The file, the data files directly in the folder, or those that match the glob, in order of name."""
    path = Path(os.path.expanduser(pattern))  # noqa: PTH111 - Path.expanduser fails on a name like ~old.csv
    if path.is_file():
        return [path]
    if path.is_dir():
        found = list(path.iterdir())
    elif path.exists():
        raise InputError(f"{pattern} is not an ordinary file. Save the data to a file and name that.")
    elif not set("*?[") & set(pattern):
        raise InputError(f"{pattern} does not exist. Check the path.")
    else:
        base = next(folder for folder in path.parents if folder.is_dir())
        try:
            found = list(base.glob(str(path.relative_to(base))))
        except ValueError as error:
            raise InputError(f"{pattern}: {error}. Write it like prices/*.csv.") from None
    files = sorted(file for file in found if _may_be_data(PurePath(file.name)) and file.is_file())
    if not files:
        raise InputError(
            f"{pattern} has no data file in it. Check the path; folder/**/*.csv searches deeper."
        )
    return files


def read_documents(pattern: str, hashes: dict[str, str]) -> Iterator[Document]:
    """Each document in turn. Each file's SHA-256 is added to `hashes`."""
    files, allowance = find_files(pattern), Allowance()
    allowance.spend(pattern, [file.stat().st_size for file in files])
    folder = os.path.commonpath([file.absolute().parent for file in files])
    for file in files:
        name = file.absolute().relative_to(folder).as_posix()
        try:
            content = file.read_bytes()
        except OSError as error:
            raise InputError(f"{file}: {error.strerror}. Check its permissions, or close it.") from None
        hashes[name] = hashlib.sha256(content).hexdigest()
        yield from _unpacked(Document(name, _stem(name), content), allowance, MAX_ARCHIVE_DEPTH)


def _unpacked(document: Document, allowance: Allowance, depth: int) -> Iterator[Document]:
    if document.content.startswith(OLD_OFFICE):
        from .workbooks import old_worksheets

        sheets = old_worksheets(document.name, document.content)
        yield from [document] if sheets is None else _worksheets(document, sheets)
        return
    if not document.content.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
        yield document
        return
    if not depth:
        raise InputError(f"{document.name} is an archive inside {MAX_ARCHIVE_DEPTH} others. Unpack it first.")
    members = _zip_members if document.content.startswith(b"PK") else _gzip_member
    try:
        for member in members(document, allowance):
            yield from _unpacked(member, allowance, depth - 1)
    except InputError:
        raise
    except DAMAGED_ARCHIVE as error:
        raise InputError(
            f"{document.name} is damaged or locked with a password ({error}). "
            "Download it again, or unpack it first."
        ) from None


def _zip_members(document: Document, allowance: Allowance) -> Iterator[Document]:
    with zipfile.ZipFile(io.BytesIO(document.content)) as archive:
        entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
        allowance.spend(document.name, [entry.file_size for entry in entries])
        if "xl/workbook.xml" in archive.namelist():
            from .workbooks import worksheets

            sheets = worksheets(document.name, document.content, sum(entry.file_size for entry in entries))
            yield from _worksheets(document, sheets)
            return
        if {"content.xml", "xl/workbook.bin"} & set(archive.namelist()):
            raise InputError(
                f"{document.name} is a kind of workbook that is not read. Save it as .xlsx or CSV."
            )
        for entry in entries:
            if not entry.is_dir() and _may_be_data(PurePath(entry.filename)):
                with archive.open(entry) as member:
                    content = member.read(entry.file_size)
                yield Document(f"{document.name}/{entry.filename}", _stem(entry.filename), content)


def _worksheets(workbook: Document, sheets: dict[str, str]) -> Iterator[Document]:
    """Those that hold anything."""
    filled = {title: text for title, text in sheets.items() if text.strip(",\r\n")}
    for title, text in filled.items():
        stem = title if len(filled) > 1 else workbook.stem
        yield Document(f"{workbook.name} [{title}]", stem, text.encode())


def _gzip_member(document: Document, allowance: Allowance) -> Iterator[Document]:
    """A gzip file's declared size can be wrong, so it is measured before it is kept."""
    with gzip.GzipFile(fileobj=io.BytesIO(document.content)) as file:
        allowance.spend(document.name, [file.seek(allowance.bytes + 1)])
    yield Document(document.name, _stem(document.stem), gzip.decompress(document.content))


def _stem(name: str) -> str:
    return name.removesuffix(PurePath(name).suffix)


def _may_be_data(path: PurePath) -> bool:
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts)
    return not hidden and path.suffix.lower() not in NOT_DATA
