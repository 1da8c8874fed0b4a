"""Check a plugin's zip as the QGIS plugin repository does on upload, and fail on any finding.

The repository runs Bandit, detect-secrets and Flake8 on everything in the zip, and looks for binaries, shell scripts,
hidden files and executable files. Its administrators choose which findings block, so none is allowed here.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

PROGRAM_SUFFIXES = {".exe", ".dll", ".so", ".dylib", ".pyd", ".pyc", ".bat", ".cmd", ".ps1", ".sh"}
# Line length and spaces in slices are the formatter's business, and the repository has both rules off.
IGNORED_STYLE = "E203,E501"


def run_tool(folder: str, module: str, *arguments: str) -> str:
    """What a scanner prints. One that fails without a finding has not scanned."""
    done = subprocess.run([sys.executable, "-m", module, *arguments], cwd=folder, capture_output=True, text=True)
    if done.returncode and not done.stdout:
        raise RuntimeError(f"{module} failed: {done.stderr}")
    return done.stdout


def file_findings(archive: zipfile.ZipFile) -> Iterator[str]:
    for entry in archive.infolist():
        path = PurePosixPath(entry.filename)
        permissions = entry.external_attr >> 16
        if any(part.startswith(".") for part in path.parts):
            yield f"{path}: hidden file"
        if path.suffix.lower() in PROGRAM_SUFFIXES:
            yield f"{path}: binary or shell script"
        if permissions & 0o111 and not entry.is_dir():
            yield f"{path}: executable file"


def bandit_findings(folder: str) -> Iterator[str]:
    report = json.loads(run_tool(folder, "bandit", "--quiet", "--ignore-nosec", "--format", "json", "--recursive", "."))
    for finding in report["results"]:
        yield f"{finding['filename']}:{finding['line_number']}: {finding['test_id']} {finding['issue_text']}"


def secret_findings(folder: str) -> Iterator[str]:
    # Verifying would send whatever looks like a key to its service.
    report = json.loads(run_tool(folder, "detect_secrets", "scan", "--all-files", "--no-verify", "."))
    for name, findings in report["results"].items():
        for finding in findings:
            yield f"{name}:{finding['line_number']}: {finding['type']}"


def flake8_findings(folder: str) -> list[str]:
    return run_tool(folder, "flake8", "--isolated", f"--extend-ignore={IGNORED_STYLE}", ".").splitlines()


def scan(path: Path) -> list[str]:
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
        archive.extractall(folder)
        return [*file_findings(archive), *bandit_findings(folder), *secret_findings(folder), *flake8_findings(folder)]


if __name__ == "__main__":
    sys.exit("\n".join(scan(Path(sys.argv[1]))) or None)
