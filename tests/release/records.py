"""The folders that `release.record` writes, one for each release."""

import hashlib
import json
import lzma
from dataclasses import dataclass
from pathlib import Path

from release.sample_database import CALENDAR
from release.synthetic_inputs import RULE_FILES

from crewdb import Database

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Record:
    version: str

    def __str__(self):
        return self.version

    @property
    def folder(self):
        return FOLDER / self.version

    def read(self, name):
        content = (self.folder / name).read_bytes()
        return json.loads(lzma.decompress(content) if name.endswith(".xz") else content)

    def rule_file(self, name):
        """The copy of a preset as the release shipped it, or else one of the synthetic files."""
        preset = self.folder / "presets" / f"{name}.toml"
        return preset if preset.exists() else RULE_FILES / preset.name

    def unpack_database(self, path="crew.duckdb", name=CALENDAR):
        Path(path).write_bytes(lzma.decompress((self.folder / f"{name}.xz").read_bytes()))
        return Database(path)

    @property
    def has_calendar(self):
        return self.version != "0.1.0"


RECORDS = [Record(file.parent.name) for file in sorted(FOLDER.glob("*/surface.json"))]
CALENDAR_RECORDS = [record for record in RECORDS if record.has_calendar]


def view_rows_file(database_name):
    return "view_rows.json.xz" if database_name == CALENDAR else f"{database_name}-rows.json.xz"


def text_hash(path):
    """The same whichever line endings git checked the file out with."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
