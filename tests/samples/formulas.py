"""Seeded random formulas, and rule books whose limits cut through a pool of duties."""

from crewdb import Rules

OF_SERVICE = ["minutes", "driving", "position", "departs", "arrives - sign_on"]
OF_GAP = ["gap", "transfer", "gap - transfer", "gap_start - sign_on"]
LATE = ["sign_off - arrives", "least(arrives, sign_off - 30) - departs"]
FLAGS = [
    *("changes_rake", "is_riding", "is_rest", "end_station = 'X'", "gap_station IN ('Y', 'Z')"),
    *("start_station <> previous(start_station)", "rake = previous(rake, rake)", "base = 'X'"),
]
AGGREGATES = ["sum", "sum", "sum", "max", "max", "min", "first", "last", "avg"]


def number(rng, leaves, flags, depth):
    if depth == 0 or rng.random() < 0.25:
        return f"({rng.choice(leaves)})" if rng.random() < 0.8 else str(rng.choice([0, 7, 30, 0.1]))
    a, b = (number(rng, leaves, flags, depth - 1) for _ in range(2))
    choice = condition(rng, leaves, flags, depth - 1)
    return rng.choice(
        [
            *(f"({a} + {b})", f"({a} + {b})", f"({a} - {b})", f"({a} * 0.5)", f"(-2 * {a})"),
            *(
                f"least({a}, {b})",
                f"greatest({a}, {b})",
                f"abs({a} - 20)",
                f"if({choice}, {a}, {b})",
            ),
            *(f"CASE WHEN {choice} THEN {a} ELSE 5 END", f"floor({a} / 8)", f"ceil({a} / 4)"),
            *(
                f"round({a} / 4)",
                f"({a} * {b} / 64)",
                f"({a} / (1 + abs({b})))",
                f"(floor({a}) % 7)",
            ),
        ]
    )


def condition(rng, leaves, flags, depth):
    if depth and rng.random() < 0.4:
        a, b = (condition(rng, leaves, flags, depth - 1) for _ in range(2))
        return rng.choice([f"({a} AND {b})", f"({a} OR {b})", f"(NOT {a})"])
    if flags and rng.random() < 0.3:
        return f"({rng.choice(flags)})"
    value, limit = number(rng, leaves, flags, depth // 2), rng.choice([5, 10, 20, 30, 45, 90])
    test = rng.choice(["<", "<=", ">", ">=", "=", "<>", "BETWEEN 3 AND"])
    return f"({value} {test} {limit})"


def total(rng, leaves, flags):
    where = f" FILTER ({condition(rng, leaves, flags, 1)})" * (rng.random() < 0.5)
    if rng.random() < 0.2:
        name = rng.choice(["bool_or", "bool_and"])
        return f"if({name}({condition(rng, leaves, flags, 1)}){where}, 40, 0)"
    found = f"{rng.choice(AGGREGATES)}({number(rng, leaves, flags, 1)}){where}"
    return rng.choice([found, f"coalesce({found}, 0)", f"count(*){where}"])


def random_formulas(rng):
    """Steps, totals, a cost, and the formulas `x0` to `x2`, which are still to get their limits."""
    leaves, steps = [*OF_SERVICE, *OF_GAP, *rng.sample(LATE, rng.randrange(2))], {}
    for name in ("a", "b"):
        added, reset = number(rng, leaves, FLAGS, 1), condition(rng, leaves, FLAGS, 1)
        earlier = rng.choice([name, name, "a", "b"])
        steps[name] = (
            f"{added} + if({reset}, 0, previous({earlier}{rng.choice(['', ', sign_on'])}))"
        )
        leaves.append(name)
    totals = {f"t{n}": total(rng, leaves, FLAGS) for n in range(4)}
    of_duty = [*totals, *totals, "length", "length", "sign_on", "sign_off", "sum(driving)"]
    totals |= {f"x{n}": number(rng, of_duty, [], rng.randrange(3)) for n in range(4)}
    return {"steps": steps, "totals": totals}


def with_random_formulas(rng, rules, totals_under):
    """`totals_under` gives the totals of each legal duty under some rules, so that limits can bite."""
    settings = rules.model_dump(exclude_defaults=True) | random_formulas(rng)
    pool = totals_under(Rules(**settings))

    def limit(name):
        values = sorted(totals[name] for totals in pool if totals[name] is not None) or [0]
        if rng.random() < 0.7:
            return f"{name} <= {values[len(values) * 4 // 5]}"
        return f"{name} >= {values[len(values) // 5]}"

    settings["require"] = {name: limit(name) for name in rng.sample(["x0", "x1", "t0", "t1"], 2)}
    if rng.random() < 0.6:
        settings["costs"] = settings.get("costs", {}) | {"sql": "least(500, 20 + x2 / 4)"}
    if rng.random() < 0.5:
        settings["kinds"] = settings.get("kinds", {}) | {"own": {"sql": limit("x3")}}
        settings["limits"] = [*settings.get("limits", ()), {"kind": "own", "most": 1}]
    return Rules(**settings)
