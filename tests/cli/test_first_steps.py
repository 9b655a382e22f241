from functools import partial
from pathlib import Path

import pytest
from helpers import write

from crewdb import examples, load_rules
from crewdb.rules.loader import presets


def test_demo_plans_quietly_and_spares_a_planners_own_database(cli, db, metro, monkeypatch):
    monkeypatch.setattr(examples, "metro_timetable", partial(examples.metro_timetable, rakes=8))
    result = cli("demo", "--time-limit", 0.5)
    assert "lower bound" in result.out and result.err == ""
    assert db.check().legal and db.path.with_name("crew-demo.html").exists()
    db.path.with_name("own.csv").write_bytes(metro[0].read_bytes())
    cli("import", "own.csv")
    assert cli("demo").code == 2


@pytest.mark.parametrize("preset", presets())
def test_presets_are_listed_shown_and_copied(cli, preset):
    assert preset in cli("rules").out
    assert cli("rules", "copy", preset, "mine.toml").code == 0
    assert load_rules("mine.toml") == load_rules(preset)
    assert cli("rules", "show", "mine.toml").out == Path("mine.toml").read_text("utf-8")
    write("mine.toml", "# edited")
    assert cli("rules", "copy", preset, "mine.toml").code == 2
    assert Path("mine.toml").read_text() == "# edited\n"
