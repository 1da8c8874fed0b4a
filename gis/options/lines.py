"""How lines become samples."""

from __future__ import annotations

from .group import Group


class LineOptions(Group):
    pass
