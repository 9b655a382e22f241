"""The contributing page keeps up with the code."""

import re

from helpers import ROOT

PAGE = (ROOT / "docs" / "contributing.md").read_text("utf-8")
PATHS = set(re.findall(r"`([\w.-]*/[\w./-]*|[\w-]+\.(?:py|md|sql|toml))`", PAGE))


def test_every_path_that_it_names_exists():
    assert [path for path in sorted(PATHS) if not (ROOT / path).exists()] == []


def test_it_names_every_package():
    packages = {f"crewdb/{file.parent.name}/" for file in ROOT.glob("crewdb/*/__init__.py")}
    assert packages and packages <= PATHS
