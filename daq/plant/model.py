"""The plant file as a whole."""

import math
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple, Self
from urllib.parse import quote, urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import Field, PrivateAttr, field_validator, model_validator

from daq.common import languages
from daq.common.clock import parse_date
from daq.common.errors import InputError, suggest
from daq.common.translation import say
from daq.plant.alerts import Alerts
from daq.plant.assumptions import FchartDesign, PowerCheckSettings, Savings
from daq.plant.buses import Bus, Device
from daq.plant.channels import Channel
from daq.plant.computed import with_results, with_sources
from daq.plant.controller import Controller
from daq.plant.fields import CollectorField
from daq.plant.files import FileSettings
from daq.plant.loops import Loop
from daq.plant.quantities import QUANTITIES, Quantity
from daq.plant.section import KeyProblem, Name, Section, Variable, worked_out_once
from daq.plant.thermal import Chiller, Exchanger, HotWater, Tank, Use


def power_channel(loop: str) -> str:
    return f"{loop}.power"


def gain_channel(loop: str) -> str:
    """The loop's heat rate with negative samples counted as zero."""
    return f"{loop}.gain"


def heat_channels(loop: str) -> tuple[str, str]:
    return power_channel(loop), gain_channel(loop)


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        hint = suggest(name, available_timezones())
        raise ValueError(f"'{name}' is not an IANA time zone. {hint}") from None


class Site(Section):
    id: Name
    name: str = ""
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    elevation_m: float = Field(default=0.0, ge=-500, le=9000)
    timezone: str
    simulated: bool = False

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        return time_zone(name).key


class Acquisition(Section):
    poll_s: float = Field(default=2.0, ge=0.01)
    average_s: int = Field(default=600, ge=1)

    @model_validator(mode="after")
    def _periods_fit(self) -> Self:
        if 3600 % self.average_s:
            raise KeyProblem(
                "average_s", "must divide an hour exactly. Use a value such as 60, 300 or 600"
            )
        if self.poll_s > self.average_s:
            raise KeyProblem("poll_s", f"is longer than average_s ({self.average_s}); shorten it")
        return self

    @property
    def poll_ms(self) -> int:
        return round(self.poll_s * 1000)


class InfluxSettings(Section):
    url: str
    database: Name
    username: str | None = None
    password_env: Variable | None = None
    token_env: Variable | None = None
    ca_file: str | None = Field(default=None, min_length=1)

    @field_validator("url")
    @classmethod
    def _holds_no_secret(cls, url: str) -> str:
        if "@" in url or "?" in url:
            raise ValueError("cannot hold credentials; use `username` and `password_env`")
        parts = urlsplit(url)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
            raise ValueError("write it as http://HOST:PORT or https://HOST:PORT")
        return url.rstrip("/")

    @model_validator(mode="after")
    def _one_way_to_log_in(self) -> Self:
        if self.token_env:
            self.forbid("password_env", because="`token_env` is given too")
        elif self.username or self.password_env:
            self.require(
                "username",
                "password_env",
                because="`username` and `password_env` must be given together",
            )
        return self

    @model_validator(mode="after")
    def _certificate_is_used(self) -> Self:
        if urlsplit(self.url).scheme == "http":
            self.forbid("ca_file", because="the url does not begin with https://")
        return self


class BackupSettings(Section):
    directory: str = Field(min_length=1)
    keep: int = Field(default=7, ge=1)
    every_hours: float = Field(default=24.0, gt=0)


class Storage(Section):
    directory: str = "data"
    raw_days: int = Field(default=30, ge=1)
    influxdb: InfluxSettings | None = None
    backup: BackupSettings | None = None


class Weather(Section):
    air_temperature: str | None = None
    global_horizontal: str | None = None
    diffuse_horizontal: str | None = None
    wind_speed: str | None = None
    wind_direction: str | None = None
    humidity: str | None = None
    pressure: str | None = None
    rain: str | None = None


