"""What formulas mean, against DuckDB's own reading of them, and how their mistakes are told."""

import random

import duckdb
import pytest
from helpers import quick_and_thorough, timetable_of, write
from samples import formulas

from crewdb import InputError, Rules, load_rules
from crewdb.check.checker import Checker
from crewdb.model.plan import Leg
from crewdb.model.timetable import Service, Timetable
from crewdb.rules.language.implied import implied_by
from crewdb.rules.rule_book import rules_json, rules_of

DAY = timetable_of(
    "a 1 X 06:00 Y 07:00", "b 1 Y 07:10 X 08:00", "c 2 X 08:45 Z 09:15", "d 2 Z 09:35 X 10:35"
)


def total(text, legs="abcd", timetable=DAY, **settings):
    checker = Checker(timetable, Rules(totals={"it": text}, sign_on_minutes=15, **settings))
    return dict(checker.check_duty([*map(Leg, legs)]).totals)["it"]


def mistake(**settings):
    with pytest.raises(InputError) as caught:
        load_rules(Rules(), settings)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("length", 290),
        ("sign_on = TIME '05:45' AND sign_off = TIME '10:35'", True),
        ("sum(minutes) + sum(gap)", 275),
        ("min(gap)", 10),
        ("avg(gap)", 25),
        ("count(*) FILTER (gap < 15)", 1),
        ("count(*) FILTER (NOT changes_rake)", 2),
        ("min(gap) FILTER (start_station = 'X')", 45),
        ("sum(gap + minutes)", 275),
        ("min(if(changes_rake, 5, 7))", 5),
        ("max(position) FILTER (end_station IN ('Y', 'Z'))", 3),
        ("first(gap_station) FILTER (gap >= 20)", "X"),
        ("last(service_id) FILTER (rake = '1')", "b"),
        ("last(previous(previous(end_station)))", "X"),
        ("first(previous(arrives, sign_on))", 345),
        ("sum(sign_off - arrives) FILTER (position > 2)", 80),
        ("CASE base WHEN '' THEN 1 ELSE 2 END", 1),
        ("7 // 2 + -7 // 2 + -7 % 4", -3),
        ("round(-2.5) + ceil(0.2) + (2.5)::INTEGER", 1),
        ("0.1 + 0.2 = 0.3", True),
        ("30 * bool_or(changes_rake) -- true counts as 1", 30),
        ("1 / (length - length)", None),
    ],
)
def test_a_formula_has_its_value(text, value):
    found = total(text)
    assert found == value and isinstance(found, bool) == isinstance(value, bool)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *(("sum(gap)", 0), ("count(gap)", 0), ("avg(gap)", 0), ("max(gap)", None)),
        *(("bool_or(gap < 5)", False), ("bool_and(gap > 5)", True)),
        *(("max(gap) <= 120", True), ("max(gap) >= 30", False), ("min(gap) >= 30", True)),
        *(("coalesce(max(gap), 9)", 9), ("min(gap) IS NULL", True), ("first(gap_station)", "")),
    ],
)
def test_a_duty_of_one_service_has_no_gaps(text, value):
    assert total(text, "a") == value


def test_seconds_add_up_to_a_limit_exactly():
    thirds = Timetable(Service(str(n), "1", "X", 200 * n, "X", 200 * n + 200) for n in range(30))
    assert total("sum(minutes) <= 100 AND sum(minutes) >= 100", map(str, range(30)), thirds)


def test_cells_are_read_as_text_or_as_numbers():
    cells = [{"Stock type": "EMU", "km": "2.5"}, {"Stock type": "DMU", "km": ""}]
    services = [Service(str(n), "1", "X", 99 * n, "X", 99 * n + 9, extra=cells[n]) for n in (0, 1)]
    text = """sum(service.KM::DOUBLE) + count(*) FILTER (service."stock type" = 'DMU')"""
    assert total(text, "01", Timetable(services)) == 3.5
    with pytest.raises(InputError, match=r"'stock type' as a number .* service 0 has 'EMU'"):
        total('sum(service."stock type"::DOUBLE)', "01", Timetable(services))
    with pytest.raises(InputError, match=r"'kms', which the timetable lacks. Did you mean km"):
        total("first(service.kms)", "01", Timetable(services))


