import json

from plotly.utils import PlotlyJSONEncoder

from analytics.quality.history import History
from analytics.reporting.reports import analysed_table
from dashboard.cards.fraction import fraction_cards, fraction_rows
from tests.support.plants import EXAMPLES, simulated


def test_the_headline_names_the_months_that_it_leaves_out(tmp_path):
    text = (EXAMPLES / "demo.toml").read_text()
    simulated(tmp_path, text, "2025-07-10", "2025-07-12", 300)
    history = History(simulated(tmp_path, text, "2025-12-10", "2025-12-11", 300)[0])
    rows = fraction_rows(history, analysed_table(history, None, None))
    cards = fraction_cards(history.plant, rows, history.plant.versions)
    shown = json.dumps(cards, cls=PlotlyJSONEncoder)
    assert "used in 1 of 2 months" in shown and "in which the chiller ran: 2025-07." in shown
