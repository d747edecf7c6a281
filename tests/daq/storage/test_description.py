"""What an edit of the plant file means for the stored records."""

import pytest

from daq.files.importer import import_files
from daq.files.reading.containers import Source
from daq.files.reading.options import read_options
from daq.plant_file import parse_plant
from daq.storage import description
from daq.storage.database import open_store
from tests.support.drafts import Drafted, table

LOOP = '[loops.solar]\ncold = "cold"\nhot = "hot"\n'


@pytest.mark.parametrize(
    ("flow", "has_heat"), [('flow = "flow"\nfluid = { kind = "water" }', True), ("", False)]
)
def test_a_loop_that_is_described_after_the_import_needs_a_recompute(tmp_path, flow, has_heat):
    columns = {"Cold [°C]": [20, 21], "Hot [°C]": [30, 32], "Flow [l/h]": [300, 310]}
    draft = Drafted(tmp_path, table(columns))
    import_files(draft.plant, [Source("log.csv", draft.file)], read_options(draft.plant))
    described = parse_plant(draft.text + LOOP + flow, draft.path)
    with open_store(described) as db:
        assert description.needs_recompute(db, described) == has_heat
