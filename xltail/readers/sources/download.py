"""Fetch a station's GHCN-Daily file from NOAA, and keep it for a day."""

import datetime
import hashlib
import http.client
import os
import sys
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path

from xltail.errors import InputError
from xltail.output import write_atomically
from xltail.readers.agencies.ghcn import STATION_ID
from xltail.readers.limits import check_bytes
from xltail.readers.opening import naming
from xltail.version import __version__

NOAA = "https://www.ncei.noaa.gov/data/global-historical-climatology-network-daily/access/"
TIMEOUT_SECONDS = 30.0
LONGEST_SECONDS = 600.0
PAUSES_SECONDS = (1.0, 3.0)
FRESH_SECONDS = 24 * 3600

Progress = Callable[[int, int | None], None]


def cache_folder() -> Path:
    if chosen := os.environ.get("XLTAIL_CACHE_DIR"):
        return Path(chosen)
    home = Path.home()
    usual = {"win32": home / "AppData" / "Local", "darwin": home / "Library" / "Caches"}.get(
        sys.platform
    )
    stated = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(stated or usual or home / ".cache") / "xltail" / "stations"


def download_station(station: str, *, progress: Progress, warn: Callable[[str], None]) -> Path:
    """The path of the station's file. `progress` hears the bytes so far and, where known, the total."""
    station = station.strip().upper().removeprefix("GHCND:")
    if not STATION_ID.fullmatch(station):
        raise InputError(
            f"--station {station} is not a GHCN-Daily identifier, which looks like USW00013994"
        )
    base = (os.environ.get("XLTAIL_GHCN_URL") or NOAA).rstrip("/")
    if not base.lower().startswith(("http://", "https://")):
        raise InputError(
            f"XLTAIL_GHCN_URL is {base}, which is not a web address; start it with https://"
        )
    path = cache_folder() / hashlib.sha256(base.encode()).hexdigest()[:8] / f"{station}.csv"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        saved = path.stat().st_mtime if path.is_file() else None
    except OSError as error:
        raise InputError(
            f"{path.parent}: cannot hold downloads ({error.strerror}); set XLTAIL_CACHE_DIR"
        ) from error
    if saved is not None and time.time() - saved < FRESH_SECONDS:
        return path
    url = f"{base}/{station}.csv"
    for pause in (0, *PAUSES_SECONDS):
        time.sleep(pause)
        try:
            with naming(url):
                content = _fetch(url, station, progress)
        except (
            OSError,
            http.client.HTTPException,
        ) as error:  # failures that another try may not meet
            cut_off = isinstance(error, http.client.IncompleteRead | ConnectionResetError)
            failure = (
                "the reply was cut off"
                if cut_off
                else f"the download failed ({getattr(error, 'reason', error)})"
            )
        else:
            write_atomically(path, content)
            return path
    if saved is None:
        raise InputError(
            f"{url}: {failure}; try again later, or download it in a browser and give the file"
        )
    warn(f"{url}: {failure}. Using the copy from {datetime.date.fromtimestamp(saved)}.")
    return path


def _fetch(url: str, station: str, progress: Progress) -> bytes:
    try:
        request = urllib.request.Request(url, headers={"User-Agent": f"xltail/{__version__}"})
        reply = urllib.request.urlopen(request, timeout=TIMEOUT_SECONDS)
    except urllib.error.HTTPError as error:
        error.close()
        if error.code >= 500 or error.code in (408, 429):
            raise OSError(f"HTTP {error.code}") from error
        missing = f"not found; check that {station} is a GHCN-Daily station"
        refused = f"the server refused (HTTP {error.code}); download it in a browser"
        raise InputError(missing if error.code == 404 else refused) from error
    except (ValueError, http.client.InvalidURL) as error:
        raise InputError("is not a web address; check XLTAIL_GHCN_URL") from error
    total = reply.length
    chunked = reply.chunked
    content = bytearray()
    deadline = time.monotonic() + LONGEST_SECONDS
    with reply:
        check_bytes(total or 0)
        while block := reply.read1(1 << 16):
            content += block
            check_bytes(len(content))
            progress(len(content), total)
            if time.monotonic() > deadline:
                raise TimeoutError("timed out")
    if (
        not content.lstrip(b'\xef\xbb\xbf"').startswith(b"STATION")
        or station.encode() not in content[:100_000]
    ):
        raise OSError(
            f"the reply is {'a web page, ' * content.lstrip().startswith(b'<')}not the station's data"
        )
    # With no stated length, only the last line shows whether all of it came.
    if len(content) < (total or 0) or (
        total is None and not chunked and not content.endswith(b"\n")
    ):
        raise http.client.IncompleteRead(b"")
    return bytes(content)
