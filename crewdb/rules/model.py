"""A whole rule book."""

import hashlib
import json

from crewdb.rules.duty import DutyRules


class Rules(DutyRules):
    """A validated rule book, as `load_rules` returns it. Its attributes are the file's keys."""

    description: str = ""


def rules_json(rules: Rules) -> str:
    """Defaults are left out, so that a release with new settings stores the same text."""
    return rules.model_dump_json(exclude_defaults=True)


def duty_rules_hash(rules: Rules) -> str:
    """Changes only with the settings that shape the pool of duties."""
    settings = rules.model_dump(include=set(DutyRules.model_fields), exclude_defaults=True)
    return hashlib.sha256(json.dumps(settings).encode()).hexdigest()
