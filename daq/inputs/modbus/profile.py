"""Instrument profiles: register maps as data files, so that a channel needs only a point's name."""

from pathlib import Path
from typing import Any

from pydantic import ValidationError, field_validator

from daq.common.errors import suggest
from daq.inputs.modbus.registers import ModbusChannel
from daq.inputs.modbus.settings import DeviceLimits
from daq.plant import toml_file
from daq.plant.references import Problem
from daq.plant.section import Section

_BUILT_IN = Path(__file__).parent / "profiles"


class _DeviceDefaults(DeviceLimits):
    unit_id: int | None = None


class Profile(Section):
    name: str
    sources: list[str]
    tried_on_hardware: bool = False
    notes: str = ""
    device: _DeviceDefaults = _DeviceDefaults()
    points: dict[str, ModbusChannel]

    @field_validator("points", mode="before")
    @classmethod
    def _on_a_device(cls, points: Any) -> Any:
        """A point is a channel that has yet to be told its device."""
        return {
            name: {**point, "device": "*"} for name, point in toml_file.subtables(points).items()
        }


def profile_files(plant_directory: Path | None = None) -> dict[str, Path]:
    """By name. The user's own, in `profiles/` beside the plant file, hide the built-in ones."""
    folders = [_BUILT_IN, *([plant_directory / "profiles"] if plant_directory else [])]
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def load_profile(path: Path) -> Profile:
    text = toml_file.read_text(path)
    try:
        return Profile.model_validate(toml_file.parse(text, path))
    except ValidationError as error:
        raise toml_file.file_error(path, text, toml_file.validation_problems(error)) from None


def apply_profiles(tables: dict[str, Any], plant_directory: Path) -> list[Problem]:
    """Fill in, in place, what devices and channels leave to their profile. Their own keys win."""
    problems: list[Problem] = []
    files = profile_files(plant_directory)
    devices = toml_file.subtables(tables.get("devices"))
    profiles: dict[str, Profile] = {}
    for name, device in devices.items():
        if not isinstance(wanted := device.get("profile"), str):
            continue
        if wanted not in files:
            hint = suggest(wanted, files)
            problems.append((("devices", name, "profile"), f"no profile '{wanted}'. {hint}"))
            continue
        profiles[name] = load_profile(files[wanted])
        device.update(profiles[name].device.model_dump(exclude_unset=True) | device)
    if problems:
        return problems

    for name, channel in toml_file.subtables(tables.get("channels")).items():
        if "point" not in channel:
            continue
        point, owner = str(channel["point"]), str(channel.get("device", ""))
        if owner not in devices:
            hint = suggest(owner, devices)
            problems.append((("channels", name, "device"), f"no device '{owner}'. {hint}"))
        elif owner not in profiles:
            message = (
                f"device '{owner}' has no profile. Give the device a `profile`, or give this "
                "channel an `address`"
            )
            problems.append((("channels", name, "point"), message))
        elif point not in profiles[owner].points:
            hint = suggest(point, profiles[owner].points)
            problems.append((("channels", name, "point"), f"no point '{point}'. {hint}"))
        else:
            channel.update(_inherited(profiles[owner].points[point], channel) | channel)
    return problems


def _inherited(point: ModbusChannel, channel: dict[str, Any]) -> dict[str, Any]:
    """A channel that measures another quantity than its point takes only the register from it."""
    is_same_quantity = channel.get("quantity", point.quantity) == point.quantity
    left_out = set() if is_same_quantity else {"unit", "rollover"}
    return point.model_dump(exclude_unset=True, exclude=left_out)
