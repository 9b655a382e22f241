"""The `slack` command."""

from typing import Annotated

import typer

from crewdb.check.verdicts import Slack
from crewdb.cli.app import Db, Json, RulesOption, Set, database, key_values
from crewdb.cli.calendar_options import ForDay, OtherPlan
from crewdb.cli.row_formats import print_json, print_table
from crewdb.support.wording import counted, listed

DUTIES_NAMED = 6


def slack(
    within: Annotated[
        float, typer.Option(metavar="MINUTES", help="Less room than this counts as near, or tight.")
    ] = 5,
    plan: OtherPlan = None,
    day: ForDay = None,
    rules: RulesOption = None,
    set_: Set = None,
    db: Db = None,
    json: Json = False,
) -> None:
    """Show how near the duties come to the limits, and what a late train would break.

    Example: crewdb slack --within 10
    """
    with database(db).showing(day):
        found = database(db).slack(within, rules, key_values(set_), plan=plan)
    print_json(found) if json else _print_slack(found)


def _print_slack(found: Slack) -> None:
    within = f"under {found.within_minutes:g} min"
    rows = [(f"{rule}: {within} to spare", names) for rule, names in found.near_limits.items()]
    rows.append((f"a change of train with {within} to spare", found.with_tight_change))
    for delay in found.delays:
        rows.append((f"broken by a delay of {delay.minutes} min", delay.duties))
        rows += [(f"  breaking {rule}", names) for rule, names in delay.by_rule.items()]
    print_table(
        ("what", "duties", "which"),
        ((what, len(names), listed(names, DUTIES_NAMED)) for what, names in rows),
    )
    print(
        f"\nThe plan has {counted(found.duties, 'duty')} with services. Of its "
        f"{counted(found.changes, 'change')} of train, {found.tight_changes:,} "
        f"{'is' if found.tight_changes == 1 else 'are'} tight."
    )
