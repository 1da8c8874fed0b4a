import ast
import os
import re
import subprocess
import sys
from string import Formatter

import harness
from messages import SOURCES, catalogue, is_translation, messages

FRENCH = catalogue("fr")


def test_every_message_has_french_with_the_same_places_and_nothing_is_left_over():
    def places(text):
        return sorted(part[1:] for part in Formatter().parse(text) if part[1])

    assert [text for text in messages() if not FRENCH.get(text) or places(text) != places(FRENCH[text])] == []
    assert set(FRENCH) - set(messages()) == set()
    assert [
        text for text, french in FRENCH.items() if text == french and len(re.findall(r"(?<!\{)\b[a-z]{4,}", text)) > 2
    ] == []


def test_the_field_s_own_terms_are_used():
    text = " ".join(FRENCH.values()).lower()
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
