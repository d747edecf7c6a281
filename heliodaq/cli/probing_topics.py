"""What `probe` does on an MQTT bus."""

import re
from functools import partial

from daq.common.errors import HeliodaqError, InputError
from daq.inputs.mqtt.payload import printable
from daq.inputs.mqtt.probe import MAX_TOPICS, HeardTopic, lines_to_paste, listen
from daq.inputs.mqtt.settings import MqttBus
from heliodaq.cli.output import print_frame, print_json, print_table, warn

_TOPIC_FILTER = re.compile(r"(?=.)((\+|[^/+#]*)/)*(\+|#|[^/+#]*)")


def probe_topics(bus: MqttBus, topic: str, wait_s: float, frames: bool, as_json: bool) -> None:
    if not _TOPIC_FILTER.fullmatch(topic):
        raise InputError(
            "--topic: this is not a valid filter. Use + for one whole level. Use # only at the "
            "end, for all further levels, as in tele/#."
        )
    survey = listen(
        bus, topic, wait_s, partial(print_frame, bus.url, "received") if frames else None
    )
    topics = [survey.topics[name] for name in sorted(survey.topics)]
    if survey.failure:
        warn(f"{survey.failure}.")
    if survey.has_more_topics:
        warn(f"Only the first {MAX_TOPICS} topics are listed. Choose some with --topic.")
    if as_json:
        print_json(
            [
                each._asdict() | {"values": [value._asdict() for value in each.values]}
                for each in topics
            ]
        )
        return
    if not topics:
        raise HeliodaqError(
            f"Nothing was heard on '{topic}' in {wait_s:g} s. Many bridges report only every five "
            "minutes, so try --wait 330. A broker may also hide topics from this user."
        )
    rows = [row for heard in topics for row in _rows(heard)]
    print_table(["Topic", "Messages", "JSON key", "Value"], rows, text_columns=4)
    if not all(heard.messages for heard in topics):
        print("\nA retained message may be of any age, so `check` and `run` do not count it.")
    print(
        "\n# For the plant file. Rename each channel that you keep, and give it a `quantity` and "
        "a `unit`."
    )
    print(*lines_to_paste(bus, topics), sep="\n")


def _rows(heard: HeardTopic) -> list[list[str]]:
    cells = [[printable(value.json_key or ""), value.text] for value in heard.values]
    if heard.problem or not cells:
        cells.append(["", heard.problem or "empty"])
    first = [printable(heard.topic), str(heard.messages or "retained")]
    return [[*(["", ""] if index else first), *own] for index, own in enumerate(cells)]
