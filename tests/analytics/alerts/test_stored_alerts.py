"""Reading stored alerts: only those that matter to a period, and those of a released version."""

import pytest

from analytics.alerts.alert import Alert
from analytics.alerts.handling import stored_alerts
from analytics.alerts.reworded import REWORDED
from analytics.alerts.state import ALERT
from analytics.quality.history import History
from daq.common.languages import placeholders
from daq.common.translation import catalogue, translated
from daq.storage.database import open_store
from daq.storage.delivery import deliver
from daq.storage.source import influx_of
from tests.support.plants import FILED, NOON_S, write_plant


@pytest.mark.parametrize("source", ["local", "influxdb"])
def test_alerts_that_had_cleared_before_are_left_out(tmp_path, influxd, database, source):
    plant = write_plant(tmp_path, FILED + influxd.section(database))
    for number, cleared_s in enumerate([NOON_S - 1, None, NOON_S + 1], 1):
        alert = Alert("no_flow", "primary", "critical", NOON_S - 900, "", [], number, NOON_S - 600)
        alert.cleared_s = cleared_s
        History(plant, "local").put_document(ALERT, str(number), alert.stored(), NOON_S)
    with open_store(plant) as db:
        deliver(db, plant, influx_of(plant))
    history = History(plant, source)
    assert [alert.id for alert in stored_alerts(history)] == [1, 2, 3]
    assert [alert.id for alert in stored_alerts(history, from_s=NOON_S)] == [2, 3]


def released_alert(template, **values):
    body = Alert("low_flow", "primary", "warning", NOON_S, "", []).stored()
    return Alert.restored(body | {"seen": {"template": template, "values": values}})


def test_a_released_sentence_that_was_reworded_is_shown_whole_in_each_language():
    released = "The flow is {flow:.3f} l/s, where {usual:.3f} l/s is normal."
    seen = released_alert(released, flow=0.02, usual=0.05).seen
    assert seen == "The flow is 0.020 l/s. The normal flow is 0.050 l/s."
    assert translated(seen, "es") == "El caudal es de 0,020 l/s. El caudal normal es de 0,050 l/s."


def test_a_released_sentence_that_has_no_successor_is_shown_as_it_was_stored():
    released = "It has read exactly {value:.1f} {unit} for over {hours} h."
    seen = released_alert(released, value=21.5, unit="°C", hours=3).seen
    assert seen == "It has read exactly 21.5 °C for over 3 h."
    assert translated(seen, "es") == "It has read exactly 21,5 °C for over 3 h."


def test_each_rewording_is_a_present_sentence_with_the_same_values():
    assert set(REWORDED.values()) <= catalogue("es").keys()
    for released, present in REWORDED.items():
        assert placeholders(released) == placeholders(present)
