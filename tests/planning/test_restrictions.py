import pytest
from samples.pairs import HOME, PAIRS, solved


@pytest.mark.parametrize("pool", ["list", "price"])
@pytest.mark.parametrize(
    "hand",
    [
        {"lock": [["a1", "b2"]]},
        {"forbid": [["a1", "a2"]]},
        {"connect": [("b1", "a2")]},
        {"disconnect": [("b1", "b2")]},
        {"where": "duty_minutes <> 180"},
    ],
)
def test_the_planners_hand(db, pool, hand):
    assert solved(db, PAIRS, HOME, "[costs]", "rake_change = 1", pool=pool, **hand) == [
        "a1 b2",
        "b1 a2",
    ]


def test_conflicts_in_the_hand_are_named(cli, db):
    solved(db, PAIRS, HOME)
    for arguments, named in [
        (["--lock", "a1 a2", "--lock", "a1 b2"], "service a1 is in 2 locked duties"),
        (["--lock", "1", "--forbid", "1"], "conflicts with a forbidden duty"),
        (["--lock", "a1,b1"], "conflicts with Connections"),
        (["--connect", "a1,a2", "--connect", "a1,b2"], "a1 to b2 is forced too"),
        (["--connect", "a2,a1"], "conflicts with the rules"),
        (["--where", "no_such > 1"], "not a condition on the view duties"),
        (["--solver", "nonesuch"], "PuLP finds"),
    ]:
        result = cli("solve", *arguments)
        assert result.code == 2 and named in result.err
