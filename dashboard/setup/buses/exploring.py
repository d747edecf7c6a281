"""What `heliodaq probe` does, for a page: finding unit ids and topics, and reading a register."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

from daq.common.errors import HeliodaqError
from daq.common.translation import Message, say
from daq.inputs.modbus.bus import link_for
from daq.inputs.modbus.errors import LinkDown, NoReply, Refused
from daq.inputs.modbus.link import Target
from daq.inputs.modbus.probe import LOW_UNIT_IDS, find_units, read_range, second_try_pause_s
from daq.inputs.modbus.registers import Table
from daq.inputs.modbus.settings import ModbusBus, ModbusDevice
from daq.inputs.mqtt.probe import HeardTopic, Survey
from daq.inputs.mqtt.settings import MqttBus
from daq.inputs.mqtt.subscription import Subscription
from dashboard.setup.buses.jobs import Job

SCAN_TIMEOUT_S = 0.3
_LAST_UNIT_ID = 247
_LOOK_EVERY_S = 1.0


class Scan(Job):
    """Asks each unit id for one register. The ids that devices usually have come first."""

    def __init__(
        self,
        name: str,
        bus: ModbusBus,
        usual_ids: Iterable[int],
        register: tuple[Table, int],
        timeout_s: float,
    ) -> None:
        super().__init__(name)
        self._settings, self._register, self._timeout_s = bus, register, timeout_s
        every_id = range(1, _LAST_UNIT_ID + 1)
        # The last id is seldom in use, so it shows up a device that answers to any id.
        usual = [*LOW_UNIT_IDS, *sorted(set(usual_ids) & set(every_id)), _LAST_UNIT_ID]
        self._usual_count = len(set(usual))
        self.unit_ids = list(dict.fromkeys([*usual, *every_id]))
        self.tried = 0
        self.found: list[int] = []
        self.late: list[int] = []
        self.bad_replies: list[tuple[int, str]] = []

    @property
    def has_tried_the_usual(self) -> bool:
        return self.tried >= self._usual_count

    @property
    def answers_to_any_id(self) -> bool:
        return len(self.found) == self.tried == self._usual_count

    def work(self) -> None:
        with closing(link_for(self._settings)) as link:
            try:
                for unit in find_units(link, self._ids_to_try(), *self._register, self._timeout_s):
                    self.late = link.late_unit_ids
                    if unit.answers:
                        self.found.append(unit.unit_id)
                    elif unit.bad_reply and unit.unit_id not in self.late:
                        self.bad_replies.append((unit.unit_id, unit.bad_reply))
            except LinkDown as error:
                self.failure = say("The bus cannot be used: {cause}.", cause=_clause(error))

    def _ids_to_try(self) -> Iterator[int]:
        for unit_id in self.unit_ids:
            if self.answers_to_any_id or not self.goes_on_after(0):
                return
            yield unit_id
            self.tried += 1
            if self.tried == self._usual_count:
                yield from self._second_tries()

    def _second_tries(self) -> Iterator[int]:
        """Only the usual ids get one, as the pauses would make a whole search take minutes."""
        pause_s = second_try_pause_s(self._settings, self._timeout_s)
        heard = {*self.found, *self.late, *(unit_id for unit_id, _ in self.bad_replies)}
        for unit_id in self.unit_ids[: self._usual_count]:
            if pause_s and unit_id not in heard and self.goes_on_after(pause_s):
                yield unit_id


class Listening(Job):
    def __init__(self, name: str, bus: MqttBus, topic_filter: str, plant_directory: Path) -> None:
        super().__init__(name)
        self._settings, self._directory, self.topic_filter = bus, plant_directory, topic_filter
        self.survey = Survey(trace=None)

    @property
    def topics(self) -> list[HeardTopic]:
        heard = self.survey.topics.copy()  # the subscription's thread adds to it
        return [heard[topic] for topic in sorted(heard)]

    def work(self) -> None:
        survey = self.survey
        subscription = Subscription(self._settings, self._directory, [self.topic_filter], survey)
        try:
            while self.goes_on_after(_LOOK_EVERY_S, unless=survey.has_ended.is_set):
                pass
            if survey.failure:
                self.failure = say(
                    "The bus cannot be used: {cause}.", cause=_clause(survey.failure)
                )
        finally:
            subscription.close(patience_s=None)


def read_registers(
    bus: ModbusBus, device: ModbusDevice, table: Table, address: int, count: int
) -> dict[int, int]:
    """By address. The first is always among them."""
    reply_id = device.unit_id if device.reply_unit_id is None else device.reply_unit_id
    target = Target(device.unit_id, reply_id, device.timeout_s or bus.timeout_s, device.pause_s)
    try:
        with closing(link_for(bus)) as link:
            words = read_range(link, target, table, address, count)
            return words if address in words else read_range(link, target, table, address, 1)
    except (NoReply, Refused) as error:
        raise HeliodaqError(
            say("The register cannot be read: {cause}.", cause=_clause(error))
        ) from None


def _clause(cause: object) -> str:
    """A sentence that can be translated stays one."""
    said = cause.args[0] if isinstance(cause, Exception) and cause.args else cause
    return said if isinstance(said, Message) and said[-1] != "." else str(cause).rstrip(".")
