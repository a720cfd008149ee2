"""Entries of the Protein Data Bank, downloaded by their codes."""

import os
import re
from http.client import HTTPException
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

from openmm_cg.common.errors import DownloadError, InputError
from openmm_cg.common.files import check_destination, write_changed
from openmm_cg.common.provenance import own_version
from openmm_cg.common.text import read_bytes
from openmm_cg.structure.read import read_entry

SERVER_VARIABLE = "OPENMM_CG_PDB_SERVER"
_RCSB = "https://files.rcsb.org/download"
_CODE = re.compile(r"[1-9][a-z0-9]{3}|pdb_[a-z0-9]{8}")
_PATIENCE_SECONDS = 60
# The largest entries take under 100 MB when they are compressed.
_MOST_BYTES = 500_000_000


def entry_file(code: str, suffix: str, folder: Path) -> Path:
    """Where an entry is to be saved. `suffix` is cif or pdb."""
    if not _CODE.fullmatch(code.lower()):
        remedy = "Give four characters that start with a digit, such as 1HHP, or pdb_00001hhp."
        raise InputError(f"'{code}' is not the code of a PDB entry", remedy)
    path = folder / f"{code.lower()}.{suffix}"
    check_destination(path, {})
    return path


def fetch(path: Path) -> None:
    """Save the entry of this name. A file that is there and differs becomes a backup."""
    url = f"{_server()}/{path.name}.gz"
    write_changed({path: _checked(_download(url, path), url)})


def _server() -> str:
    server = os.environ.get(SERVER_VARIABLE) or _RCSB
    if not re.fullmatch(r"https?://\S+", server):
        raise InputError(f"{SERVER_VARIABLE} is '{server}'", f"Give an address such as {_RCSB}.")
    return server.rstrip("/")


def _download(url: str, path: Path) -> bytes:
    request = Request(url, headers={"User-Agent": f"openmm-cg/{own_version()}"})
    try:
        with urlopen(request, timeout=_PATIENCE_SECONDS) as response:
            content: bytes = response.read(_MOST_BYTES + 1)
    except HTTPError as error:
        if error.code != 404:
            raise DownloadError(
                f"{url} answers '{error.code} {error.reason}'. Try later."
            ) from None
        remedy = "Check the code."
        if path.suffix == ".pdb":
            remedy += " Large entries have no PDB file: leave out --format."
        raise InputError(f"there is no entry {path.stem.upper()} at {url}", remedy) from None
    except (OSError, HTTPException, ValueError) as error:
        reason = error.reason if isinstance(error, URLError) else error
        raise DownloadError(
            f"{url} cannot be reached ({reason}). Check the connection and https_proxy, "
            f"or name a mirror in {SERVER_VARIABLE}."
        ) from None
    if len(content) > _MOST_BYTES:
        raise DownloadError(f"{url} is over {_MOST_BYTES // 10**6} MB, and so is no PDB entry.")
    return content


def _checked(download: bytes, url: str) -> bytes:
    """The text of the entry. A page of a proxy, or half a file, must not be saved as one."""
    with TemporaryDirectory() as folder:
        draft = Path(folder, "entry")
        draft.write_bytes(download)
        try:
            read_entry(str(draft))
        except InputError as error:
            raise DownloadError(
                f"{url} is not a structure: {error.problem}. Try again, or from another network."
            ) from None
        return read_bytes(draft)
