import gettext
import struct

import messages
import pytest
from kriging_studio.core.runtime.translation import set_language, tr, trn

POLISH_HEADER = (
    "Content-Type: text/plain; charset=UTF-8\n"
    "Plural-Forms: nplurals=3; plural=(n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2);\n"
)
POLISH = r"""# A translator's comment
#, fuzzy
msgid ""
msgstr ""
"Content-Type: text/plain; charset=UTF-8\n"
"Plural-Forms: nplurals=3; plural=(n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 "
"|| n%100>=20) ? 1 : 2);\n"

#: a.py
#, python-brace-format
msgid "{count} sample"
msgid_plural "{count} samples"
msgstr[0] "jedna próbka"
msgstr[1] "{count} próbki"
msgstr[2] ""
"{count} "
"próbek"

# Keep it short
msgid ""
"Say \"a\\n\"\n"
"twice"
msgstr "\"a\\n\"\tpr\303\263\x62a\n"
msgctxt "verb"
msgid "Map"
msgstr "Mapuj"

#, fuzzy, python-brace-format
#| msgid "Old {name}"
msgid "New {name}"
msgstr "Stary {name}"

msgid "Blank"
msgstr ""

#, fuzzy
#~| msgid "Went"
#~ msgid "Going"
#~ msgstr "Idzie"

#~ msgid "Gone"
#~ msgstr ""
#~ "Nie ma"

msgid "Last"
msgstr "Ostatni"
"""


@pytest.fixture
def use(tmp_path):
    def use(locale, **catalogues):
        for name, content in catalogues.items():
            (tmp_path / f"{name}.po").write_bytes(content if isinstance(content, bytes) else content.encode())
        set_language(locale, tmp_path)

    yield use
    set_language("en")


def compiled(texts):
    """A .mo file: a header, the length and place of each message and of each translation, then the strings."""
    strings = [text.encode() for text in (*texts, *texts.values())]
    content = struct.pack("<7I", 0x950412DE, 0, len(texts), 28, 28 + 8 * len(texts), 0, 0)
    place = 28 + 8 * len(strings)
    for string in strings:
        content += struct.pack("<2I", len(string), place)
        place += len(string) + 1
    return content + b"".join(string + b"\0" for string in strings)


def test_three_plural_forms_are_chosen_as_python_s_gettext_does(use, tmp_path):
    forms = "jedna próbka\0{count} próbki\0{count} próbek"
    (tmp_path / "pl.mo").write_bytes(compiled({"": POLISH_HEADER, "{count} sample\0{count} samples": forms}))
    with (tmp_path / "pl.mo").open("rb") as file:
        reference = gettext.GNUTranslations(file)
    use("pl", pl=POLISH)
    for count in range(230):
        expected = reference.ngettext("{count} sample", "{count} samples", count).format(count=count)
        assert trn("{count} sample", "{count} samples", count) == expected
    assert trn("{count} sample", "{count} samples", 22) == "22 próbki"


@pytest.mark.parametrize("content", [POLISH, "\ufeff" + POLISH.replace("\n", "\r\n"), POLISH.rstrip()])
def test_what_translators_tools_write_is_read(use, content):
    use("pl_PL", pl=content)
    assert tr('Say "a\\n"\ntwice') == '"a\\n"\tpróba\n'
    assert tr("Last") == "Ostatni"
    assert tr("New {name}", name="a") == "New a"
    assert [tr(text) for text in ("Map", "Blank", "Going", "Gone", "")] == ["Map", "Blank", "Going", "Gone", ""]


def test_the_declared_charset_is_used(use):
    content = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=ISO-8859-1\\n"\nmsgid "Range"\nmsgstr "Portée"'
    use("fr", fr=content.encode("latin-1"))
    assert tr("Range") == "Portée"


@pytest.mark.parametrize(
    ("locale", "expected"), [("pt_BR", "tela"), ("pt-BR", "tela"), ("pt_BR.UTF-8", "tela"), ("pt_PT", "ecrã")]
)
def test_a_region_comes_before_its_language(use, locale, expected):
    use(locale, pt='msgid "screen"\nmsgstr "ecrã"\nmsgid "map"\nmsgstr "mapa"', pt_BR='msgid "screen"\nmsgstr "tela"')
    assert (tr("screen"), tr("map")) == (expected, "mapa")


@pytest.mark.parametrize("wrong", ["{taille:g}", "{size:d}", "{size:g", "}", "{}", "{size.real:g}", "none", "{size!x}"])
def test_wrong_places_give_english(use, wrong):
    plural = f'msgid "One of {{size:g}}"\nmsgid_plural "{{count}} of {{size:g}}"\nmsgstr[0] "{wrong}"'
    use("fr", fr=f'msgid "Size {{size:g}}"\nmsgstr "{wrong}"\n{plural}')
    assert tr("Size {size:g}", size=2.5) == "Size 2.5"
    assert trn("One of {size:g}", "{count} of {size:g}", 1, size=2.5) == "One of 2.5"
    assert trn("One of {size:g}", "{count} of {size:g}", 2, size=2.5) == "2 of 2.5"


@pytest.mark.parametrize(
    "damaged", [POLISH + 'msgid "open', POLISH + "<<<<<<< HEAD", POLISH.replace("n==1 ?", "print(n) ?"), b"\xff\xfe"]
)
def test_a_damaged_catalogue_gives_english_and_is_logged(use, damaged, caplog):
    use("pl", pl=damaged)
    assert tr("Last") == "Last"
    assert "pl.po" in caplog.text


def test_merging_keeps_a_translator_s_work(use, tmp_path):
    source = tmp_path / "b.py"
    source.write_text(
        'trn("{count} sample", "{count} samples", 2); tr("Gone"); tr("New {name}"); trn("Last", "Lasts", 2); tr("Add")'
    )
    wanted = messages.messages([source], tmp_path)
    entries = messages.merged(list(messages.read_entries(POLISH.encode())), wanted)
    assert messages.missing(entries) == ["New {name}", "Last", "Add"]
    content = messages.written(entries)
    assert b"# Keep it short\n#~ msgid" in content
    assert b"#: b.py\n#, python-brace-format\n" in content
    assert messages.written(messages.merged(list(messages.read_entries(content)), wanted)) == content
    use("pl", pl=content)
    assert (tr("Gone"), trn("{count} sample", "{count} samples", 5)) == ("Nie ma", "5 próbek")
