import pytest
from release.records import RECORDS
from release.synthetic_inputs import write_inputs


@pytest.fixture(autouse=True)
def among_synthetic_inputs(in_scratch_folder, tmp_path):
    write_inputs(tmp_path)


@pytest.fixture(params=RECORDS, ids=str)
def record(request):
    return request.param


@pytest.fixture
def old_database(record):
    """A private copy of the database that the release wrote."""
    return record.unpack_database()
