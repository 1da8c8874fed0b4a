"""Outputs are written beside their destinations and moved into place together, so a failed run changes nothing."""

from __future__ import annotations

import os
import secrets
import shutil
import traceback
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Callable

from qgis.core import QgsProcessingUtils

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from .databases import Transaction, Transfer
from .destinations import Destination, identity, is_virtual
from .files import copy, existing_files, remove
from .guards import check_writable, unwritable


@dataclass
class _Stage:
    """The work on one destination file."""

    path: str
    folder: Path
    is_edit: bool = False  # whether the new files began as a copy of the old ones
    transfers: list[Transfer] = field(default_factory=list)

    @property
    def new(self) -> Path:
        return self.folder / "new"

    @property
    def old(self) -> Path:
        return self.folder / "old"

    def target(self, file: Path) -> str:
        # Cut from the text, since pathlib would respell a virtual path on Windows.
        return self.path.removesuffix(os.path.basename(self.path)) + file.name


class Staging:
    """Checks at once, before any computing, that every destination can be written."""

    def __init__(self, destinations: list[Destination]) -> None:
        self._destinations = destinations
        self._stages: dict[str, _Stage] = {}
        self._undo: list[Callable[[], object]] = []
        self._keeps_folders = False

    def __enter__(self) -> Staging:
        self.add(self._destinations)
        return self

    def add(self, destinations: list[Destination]) -> None:
        for destination in destinations:
            try:
                self._prepare(destination)
            except OSError as error:
                self._remove_folders()
                raise unwritable(destination.path, error) from error

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        # A traceback keeps the datasets in its frames open, and Windows does not remove an open file.
        while error is not None:
            traceback.clear_frames(error.__traceback__)
            error = error.__context__
        self._remove_folders()

    def _prepare(self, destination: Destination) -> None:
        if identity(destination.path) in self._stages:
            return
        if is_virtual(destination.path):
            parent = Path(QgsProcessingUtils.tempFolder())
        else:
            parent = Path(destination.path).absolute().parent
            parent.mkdir(parents=True, exist_ok=True)
            check_writable(destination)
        # Not mkdtemp: on Windows its folder is for the owner alone, and files keep that when they move out.
        stage = _Stage(destination.path, parent / f".kriging-{secrets.token_hex(4)}")
        stage.folder.mkdir()
        self._stages[identity(destination.path)] = stage
        stage.new.mkdir()
        stage.old.mkdir()

    def _remove_folders(self) -> None:
        if not self._keeps_folders:
            for stage in self._stages.values():
                shutil.rmtree(stage.folder, ignore_errors=True)

    def path(self, destination: str) -> str:
        """Where to write the file that will replace a destination."""
        stage = self._stages[identity(destination)]
        return str(stage.new / os.path.basename(stage.path))

    def edit(self, destination: str) -> str:
        """As `path`, but starting from a copy of the destination's files."""
        stage = self._stages[identity(destination)]
        if not any(stage.new.iterdir()):
            for name in existing_files(stage.path):
                if not (stage.new / os.path.basename(name)).exists():
                    copy(name, str(stage.new / os.path.basename(name)))
                stage.is_edit = True
        return self.path(destination)

    def scratch(self, destination: str) -> str:
        """Where to write the next table that is to be transferred to a database."""
        stage = self._stages[identity(destination)]
        return str(stage.folder / f"table{len(stage.transfers)}.gpkg")

    def transfer(self, destination: str, transfer: Transfer) -> None:
        self._stages[identity(destination)].transfers.append(transfer)

    def commit(self) -> list[str]:
        """Put what was written into place, and give those destinations. If a step fails, the others are undone."""
        stages = [stage for stage in self._stages.values() if any(stage.new.iterdir())]
        try:
            with ExitStack() as stack:
                transactions = [self._begin(stage, stack) for stage in self._stages.values() if stage.transfers]
                for stage in stages:
                    self._install(stage)
                for transaction in transactions:
                    transaction.commit()
        except BaseException:
            self._restore()
            raise
        return [stage.path for stage in stages]

    @staticmethod
    def _begin(stage: _Stage, stack: ExitStack) -> Transaction:
        transaction = stack.enter_context(Transaction(stage.path))
        for transfer in stage.transfers:
            transaction.add(transfer)
        return transaction

    def _install(self, stage: _Stage) -> None:
        try:
            if is_virtual(stage.path) or (stage.is_edit and not os.path.isdir(stage.path)):
                self._overwrite(stage)
            else:
                self._swap(stage)
        except OSError as error:
            raise unwritable(stage.path, error) from error

    def _swap(self, stage: _Stage) -> None:
        files = sorted(stage.new.iterdir())
        for name in [*existing_files(stage.path), *map(stage.target, files)]:
            # A folder that is merely in the way is not ours to remove.
            is_replaceable = name == stage.path or not os.path.isdir(name)
            if os.path.lexists(name) and is_replaceable:
                self._move(name, str(stage.old / os.path.basename(name)))
        for file in files:
            self._move(str(file), stage.target(file))

    def _move(self, source: str, target: str) -> None:
        os.replace(source, target)
        self._undo.append(partial(os.replace, target, source))

    def _overwrite(self, stage: _Stage) -> None:
        """For virtual files, which cannot be moved to, and edited ones, whose layers are usually loaded."""
        files = {stage.target(file): str(file) for file in stage.new.iterdir()}
        old_names = existing_files(stage.path)
        for name in old_names:
            backup = str(stage.old / os.path.basename(name))
            if not os.path.exists(backup):
                copy(name, backup)
                self._undo.append(partial(copy, backup, name))
        for name, file in files.items():
            if name not in old_names:
                self._undo.append(partial(remove, name))
            copy(file, name)
        kept = {name.lower() for name in files}
        for name in old_names:
            if name.lower() not in kept:
                remove(name)

    def _restore(self) -> None:
        reasons = []
        while self._undo:
            try:
                self._undo.pop()()
            except (OSError, KrigingError) as error:
                reasons.append(str(error))
        if reasons:
            self._keeps_folders = True
            raise KrigingError(
                tr(
                    "The outputs could not be written, and some older files could not be put back ({reason}). "
                    "They are in {folders}.",
                    reason=reasons[0],
                    folders=", ".join(str(stage.old) for stage in self._stages.values()),
                )
            )
