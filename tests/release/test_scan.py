"""The scan that scripts/lint gives the plugin's zip finds what the plugin repository would."""

import zipfile

from scan import scan

# A file's name, its text, and the word that its finding must hold.
FAULTS = [
    ("bundled/library.py", "exec(input())  # nosec\n", "B102"),
    ("account.txt", 'password = "made up for this test"\n', "Secret Keyword"),
    ("undefined.py", "print(missing)\n", "F821"),
    ("fast.DLL", "", "binary"),
    (".cache/note.txt", "", "hidden"),
    ("tool.py", "", "executable"),
]


def test_each_fault_is_found_once_and_a_clean_file_is_not(tmp_path):
    with zipfile.ZipFile(tmp_path / "plugin.zip", "w") as archive:
        archive.writestr("plugin/clean.py", "print(1)\n")
        for name, text, word in FAULTS:
            entry = zipfile.ZipInfo(f"plugin/{name}")
            entry.external_attr = (0o100755 if word == "executable" else 0o100644) << 16
            archive.writestr(entry, text)
    findings = scan(tmp_path / "plugin.zip")
    assert len(findings) == len(FAULTS), findings
    for name, _, word in FAULTS:
        assert any(name in finding and word in finding for finding in findings), name
