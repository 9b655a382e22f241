import pytest
from helpers import write


@pytest.mark.parametrize(
    "layout",
    [
        lambda duties: [",".join(ids) for ids in duties],
        lambda duties: [" ".join(ids) for ids in duties],
        lambda duties: [";".join(f"{i}.0" for i in ids) + ";;" for ids in duties],
        lambda duties: [f"Duty {n}A,{','.join(ids)}" for n, ids in enumerate(duties)],
        lambda duties: ["duty,services,note", *(f'{n},"{ids}",7' for n, ids in enumerate(duties))],
        lambda duties: [
            "Duty No,Service 1,Service 2",
            *(f"{n},{','.join(ids)}" for n, ids in enumerate(duties)),
        ],
        lambda duties: (
            ["duty_id,position,service_id"]
            + [
                f"{n},{p},{i}"
                for n, ids in enumerate(duties)
                for p, i in reversed([*enumerate(ids)])
            ]
        ),
    ],
)
def test_files_of_duties(planned, layout):
    duties = [ids for (ids,) in planned.sql("SELECT service_ids FROM plan_duties").rows]
    report = planned.check(write("duties.csv", *layout(duties)))
    assert [list(duty.service_ids) for duty in report.duties] == duties
    assert report.legal and report.complete
