import ast
import os
import re
import subprocess
import sys

import harness
import pytest
from kriging_studio.core.runtime.places import fits
from messages import FOLDER, SOURCES, TEMPLATE, is_translation, merged, messages, missing, read, template

MESSAGES = messages()
FRENCH = read(FOLDER / "fr.po")[1:]


def test_the_template_is_up_to_date():
    assert TEMPLATE.read_text(encoding="utf-8") == template(MESSAGES).decode(), "run scripts/messages.py"


def test_every_message_has_french_and_nothing_is_left_over():
    assert missing(merged(read(FOLDER / "fr.po"), MESSAGES)) == []
    assert {entry.message for entry in FRENCH if not entry.is_obsolete} == {message.singular for message in MESSAGES}
    copied = [entry.message for entry in FRENCH if entry.message in entry.forms]
    assert [text for text in copied if len(re.findall(r"(?<!\{)\b[a-z]{4,}", text)) > 2] == []


def test_every_translation_has_the_places_of_its_english():
    wrong = [
        form
        for path in FOLDER.glob("*.po")
        for entry in read(path)[1:]
        for form in entry.forms
        if form and not entry.is_fuzzy and not fits(form, entry.message, entry.fields.get("msgid_plural"))
    ]
    assert wrong == []


def test_the_field_s_own_terms_are_used():
    text = " ".join(form for entry in FRENCH for form in entry.forms).lower()
    assert all(
        term in text for term in ("krigeage", "variogramme", "effet de pépite", "palier", "portée", "analyse krigeante")
    )


def phrases(node):
    """String literals that read like words for a user, outside tr(), docstrings and programmers' errors."""
    is_for_programmers = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("ValueError", "AttributeError")
    if (
        is_translation(node)
        or is_for_programmers
        or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))
    ):
        return
    if (
        isinstance(node, ast.Constant)
        and isinstance(node.value, str)
        and re.match(r"[A-Z][a-z]+ [a-z]|[a-z]+ [a-z]+ [a-z]", node.value)
    ):
        yield node.value
    for child in ast.iter_child_nodes(node):
        yield from phrases(child)


def test_no_sentence_escapes_translation():
    assert list(phrases(ast.parse('label("Not translated")'))) == ["Not translated"]
    assert [text for path in SOURCES for text in phrases(ast.parse(path.read_text()))] == []


@pytest.mark.slow
def test_qgis_in_french_gives_french_algorithms_and_errors():
    script = """
import harness
from qgis.core import QgsApplication
application = QgsApplication([], False)
application.initQgis()
QgsApplication.setTranslation("fr_CA")
harness.load_provider()
print(QgsApplication.processingRegistry().algorithmById("krigingstudio:factorial").displayName())
from kriging_studio.gis.installation.sample_data import sample_layers
try:
    harness.run("krige", INPUT=sample_layers()[0], FIELD="zinc", MODEL="nugget+nugget")
except Exception as error:
    print(error)
harness.leave(0)
"""
    output = subprocess.check_output(
        [sys.executable, "-c", script], cwd=harness.ROOT / "scripts", env={**os.environ, "PYTHONUTF8": "1"}
    )
    assert "Analyse krigeante" in output.decode() and "deux effets de pépite" in output.decode()


def test_numbers_follow_the_locale_of_qgis_and_english_loads_no_catalogue():
    script = """
import sys
import harness
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QLocale
application = QgsApplication([], False)
QgsApplication.setTranslation("en_US")
package = harness.register_package()
from kriging_studio.core.runtime.formatting import short
for options in (QLocale.NumberOption.DefaultNumberOptions, QLocale.NumberOption.OmitGroupSeparator):
    locale = QLocale("de_DE")
    locale.setNumberOptions(options)
    QLocale.setDefault(locale)
    package.classFactory(None)
    print(short(0.25), short(12345.0))
print("kriging_studio.core.runtime.po" in sys.modules)
harness.leave(0)
"""
    output = subprocess.check_output([sys.executable, "-c", script], cwd=harness.ROOT / "scripts", text=True)
    assert output.splitlines() == ["0,25 12.345", "0,25 12345", "False"]
