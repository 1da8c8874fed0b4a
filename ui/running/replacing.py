"""Asking before a file is replaced, and offering a name that follows the field."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable
from itertools import count
from pathlib import Path
from typing import Callable

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from ...core.runtime.formatting import file_words
from ...core.runtime.translation import tr
from ..state.state import State
from .held_layers import layers_of

Files = Callable[[Path], Iterable[str]]  # all that would be written under a name


def file_word(field: str) -> str:
    return file_words([field])[0]


def _following(stem: str, field: str, earlier: Collection[str]) -> str:
    """The stem with this field in the place of an earlier one, or after it."""
    words = {file_word(name) for name in (field, *earlier)}
    for word in sorted(words, key=lambda word: (-len(word), word)):  # "log_zinc" before "zinc"
        found = re.search(rf"(?<![^\W_]){re.escape(word)}(?![^\W\d_])", stem, re.IGNORECASE)
        if found:
            return stem[: found.start()] + file_word(field) + stem[found.end() :]
    return f"{stem}_{file_word(field)}"


def existing(files: Iterable[str]) -> list[str]:
    return [file for file in files if os.path.lexists(file)]


def free_name(path: Path, field: str, earlier: Collection[str], files: Files) -> Path:
    """A name beside `path` that follows the field, and under which nothing would be replaced."""
    stem = _following(path.stem, field, earlier)
    candidate = path.with_name(stem + path.suffix)
    unnumbered = re.sub(rf"(?<={re.escape(file_word(field))})_\d\d?$", "", stem)  # zinc_3 follows zinc_2
    numbers = count(2)
    while existing(files(candidate)):
        candidate = path.with_name(f"{unnumbered}_{next(numbers)}{path.suffix}")
    return candidate


def _bulleted(heading: str, items: list[str]) -> str:
    return "\n  \N{BULLET} ".join([heading, *items])


def agreed_path(parent: QtWidgets.QWidget, state: State, path: Path, files: Files) -> Path | None:
    """The path itself if it is free or may be replaced, else the name that the user took instead, or None."""
    taken = existing(files(path))
    if not taken:
        return path
    offer = free_name(path, state.field, state.known_fields, files)
    paragraphs = [
        _bulleted(tr("These files are already in {folder}:", folder=path.parent), [Path(file).name for file in taken])
    ]
    if layers := layers_of(taken, state.project):
        heading = tr("Replacing them takes their layers out of the project:")
        paragraphs.append(_bulleted(heading, sorted(layer.name() for layer in layers)))
    box = QtWidgets.QMessageBox(parent)
    box.setObjectName("replace_question")
    box.setWindowTitle(tr("Replace files?"))
    box.setIcon(QtWidgets.QMessageBox.Icon.Question)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText("\n\n".join(paragraphs))  # the informative text would be read as HTML
    roles = QtWidgets.QMessageBox.ButtonRole
    rename = box.addButton(tr("Save as {name}", name=offer.name.replace("&", "&&")), roles.AcceptRole)
    rename.setObjectName("rename")
    replace = box.addButton(tr("Replace"), roles.DestructiveRole)
    replace.setObjectName("replace")
    box.addButton(QtWidgets.QMessageBox.StandardButton.Cancel).setObjectName("cancel")
    box.setDefaultButton(rename)
    box.exec()
    answer = box.clickedButton()
    box.deleteLater()
    if answer is rename:
        return offer
    return path if answer is replace else None
