"""What the page of all buses shows of each."""

from typing import NamedTuple

from daq.acquisition.live_values import channels_on
from daq.inputs.combined import BUS_SHARE
from daq.inputs.modbus.plan import plan_buses
from daq.inputs.modbus.registers import ModbusChannel
from daq.inputs.modbus.settings import ModbusBus, ModbusDevice, modbus_devices
from daq.inputs.mqtt.settings import MqttChannel, mqtt_channels
from daq.plant import Plant
from daq.plant.buses import Bus
from daq.plant.channels import Channel
from dashboard.setup.buses.exploring import Listening, Scan
from dashboard.setup.buses.jobs import Jobs
from dashboard.setup.buses.watching import Watch
from dashboard.setup.buses.words import PARITIES, SCHEMES
from dashboard.ui.wording import channel_label, t, tr


class ChannelRow(NamedTuple):
    name: str
    label: str
    device: str
    origin: str


class Fit(NamedTuple):
    needed_s: float
    available_s: float
    baud: int | None


class BusCard(NamedTuple):
    name: str
    description: str
    is_modbus: bool
    devices: dict[str, ModbusDevice]
    channels: list[ChannelRow]
    fit: Fit | None
    has_logger: bool
    scan: Scan | None
    listening: Listening | None
    watch: Watch | None
    taken: dict[object, str]
    """By unit id, its device. By topic and key, its channel's label."""


def bus_cards(plant: Plant, jobs: Jobs) -> list[BusCard]:
    plans, available_s = plan_buses(plant), BUS_SHARE * plant.acquisition.poll_s
    cards = []
    for name, bus in plant.buses.items():
        devices = {key: each for key, each in modbus_devices(plant).items() if each.bus == name}
        channels, plan = channels_on(plant, name), plans.get(name)
        taken: dict[object, str] = {each.unit_id: key for key, each in devices.items()}
        for key, each in mqtt_channels(plant).items():
            if key in channels:
                taken[each.topic, each.json_key] = channel_label(plant, key)
        card = BusCard(
            name=name,
            description=_description(bus),
            is_modbus=isinstance(bus, ModbusBus),
            devices=devices,
            channels=[
                ChannelRow(key, channel_label(plant, key), str(each.device), _origin(each))
                for key, each in channels.items()
            ],
            fit=Fit(plan.needed_s, available_s, plan.baud) if plan and channels else None,
            has_logger=jobs.is_logger_on(name),
            scan=jobs.latest(name, Scan),
            listening=jobs.latest(name, Listening),
            watch=jobs.latest(name, Watch),
            taken=taken,
        )
        cards.append(card)
    return cards


def _description(bus: Bus) -> str:
    scheme, _, address = bus.url.partition("://")
    parts = [tr(SCHEMES[scheme]), address]
    if isinstance(bus, ModbusBus) and bus.is_serial:
        parts += [t("{baud} baud", baud=bus.baud), tr(PARITIES[bus.parity])]
    return " · ".join(parts)


def _origin(channel: Channel) -> str:
    if isinstance(channel, MqttChannel):
        return " · ".join(filter(None, [channel.topic, channel.json_key]))
    assert isinstance(channel, ModbusChannel)
    return channel.point or f"{channel.table} {channel.address}"
