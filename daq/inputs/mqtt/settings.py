"""The plant file's keys for MQTT buses, devices and channels."""

import unicodedata
from typing import Annotated, Any, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from daq.plant import Plant
from daq.plant.buses import Bus, Device
from daq.plant.channels import Channel
from daq.plant.holding import Holding
from daq.plant.references import Problem
from daq.plant.section import KeyProblem, Variable

PORTS = {"mqtt": 1883, "mqtts": 8883}
"""The usual one, by scheme."""
_MAX_NAME_CHARACTERS = 1000
"""Of a topic or a key."""


def _one_topic(topic: str) -> str:
    if "+" in topic or "#" in topic:
        raise ValueError(
            "a wildcard could mix several sensors. Write the whole topic, as `heliodaq probe` "
            "lists it"
        )
    if any(unicodedata.category(character) == "Cc" for character in topic):
        raise ValueError("a topic cannot hold a control character; remove it")
    return topic


def _index_as_text(key: Any) -> Any:
    return str(key) if isinstance(key, int) else key


_Text = Annotated[str, Field(min_length=1, max_length=_MAX_NAME_CHARACTERS)]
Topic = Annotated[_Text, AfterValidator(_one_topic)]
JsonKey = Annotated[_Text, BeforeValidator(_index_as_text)]


class MqttBus(Holding, Bus):
    username: str | None = Field(default=None, min_length=1)
    username_env: Variable | None = None
    password_env: Variable | None = None
    ca_file: str | None = Field(default=None, min_length=1)
    timeout_s: float = Field(default=5.0, ge=0.5, le=60)

    @field_validator("url")
    @classmethod
    def _is_a_bare_address(cls, url: str) -> str:
        if "@" in url or "?" in url:
            raise ValueError("cannot hold credentials; use `username` and `password_env`")
        try:
            parts = urlsplit(url)
            is_usable = parts.scheme in PORTS and parts.hostname and parts.port != 0
        except ValueError:  # its text may quote a misplaced password
            is_usable = False
        if not is_usable or parts.path not in ("", "/") or "#" in url:
            raise ValueError("write it as mqtt://HOST:1883 or mqtts://HOST:8883, without a topic")
        return url

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if self.username_env:
            self.forbid("username", because="`username_env` is given too")
        elif self.password_env:
            self.require("username", because="a password needs `username` or `username_env`")
        if self.ca_file and not self.is_encrypted:
            raise KeyProblem(
                "ca_file",
                "the url does not begin with mqtts://. Change the url, or remove `ca_file`",
            )
        return self

    @property
    def is_encrypted(self) -> bool:
        return urlsplit(self.url).scheme == "mqtts"

    @property
    def endpoint(self) -> tuple[str, int]:
        parts = urlsplit(self.url)
        return parts.hostname or "", parts.port or PORTS[parts.scheme]


class MqttDevice(Holding, Device):
    topic: Topic | None = None
    """For its channels that name none."""


class MqttChannel(Holding, Channel):
    bus: str | None = None
    topic: Topic
    json_key: JsonKey | None = None
    partial_messages: bool = False
    scale: float = 1.0
    offset: float = 0.0

    @model_validator(mode="after")
    def _keys_have_an_effect(self) -> Self:
        if self.scale == 0:
            raise KeyProblem("scale", "0 would erase the reading; use 1 for no change")
        if self.json_key is None:
            self.forbid("partial_messages", because="has no effect without `json_key`")
        return self

    @property
    def is_scaled(self) -> bool:
        """Whether the plant file says that the number sent is not yet in the channel's unit."""
        return bool(self.sensor or self.model_fields_set & {"scale", "offset"})


def is_mqtt_url(url: object) -> bool:
    return str(url).partition("://")[0] in PORTS


def mqtt_buses(plant: Plant) -> dict[str, MqttBus]:
    return {name: each for name, each in plant.buses.items() if isinstance(each, MqttBus)}


def mqtt_channels(plant: Plant) -> dict[str, MqttChannel]:
    return {name: each for name, each in plant.channels.items() if isinstance(each, MqttChannel)}


def find_problems(plant: Plant) -> list[Problem]:
    """A cold junction must be read together with its thermocouple."""
    own = mqtt_channels(plant)
    return [
        (
            ("channels", name, "sensor", "cold_junction"),
            "can name a channel only if both channels are read over Modbus. Give a temperature in "
            "°C",
        )
        for name, channel in plant.polled_channels.items()
        if channel.sensor
        and isinstance(junction := channel.sensor.cold_junction, str)
        and (name in own or junction in own)
    ]
