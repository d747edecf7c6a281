"""Live values: polls the draft's channels of one bus, and words what is known of each."""

import time
from contextlib import suppress
from typing import NamedTuple

from daq.acquisition.live_values import LiveValue, channels_on, live_polls, logged_values, part_on
from daq.common.errors import HeliodaqError
from daq.common.gaps import GAP_TEXTS, Gap
from daq.plant import Plant
from daq.plant.channels import Channel
from dashboard.setup.buses.jobs import Job, Jobs
from dashboard.setup.buses.words import unit_symbol
from dashboard.setup.draft import Draft
from dashboard.ui import wording
from dashboard.ui.wording import t, tr

_AGE_SHOWN_FROM_S = 12
_AWAIT_CHANNELS_S = 60.0
_MOST_DECIMALS, _DIGITS = 6, 5


class Watch(Job):
    """It follows the draft's edits to devices and channels, but never to another address."""

    def __init__(self, bus: str, draft: Draft) -> None:
        super().__init__(bus)
        self._draft, self._settings = draft, draft.plant.buses[bus]
        self._latest: tuple[Plant, dict[str, LiveValue]] = draft.plant, {}
        self.warnings: list[str] = []

    def values(self) -> dict[str, LiveValue]:
        return _still_described(*self._latest, self._draft.plant)

    def work(self) -> None:
        while self.goes_on_after(0):
            plant = self._draft.plant
            if plant.buses.get(self.bus) != self._settings:
                return
            self._poll_until_edited(plant)

    def _poll_until_edited(self, plant: Plant) -> None:
        part, seen = part_on(plant, self.bus), plant

        def is_edited() -> bool:
            nonlocal seen
            now, before = self._draft.plant, seen
            seen = now
            return now is not before and _polling(now, self.bus) != _polling(plant, self.bus)

        if not part.channels:
            self.goes_on_after(_AWAIT_CHANNELS_S, is_edited)
            return
        values = _still_described(*self._latest, plant)
        for poll in live_polls(part, lambda wait_s: self.goes_on_after(wait_s, is_edited)):
            values = values | poll.values
            self._latest, self.warnings = (plant, values), poll.warnings


def _polling(plant: Plant, bus: str) -> object:
    return plant.buses.get(bus), [(name, _source(plant, name)) for name in channels_on(plant, bus)]


def _source(plant: Plant, name: str) -> object:
    """All that decides a channel's value."""
    if not (channel := plant.polled_channels.get(name)):
        return None
    device = plant.devices[str(channel.device)]
    return channel.model_dump(exclude={"label"}), device, plant.buses[device.bus], plant.acquisition


def _still_described(then: Plant, values: dict[str, LiveValue], now: Plant) -> dict[str, LiveValue]:
    """A value that was read before its channel was edited is not that channel's value."""
    if then is now:
        return values
    return {n: value for n, value in values.items() if _source(then, n) == _source(now, n)}


class Shown(NamedTuple):
    """It has either a value or a problem."""

    value: str = ""
    problem: str = ""
    detail: str = ""
    is_fault: bool = True


def shown_values(draft: Draft, jobs: Jobs) -> dict[str, Shown]:
    """For each channel of the buses that are watched, or that the logger polls."""
    plant, shown, logged = draft.plant, {}, None
    for bus in plant.buses:
        watch = jobs.latest(bus, Watch)
        if watch and watch.is_running:
            values, readable = watch.values(), part_on(plant, bus).channels
            for name, channel in channels_on(plant, bus).items():
                missing = t("Waiting for a value.")
                if name not in readable:
                    missing = t("Only the logger reads this. Its cold junction is on another bus.")
                shown[name] = _shown(channel, values.get(name), missing)
        elif jobs.is_logger_on(bus):
            logged = _logged(draft) if logged is None else logged
            for name, channel in channels_on(plant, bus).items():
                shown[name] = _shown(channel, logged.get(name), t("The logger has no new value."))
    return shown


def _logged(draft: Draft) -> dict[str, LiveValue]:
    with suppress(HeliodaqError):  # a store that cannot be read must not block the guide
        if saved := draft.saved_plant:
            return _still_described(saved, logged_values(saved), draft.plant)
    return {}


def _shown(channel: Channel, live: LiveValue | None, missing: str) -> Shown:
    now_s = time.monotonic()
    if live is None or now_s > live.fresh_until_s:
        return Shown(problem=missing, is_fault=False)
    if live.gap == Gap.IMPLAUSIBLE:
        return Shown(
            problem=t("{value} is not a plausible value.", value=_amount(channel, live.value)),
            detail=t("Check the sensor, and the channel's type, byte order, scale and unit."),
        )
    if live.gap != Gap.NONE:
        problem = tr(GAP_TEXTS[live.gap])
        detail = "" if live.detail == GAP_TEXTS[live.gap] else tr(live.detail or "")
        return Shown(problem=t("No value: {cause}.", cause=problem.rstrip(".")), detail=detail)
    text = _amount(channel, live.value)
    if (age_s := now_s - live.read_s) >= _AGE_SHOWN_FROM_S:
        text = t("{value}, {age} ago", value=text, age=wording.age(age_s))
    return Shown(text)


def _amount(channel: Channel, stored: float) -> str:
    """In the channel's own unit, so that the user can compare it with the instrument's display."""
    if channel.kind.reduction == "duty" and 0 <= stored <= channel.plausible[1]:
        return t("on") if stored >= 1 else t("off") if stored == 0 else wording.short(stored)
    factor, shift = channel.conversion
    value = (stored - shift) / factor
    rounded = f"{float(f'{value:.{_DIGITS}g}'):.{_MOST_DECIMALS}f}"
    decimals = len(rounded.rstrip("0").partition(".")[2])
    return wording.number(value, unit_symbol(channel.quantity, channel.unit), decimals)
