"""One language's translations, ready to look up."""

from __future__ import annotations

import gettext
import re

from .po import read_entries

_PLURAL_RULE = re.compile(r"^Plural-Forms:.*\bplural\s*=([^;\n]+)", re.MULTILINE)
_ENGLISH_RULE = "n != 1"


class Catalogue:
    def __init__(self, content: bytes) -> None:
        """From the content of a .po file. Raises ValueError if that is damaged."""
        self._entries = {
            entry.message: entry
            for entry in read_entries(content)
            if not entry.is_obsolete and "msgctxt" not in entry.fields
        }
        header = self._entries.pop("", None)
        rule = _PLURAL_RULE.search("".join(header.forms)) if header else None
        self._form_of = gettext.c2py(rule[1].strip() if rule else _ENGLISH_RULE)

    def find(self, message: str, count: int | None = None) -> str:
        """The translation, in the form that suits a count; empty if there is none."""
        entry = self._entries.get(message)
        if entry is None or entry.is_fuzzy:
            return ""
        if count is None and "msgstr" in entry.fields:
            return entry.fields["msgstr"]
        try:
            form = self._form_of(1 if count is None else int(count))
        except ZeroDivisionError:  # a faulty rule
            return ""
        return entry.fields.get(f"msgstr[{form}]", "")
