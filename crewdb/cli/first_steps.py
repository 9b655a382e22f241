"""The commands that get a newcomer started: the demo, the examples and the rule presets."""

import tempfile
import textwrap
from contextlib import chdir
from pathlib import Path
from typing import Annotated

import typer

from crewdb.cli.app import FALLS_SHORT, Db, DryRun, Json, Seed, Set, database, key_values
from crewdb.cli.calendar_options import OtherPlan
from crewdb.cli.row_formats import print_json, print_table
from crewdb.cli.solve import print_pipeline
from crewdb.errors import InputError
from crewdb.options import DEFAULT_DATABASE, RosterOptions, SolveOptions
from crewdb.output.values import printable

DEMO_SECONDS, DEMO_ROSTER_SECONDS = 6.0, 3.0
# With six days in seven, some plans leave no rest day free to rotate.
FIVE_DAY_WEEK = [{"measure": "duties", "most": 5}]
DEMO_SOURCE = "synthetic-metro.csv"

rules_app = typer.Typer(rich_markup_mode=None)
RuleBookName = Annotated[str, typer.Argument(metavar="PRESET|FILE")]


def demo(
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="Stop solving after this long.")
    ] = DEMO_SECONDS,
    dry_run: DryRun = False,
    db: Db = None,
    json: Json = False,
) -> None:
    """Plan a synthetic metro line, to have something to look at.

    Example: crewdb demo --db demo.duckdb
    """
    from crewdb.examples import write_example

    target = database(db)
    others = "SELECT 1 FROM timetables WHERE source <> ?"
    if target.path.exists() and target.sql(others, [DEMO_SOURCE]).rows:
        raise InputError(f"{target.path} holds your own work. Try: crewdb demo --db demo.duckdb")
    anchored = database(target.path.absolute())
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        timetable, rules = write_example("metro", Path())
        summary = anchored.plan(
            timetable,
            rules,
            {"roster.limits": FIVE_DAY_WEEK},
            SolveOptions(time_limit=time_limit),
            roster_options=RosterOptions(time_limit=DEMO_ROSTER_SECONDS),
            dry_run=dry_run,
        )
    page = target.path.with_name(f"{target.path.stem}-demo.html")
    if not dry_run:
        target.report(page)
    if json:
        print_json(summary)
    else:
        print("A synthetic metro line, under rules like Delhi Metro's and a five-day week.\n")
        print_pipeline(summary)
        where = f" --db {target.path}" if str(target.path) != DEFAULT_DATABASE else ""
        print(f"\nIt is all in {target.path}. Open {page} in a browser, or try:")
        for command in ("check --duty 1", "query", 'sql "SELECT * FROM plan_duties LIMIT 5"'):
            print(f"  crewdb {command}{where}")
    raise typer.Exit(FALLS_SHORT if summary.falls_short else 0)


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The example.")] = None,
    folder: Annotated[Path, typer.Option(metavar="PATH", help="Where to write it.")] = Path(),
    seed: Seed = 0,
) -> None:
    """Write an example timetable and its rules, or list the examples.

    Example: crewdb example metro
    """
    from crewdb.examples import EXAMPLES, write_example

    if name is None:
        print_table(("name", "what it is"), ((n, e.description) for n, e in EXAMPLES.items()))
    else:
        print(*write_example(name, folder, seed), sep="\n")


@rules_app.callback(invoke_without_command=True)
def rules(context: typer.Context) -> None:
    """List, show and copy rule books, or write a first one.

    Example: crewdb rules copy delhi-metro my-rules.toml
    """
    if context.invoked_subcommand is None:
        list_()


@rules_app.command("list")
def list_(json: Json = False) -> None:
    """List the presets.

    Example: crewdb rules list
    """
    from crewdb.rules.loader import load_rules, presets

    described = {name: load_rules(name).description for name in presets()}
    print_json(described) if json else print_table(("preset", "description"), described.items())


@rules_app.command()
def show(source: RuleBookName, set_: Set = None, json: Json = False) -> None:
    """Validate a rule book and print it. With --set or --json, print the settings in force.

    Example: crewdb rules show delhi-metro
    """
    from crewdb.files.text import read_text
    from crewdb.rules.loader import load_rules, rules_path

    loaded = load_rules(source, key_values(set_))
    if json or set_:
        print_json(loaded.model_dump(mode="json", exclude_defaults=True))
    else:
        print(read_text(rules_path(source)), end="")


@rules_app.command()
def copy(
    source: RuleBookName, file: Annotated[Path | None, typer.Argument(metavar="[FILE]")] = None
) -> None:
    """Copy a preset to a file, to edit it.

    Example: crewdb rules copy delhi-metro my-rules.toml
    """
    from crewdb.files.text import read_text, write_new_file
    from crewdb.rules.loader import rules_path

    preset = rules_path(source)
    file = file or Path(preset.name)
    write_new_file(file, read_text(preset))
    print(f"Wrote {file}. Edit it, then use it with --rules {file}")


@rules_app.command()
def init(
    file: Annotated[Path, typer.Argument(metavar="[FILE]")] = Path("rules.toml"),
    plan: OtherPlan = None,
    usual: Annotated[
        bool, typer.Option("--usual", help="Propose usual limits, whatever duties are imported.")
    ] = False,
    db: Db = None,
) -> None:
    """Write a first rule file: from the imported duties if there are any, else from the timetable.

    Example: crewdb rules init my-rules.toml
    """
    from crewdb.files.text import write_new_file
    from crewdb.operations.plans.rule_inference import first_rules

    proposed = database(db)._consult(lambda state: first_rules(state, plan, usual))
    write_new_file(file, proposed.text)
    for note in proposed.notes:
        print(textwrap.fill(printable(note), 100, initial_indent="- ", subsequent_indent="  "))
    then = f"compare {proposed.plan_id}" if proposed.plan_id else "generate"
    print(f"Wrote {file}. Check its stations and limits, then: crewdb {then} --rules {file}")
