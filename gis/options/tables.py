"""Where the rows of a table are."""

from __future__ import annotations

from .group import Group


class TableOptions(Group):
    pass
