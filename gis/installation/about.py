"""The plugin's identity and files."""

from __future__ import annotations

import configparser
from pathlib import Path

NAME = "Kriging Studio"
PROVIDER = "krigingstudio"
ROOT = Path(__file__).resolve().parents[2]
ICON = str(ROOT / "resources" / "icon.svg")


def version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
