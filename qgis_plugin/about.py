"""The plugin's own files."""

import configparser
import os
from contextlib import suppress
from pathlib import Path

FOLDER = Path(__file__).parent
ICON = str(FOLDER / "icon.svg")
EXAMPLE, MANUAL = FOLDER / "example.gpkg", FOLDER / "manual"


def version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(FOLDER / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def package_index() -> str:
    """The one that the user has given uv or pip, else pip's default, which `package.py` noted."""
    home, windows = Path.home(), (os.environ.get(name) for name in ("PROGRAMDATA", "APPDATA"))
    folders = Path("/etc"), home / ".pip", home / ".config" / "pip"
    pip = configparser.RawConfigParser(strict=False)
    with suppress(configparser.Error, UnicodeError):
        pip.read([folder / "pip.conf" for folder in folders])
        pip.read([Path(folder, "pip", "pip.ini") for folder in filter(None, windows)])
    own = os.environ.get("UV_DEFAULT_INDEX") or os.environ.get("PIP_INDEX_URL")
    own = own or pip.get("global", "index-url", fallback="")
    return own or (FOLDER / "library" / "index.txt").read_text("utf-8")