def test_a_station_in_a_formula_stands_for_its_platforms():
    platforms = timetable_of("a 1 X 06:00 Y 07:00").with_services(
        [Service("a", "1", "KKDA UP", 0, "KKDA DN", 600)]
    )
    assert total("first(start_station) = 'KKDA'", "a", platforms)


def test_own_names_hide_built_in_ones_and_come_in_any_order():
    steps = {"twice": "2 * gap", "GAP": "arrives - departs"}
    assert total("sum(twice)", steps=steps) == 400


@pytest.mark.parametrize("block", quick_and_thorough(range(6), slow=range(1, 6)))
def test_duckdb_gives_random_formulas_the_same_values(block):
    """Of all that means the same in SQL: so with no empty aggregate, and no NULL."""
    checker_rows = "(1, 60, 360, 420), (2, 50, 430, 480), (3, 30, 525, 555), (4, 60, 575, 635)"
    table = f"(VALUES {checker_rows}) AS duty(position, minutes, departs, arrives)"
    leaves = ["minutes", "position", "departs - 400", "arrives / 8"]
    for seed in range(60 * block, 60 * block + 60):
        rng = random.Random(seed)
        value, where = (make(rng, leaves, [], 3) for make in (formulas.number, formulas.condition))
        text = f"{rng.choice(formulas.AGGREGATES)}({value}) FILTER ({where} OR position = 2)"
        [(expected,)] = duckdb.sql(f"SELECT ({text})::DOUBLE FROM {table}").fetchall()
        assert total(text) == pytest.approx(expected, abs=1e-5), text


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        (
            "require.span",
            "1 + lenght <= 5",
            "require.span, at character 5: there is no lenght. Did you mean length?",
        ),
        ("require.span", "'é' = 'é' AND x", "at character 15: there is no x"),
        (
            "require.span",
            "nonsense",
            "Of the duty, it may use: sign_on, sign_off, length, base, margin.",
        ),
        ("require.span", "length <=", "require.span, at character 8: syntax error"),
        ("require.span", "length", "this is a number, but must be true or false"),
        ("require.span", "gap < 5", "gap has a value for each service. Put it in an aggregate"),
        ("require.span", "max(rake) < 5", "this is text, but must be a number"),
        ("require.span", "bool_or(rake = 5)", "this is a number, but must be text"),
        ("require.span", "max(sum(gap)) < 5", "cannot be in a step or in another aggregate"),
        ("require.span", "length 480", "require.span"),
        ("require.span", "length < 5, true", "must be one expression"),
        ("require.span", "true WHERE false", "must be one expression"),
        ("require.span", "count(DISTINCT rake) < 2", "count cannot be called in this way"),
        ("require.span", "sum(gap, 2) < 2", "this has 2 arguments, but takes 1"),
        ("require.span", "previous(length) < 2", "previous belongs in a step"),
        ("require.span", "sign_on < TIME '6 sharp'", "is not a time"),
        ("require.span", "base LIKE 'X%'", "no such operator"),
        ("require.span", " -- nothing", "it is empty"),
        ("totals.a", "CASE WHEN length > 5 THEN 1 END", "a CASE needs an ELSE"),
        ("totals.a", "a + 1", "totals.a, at character 1: a depends on itself"),
        ("totals.a", "margin", "there is no margin"),
        ("totals.a b", "1", "totals.a b: choose another name"),
        ("steps.a", "a + 1", "For the row before, write previous(a)"),
        ("steps.a", "previous(b)", "steps.a, at character 10: there is no b"),
        ("steps.a", "lag(gap) OVER ()", "For the row before, use previous()"),
        ("costs.sql", "'dear'", "costs.sql, at character 1: this is text"),
        ("kinds.long.sql", "length", "kinds.long.sql, at character 1: this is a number"),
        ("totals.a", "(SELECT 1 FROM read_csv('/etc/passwd'))", "reads no file or table"),
        ("totals.a", "read_text('secret')", "a rule has no function read_text"),
        ("totals.a", "getenv('HOME')", "It may call: abs, avg"),
        ("totals.a", "random()", "no function random"),
        ("totals.a", "1; DROP TABLE x", "; cannot be used"),
        ("totals.a", "(" * 500 + "1" + ")" * 500, "nested over 24 deep"),
        ("totals.a", "+".join("1" * 1500), "deep"),
        ("totals.a", "- " * 1500 + "1", "totals.a"),
        ("totals.a", "1 + " * 5000 + "1", "over 4,000 characters"),
        ("totals.a", "CASE " * 20 + "1" + " WHEN 1 THEN 1 WHEN 2 THEN 2 END" * 20, "only a name"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_names_its_rule_and_place(key, text, words):
    assert words in mistake(**{key: text})


def test_a_step_cannot_read_a_total_of_the_rows():
    assert "b is a total" in mistake(steps={"a": "gap - b"}, totals={"b": "max(gap)"})


def test_books_that_are_too_large_are_refused():
    chain = {f"t{n}": f"t{n + 1} + length" for n in range(150)} | {"t150": "1"}
    assert "over 100 deep" in mistake(totals=chain)
    assert "at most 200" in mistake(totals={f"t{n}": "1" for n in range(201)})
    wide = {f"t{n}": " + ".join(f"abs(length - {n}.{k})" for k in range(40)) for n in range(30)}
    assert "over 3,000 operations" in mistake(totals=wide)


def test_names_that_are_used_twice_over_do_not_multiply_the_work():
    doubling = {f"t{n + 1}": f"t{n} + t{n}" for n in range(40)} | {"t0": "length / length"}
    checker = Checker(DAY, Rules(totals=doubling, require={"large": "t30 > 5"}))
    assert dict(checker.check_duty([Leg("a")]).totals)["t30"] == 2**30


@pytest.mark.parametrize("nested", ["[" * 5000 + "]" * 5000, "[" * 100 + "]" * 100], ids=len)
def test_a_file_of_endless_brackets_is_bad_input(cli, nested):
    run = cli("rules", "show", write("deep.toml", f"bases = {nested}"))
    assert run.code == 2 and "deep.toml: this has lists or tables nested over 20 deep" in run.err
    assert cli("rules", "show", "delhi-metro", "--set", f"bases={nested}").code == 2


def test_a_breach_shows_the_values():
    rules = Rules(
        totals={"rest": "sum(gap) FILTER (gap >= 15)"},
        require={
            "break_by_length": "rest >= if(length > 240, 70, 0)",
            "either": "max(gap) > 60 OR  rest = 0",
        },
    )
    assert [*map(str, Checker(DAY, rules).check_duty([*map(Leg, "abcd")]).broken)] == [
        "Break by length (require.break_by_length): 65 (length = 275), limit at least 70",
        "Either (require.either): max(gap) = 45, rest = 65, limit max(gap) > 60 OR rest = 0",
    ]


def test_cost_and_pay_come_from_their_formulas():
    def check(legs, **costs):
        return Checker(DAY, Rules(costs=costs)).check_duty([*map(Leg, legs)])

    duty = check("ab", sql="2 * length", paid_sql="greatest(length, 180)", rake_change=5)
    assert (duty.cost, duty.paid_seconds) == (240, 180 * 60)
    assert check("bc", sql="length", fixed=1, rake_change=5).cost == 131
    assert check("a", sql="-5").cost == 0
    assert [verdict.rule for verdict in check("a", sql="min(gap)").broken] == ["costs.sql"]
    assert "with paid_sql" in mistake(costs={"paid_sql": "length", "paid_minute": 1})


@pytest.mark.parametrize("fixed", [{}, {"fixed": 0}, {"fixed": 1}, {"FIXED": 7}])
def test_a_stored_book_keeps_its_fixed_cost(fixed):
    rules = Rules(costs={"sql": "length"} | fixed)
    assert rules.costs.fixed == sum(fixed.values())
    assert rules_of(rules_json(rules)) == rules == load_rules(rules, {"description": ""})


def test_limits_are_drawn_from_conditions():
    require = {
        "span": "length <= if(sign_on < 360, 405, 445)",
        "waits": "bool_and(gap < 120)",
        "driving": "sum(driving) <= 300 OR sum(driving) < 200",
    }
    rules = Rules(require=require, costs={"sql": "greatest(length, 390) + count(*)"})
    assert implied_by(rules.formulas()) == (445 * 60, 120 * 60 - 1, 300 * 60, 390)
    loose = Rules(require={"either": "length <= 100 OR count(*) = 1"})
    assert implied_by(loose.formulas()) == (None, None, None, 0)
