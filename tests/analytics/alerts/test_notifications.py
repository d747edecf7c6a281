"""What a recipient reads, who may never open the dashboard."""

from datetime import date

import pytest

from analytics.alerts.alert import Alert
from analytics.alerts.notifications import about_alert, digest
from analytics.quality.history import History
from daq.common.translation import say
from tests.support.editing import edited
from tests.support.plants import DEMO, HOT_WATER, NOON_S, simulated, write_plant

RECIPIENTS = """
[alerts.notify.tom]
url_env = "TOM_URL"
[alerts.notify.ana]
url_env = "ANA_URL"
language = "es"
[labels.es]
"Tank sensor" = "Sonda del depósito"
"""
LABELLED = edited(
    HOT_WATER + RECIPIENTS,
    add={"channels.t_tank_top.label": "Tank sensor", "fields.roof.label": "Gym roof"},
)


def stuck_sensor(**more):
    seen = say(
        "{channel} is {value:.4g} {unit}, above {limit:g}.",
        channel="t_tank_top",
        value=91,
        unit="°C",
        limit=90,
    )
    return Alert("sensor_stuck", "t_tank_top", "warning", NOON_S, seen, [], 7, NOON_S, **more)


def test_each_recipient_reads_labels_in_their_own_language(tmp_path):
    english, spanish = about_alert(write_plant(tmp_path, LABELLED), stuck_sensor(), NOON_S)
    assert english.title == "[Solar hot water] Stuck sensor: Tank sensor"
    assert english.body.startswith("“Tank sensor” is 91 °C")
    assert spanish.title == "[Solar hot water] Sensor congelado: Sonda del depósito"
    assert spanish.body.startswith("“Sonda del depósito”")


def test_lost_heat_is_priced_as_the_heaters_fuel(tmp_path):
    sentences = stuck_sensor(lost_kwh=170).sentences(write_plant(tmp_path, HOT_WATER))
    assert "costs about 18.00 €" in " ".join(sentences)  # 170 kWh / 0.85 at 0.09 €/kWh


@pytest.mark.parametrize(
    "text",
    [
        edited(HOT_WATER, remove=["savings"]),
        edited(HOT_WATER, remove=["savings.fuel_price_per_kwh"]),
        DEMO,
    ],
    ids=["no savings", "no price", "chiller"],
)
def test_no_cost_is_made_up(tmp_path, text):
    sentences = stuck_sensor(lost_kwh=170).loss_sentences(write_plant(tmp_path, text))
    assert sentences == ["Heat lost so far: about 170.0 kWh."]


def test_the_digest_says_what_an_active_alert_costs_and_what_to_do(tmp_path):
    plant, _ = simulated(tmp_path, LABELLED, "2024-06-01", "2024-06-01", step_s=600)
    alerts = [stuck_sensor(lost_kwh=170), stuck_sensor(cleared_s=NOON_S + 60)]
    body = digest(History(plant), "tom", alerts, date(2024, 6, 2), NOON_S).body
    heat, active, cleared = body.split("\n\n")
    assert heat.startswith("Gym roof: ")
    assert active.startswith("Stuck sensor: Tank sensor\nSince 2024-06-01")
    assert "18.00 €" in active
    assert "Check first: Warm or cover the sensor" in active
    assert cleared == "Cleared. Stuck sensor: Tank sensor"