class Era(NamedTuple):
    """A period without a dated change. It begins and ends with a record's window."""

    start_s: float
    end_s: float
    note: str
    """Of the change that began it."""
    plant: "Plant"
    """As it was then. It knows of no other era."""


class Plant(Section):
    """The plant at one time, by default now. `eras` gives it for other times."""

    plant: Site
    acquisition: Acquisition = Acquisition()
    storage: Storage = Storage()
    buses: dict[Name, Bus] = Field(default={})
    devices: dict[Name, Device] = Field(default={})
    channels: dict[Name, Channel] = Field(default={})
    files: FileSettings = FileSettings()
    weather: Weather = Weather()
    loops: dict[Name, Loop] = Field(default={})
    fields: dict[Name, CollectorField] = Field(default={})
    exchangers: dict[Name, Exchanger] = Field(default={})
    tanks: dict[Name, Tank] = Field(default={})
    hot_water: HotWater | None = None
    heating: Use | None = None
    chiller: Chiller | None = None
    controller: Controller = Controller()
    fchart: FchartDesign | None = None
    power_check: PowerCheckSettings = PowerCheckSettings()
    savings: Savings | None = None
    alerts: Alerts = Alerts()
    labels_es: dict[str, str] = Field(default={})
    """Spanish for the plant's names and labels."""
    labels: dict[str, dict[str, str]] = Field(default={})
    """The same for any language, by its code."""

    _path: Path = PrivateAttr(Path("plant.toml"))
    _eras: tuple[Era, ...] = PrivateAttr(())

    def eras(self, start_s: float = -math.inf, end_s: float = math.inf) -> list[Era]:
        """Those within the period, cut to it. Without dated changes, there is one."""
        return [
            Era(max(era.start_s, start_s), min(era.end_s, end_s), era.note, era.plant)
            for era in self._eras or [Era(-math.inf, math.inf, "", self)]
            if era.start_s < end_s and era.end_s > start_s
        ]

    def era_at(self, time_s: float) -> Era:
        return next(era for era in self._eras or self.eras() if time_s < era.end_s)

    def as_of(self, time_s: float) -> "Plant":
        """As it was at that time, and still knowing its other eras."""
        return self.era_at(time_s).plant.with_eras(self._eras) if self._eras else self

    def start_of_change(self, since: date | datetime) -> float:
        """A dated change begins with the record that holds its time."""
        return self.timestamp(since) // self.acquisition.average_s * self.acquisition.average_s

    def with_eras(self, eras: tuple[Era, ...]) -> "Plant":
        copy = self.model_copy()
        copy._eras = eras
        return copy

    @property
    def weather_path(self) -> Path | None:
        """Of `fchart.weather_file`, which counts from the plant file's folder."""
        name = self.fchart.weather_file if self.fchart else None
        return self.path.parent / Path(name).expanduser() if name else None

    @property
    def has_changes(self) -> bool:
        return bool(self._eras)

    @property
    def versions(self) -> list["Plant"]:
        """The plant in each era, the oldest first."""
        return [era.plant for era in self._eras] or [self]

    @property
    @worked_out_once
    def all_channels(self) -> dict[str, Channel]:
        """Of every era, each as it was last described."""
        return {name: each for plant in self.versions for name, each in plant.channels.items()}

    @property
    @worked_out_once
    def all_loops(self) -> dict[str, Loop]:
        return {name: each for plant in self.versions for name, each in plant.loops.items()}

    @property
    @worked_out_once
    def all_fields(self) -> dict[str, CollectorField]:
        return {name: each for plant in self.versions for name, each in plant.fields.items()}

    @property
    @worked_out_once
    def current_names(self) -> dict[str, str]:
        """From each former name of a recorded channel to the one that it has now."""
        names = {old: name for name, each in self.all_channels.items() for old in each.formerly}
        for name, loop in self.all_loops.items():
            for old in loop.formerly:
                names |= dict(zip(heat_channels(old), heat_channels(name), strict=True))
        return names

    @field_validator("labels")
    @classmethod
    def _in_known_languages(cls, labels: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        for code in labels.keys() - set(languages.CODES):
            raise KeyProblem(code, f"there is no such language. {suggest(code, languages.CODES)}")
        return labels

    def labels_in(self, code: str) -> dict[str, str]:
        own = self.labels.get(code, {})
        return self.labels_es | own if code == "es" else own

    @property
    def path(self) -> Path:
        return self._path

    @property
    def id(self) -> str:
        return self.plant.id

    @property
    def title(self) -> str:
        return self.plant.name or self.plant.id

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.plant.timezone)

    def data_file(self, suffix: str) -> Path:
        """A file of this plant in the storage directory, which several plants may share."""
        directory = self._path.parent / Path(self.storage.directory).expanduser()
        return directory / f"{quote(self.id, safe='')}{suffix}"

    def timestamp(self, moment: date | datetime) -> float:
        """Seconds since 1970 of a date's local midnight, or of a time that may lack an offset."""
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment, time())
        return (moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).timestamp()

    def moment(self, text: str, is_end: bool = False) -> float:
        """From a local date and time, or a date alone, which as an end is inclusive."""
        try:
            day = parse_date(text[:10])
            return self.timestamp(
                datetime.fromisoformat(text) if text[10:] else day + timedelta(is_end)
            )
        except (ValueError, InputError):
            raise InputError(
                say("'{text}' is not a time. Write 2017-05-01 or 2017-05-01T13:30.", text=text)
            ) from None

    @property
    @worked_out_once
    def polled_channels(self) -> dict[str, Channel]:
        return {name: channel for name, channel in self.channels.items() if channel.device}

    @property
    @worked_out_once
    def counters(self) -> set[str]:
        channels = self.all_channels.items()
        return {name for name, each in channels if each.kind.reduction == "counter"}

    @property
    @worked_out_once
    def collector_loops(self) -> dict[str, dict[str, CollectorField]]:
        """Each loop that serves collector fields, with those fields."""
        loops: dict[str, dict[str, CollectorField]] = {}
        for name, field in self.fields.items():
            if field.loop:
                loops.setdefault(field.loop, {})[name] = field
        return loops

    @property
    @worked_out_once
    def recorded_channels(self) -> dict[str, Quantity]:
        """Every channel with records in any era: the measured ones, then the heat rates."""
        recorded = {name: channel.kind for name, channel in self.all_channels.items()}
        for loop in self.all_loops:
            recorded |= dict.fromkeys(heat_channels(loop), QUANTITIES["power"])
        return recorded

    def require_recorded(self, channel: str) -> None:
        if channel not in (known := self.recorded_channels):
            hint = suggest(channel, known)
            raise InputError(say("There is no channel '{name}'. {hint}", name=channel, hint=hint))

    @property
    def uses(self) -> list[Use]:
        return [use for use in (self.hot_water, self.heating) if use is not None]

    @property
    @worked_out_once
    def computed_channels(self) -> set[str]:
        """Those that have a formula in some era."""
        return {n for plant in self.versions for n, each in plant.channels.items() if each.formula}

    def with_sources(self, channels: set[str]) -> set[str]:
        """These channels, and those that their formulas take in any era."""
        return channels.union(*(with_sources(plant.channels, channels) for plant in self.versions))

    def with_results(self, channels: set[str]) -> set[str]:
        """These channels, and the formulas and heat rates that come from them in any era."""
        found = set(channels)
        for plant in self.versions:
            found |= (own := with_results(plant.channels, channels))
            for name, loop in plant.loops.items():
                found.update(() if own.isdisjoint(loop.heat_inputs) else heat_channels(name))
        return found

    def with_dependents(self, channels: set[str]) -> set[str]:
        """These channels, and those whose records are computed with their help."""
        channels = self.with_results(channels)
        winds = (plant.weather for plant in self.versions if plant.weather.wind_speed in channels)
        return channels | {each.wind_direction for each in winds if each.wind_direction}

    def device_poll_ms(self, device: str) -> int:
        return round((self.devices[device].poll_s or self.acquisition.poll_s) * 1000)
