"""Downloading Ausgrid's homes and AEMO's prices into the cache."""

import hashlib
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from http.client import HTTPException
from importlib.metadata import version
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from ..errors import FoibleError, InputError, suggest
from ..support.cache import cache_folder
from ..support.files import atomic
from ..support.progress import track
from .formats.price_table import NEM_REGIONS

AUSGRID_ADDRESS = "https://pierreh.eu/downloads"
AUSGRID_FILE = "Ausgrid_solar_home_data.zip"
AUSGRID_SHA256 = "5a766f52b6c8b3b72730380f4422e478934bc94640a4b089dd0e0e3c055c5d82"
AEMO_ADDRESS = "https://aemo.com.au/aemo/data/nem/priceanddemand"
AEMO_FIRST_MONTH = date(1998, 12, 1)

PAUSES_SECONDS = (0.5, 1, 2)
"""Before each new try."""
TIMEOUT_SECONDS = 30
MAX_DOWNLOAD_BYTES = 200_000_000
CHUNK_BYTES = 1 << 20


class DownloadError(FoibleError):
    """The server could not be reached, or did not send the file."""


class _PassingError(Exception):
    """A failure that another try may not meet."""


@dataclass(frozen=True)
class Download:
    url: str
    path: Path
    fault: Callable[[bytes], str | None]
    """Says what is wrong with a file's content, if anything."""


def fetch_ausgrid(base_url: str | None = None) -> Path:
    """The archive of all three years, which `data.meters` takes as it is."""
    path = cache_folder() / "downloads" / AUSGRID_FILE
    fetch(Download(_url(base_url or AUSGRID_ADDRESS, path), path, partial(checksum_fault, AUSGRID_SHA256)))
    return path


def fetch_aemo(region: str, start: str, end: str | None = None, base_url: str | None = None) -> Path:
    """A folder that holds these months and no others. `start` and `end` are each a year or a month."""
    region = region.upper().removesuffix("1") + "1"
    if region not in NEM_REGIONS:
        raise InputError(f"{region} is not one of AEMO's regions. {suggest(region, NEM_REGIONS)}")
    months = _months(start, end or start)
    folder = cache_folder() / "downloads" / f"{region}_{months[0]:%Y-%m}_{months[-1]:%Y-%m}"
    for month in track(months, f"Fetching {region} prices", len(months)):
        path = folder / f"PRICE_AND_DEMAND_{month:%Y%m}_{region}.csv"
        fetch(Download(_url(base_url or AEMO_ADDRESS, path), path, partial(_month_fault, region, month)))
    return folder


def fetch(download: Download) -> None:
    """Bring a file unless a sound copy is there already. Nothing is kept until it has passed its check."""
    if download.path.is_file() and not download.fault(download.path.read_bytes()):
        return
    for pause in (*PAUSES_SECONDS, None):
        try:
            content = _get(download)
            break
        except _PassingError as error:
            if pause is None:
                raise _failure(download, f"{error}, after {len(PAUSES_SECONDS) + 1} tries") from None
            time.sleep(pause)
    if content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        raise _failure(download, "the server sent a web page instead of the file")
    if fault := download.fault(content):
        raise _failure(download, fault)
    with atomic(download.path) as scratch:
        scratch.write_bytes(content)


def checksum_fault(expected: str, content: bytes) -> str | None:
    found = hashlib.sha256(content).hexdigest()
    return None if found == expected else f"its SHA-256 checksum is {found}, not the known {expected}"


def _get(download: Download) -> bytes:
    request = Request(
        download.url, headers={"User-Agent": f"Mozilla/5.0 (compatible; foible/{version('foible')})"}
    )
    content = bytearray()
    try:
        with urlopen(request, timeout=TIMEOUT_SECONDS) as response:
            length = response.length or 0
            chunks = iter(partial(response.read, CHUNK_BYTES), b"")
            for chunk in track(chunks, f"Fetching {download.path.name}", length // CHUNK_BYTES):
                content += chunk
                if max(length, len(content)) > MAX_DOWNLOAD_BYTES:
                    raise _failure(download, f"it is over the limit of {MAX_DOWNLOAD_BYTES // 10**6} MB")
    except HTTPError as error:
        error.close()
        answer = f"the server answered {error.code} {error.reason}"
        if error.code >= 500 or error.code in (408, 429):
            raise _PassingError(answer) from None
        raise _failure(download, answer) from None
    except (OSError, HTTPException) as error:
        raise _PassingError(getattr(error, "reason", error)) from None
    if len(content) < length:
        raise _PassingError(f"the connection closed at {len(content):,} of {length:,} bytes")
    return bytes(content)


def _failure(download: Download, cause: str) -> DownloadError:
    return DownloadError(
        f"Could not fetch {download.url}: {cause}. Nothing of it was kept. Try again, name a mirror with "
        "--base-url, or download it in a browser and give that file as data.meters or data.prices."
    )


def _url(base_url: str, path: Path) -> str:
    try:
        parts = urlsplit(base_url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not (usable and base_url.isascii()):
        raise InputError(
            f"--base-url {base_url} is not a web address. Write it like https://example.org/data."
        )
    return f"{base_url.rstrip('/')}/{path.name}"


def _months(start: str, end: str) -> list[date]:
    first, last = _month(start, default=1), _month(end, default=12)
    newest = _shifted(date.today(), -1)
    if not AEMO_FIRST_MONTH <= first <= last <= newest:
        raise InputError(
            f"There are no complete months from {first:%Y-%m} to {last:%Y-%m}. Give --start and --end in "
            f"order, between {AEMO_FIRST_MONTH:%Y-%m} and {newest:%Y-%m}."
        )
    return [
        _shifted(first, index)
        for index in range(12 * (last.year - first.year) + last.month - first.month + 1)
    ]


def _month(text: str, default: int) -> date:
    if not (found := re.fullmatch(r"([12]\d{3})(?:-(0?[1-9]|1[0-2]))?", text)):
        raise InputError(f"{text!r} is not a year or a month. Write it like 2024 or 2024-07.")
    return date(int(found[1]), int(found[2] or default), 1)


def _shifted(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def _month_fault(region: str, month: date, content: bytes) -> str | None:
    """A whole month's last row is stamped at the midnight that opens the next."""
    lines = content.decode("utf-8-sig", errors="replace").replace('"', "").strip().splitlines()
    if not lines or "SETTLEMENTDATE" not in lines[0]:
        return "it is not one of AEMO's price files"
    closes = lines[-1].startswith(f"{region},{_shifted(month, 1):%Y/%m/%d} 00:00")
    return (
        None if closes and lines[-1].count(",") == lines[0].count(",") else "it stops before the month's end"
    )
