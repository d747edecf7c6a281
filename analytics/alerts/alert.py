"""An alert, and how it is told and stored."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self

from analytics.alerts.kinds import KINDS
from analytics.alerts.reworded import in_present_words
from daq.common.clock import iso_time
from daq.common.translation import packed, say, unpacked
from daq.plant import Plant
from daq.plant.alerts import Severity

_SENTENCES = ("seen", "escalation", "possible_cause", "causes", "check")
"""The fields that can be shown in another language."""


@dataclass
class Alert:
    """The names of the fields are the keys in the store, and released stores hold them."""

    kind: str
    subject: str
    severity: Severity
    since_s: float
    seen: str
    """What was seen against what was expected; of a fault that has a size, at its worst."""
    channels: list[str]
    """Those that show it."""
    id: int | None = None
    raised_s: float | None = None
    cleared_s: float | None = None
    acknowledged_s: float | None = None
    lost_kwh: float | None = None
    simulated: bool = False
    worst_s: float | None = None
    escalation: str | None = None
    """What makes it graver than its kind is at first. An alert escalates once at most."""
    possible_cause: str | None = None
    """The title of a doubtful alert that may explain it."""
    causes: str | None = None
    check: str | None = None
    """Where they are not those of its kind."""
    is_withdrawn: bool = False
    """It ended because the plant file no longer asks for it."""

    # What the engine keeps between records.
    last_bad_s: float = 0.0
    for_it: float = 0.0
    against_it: float = 0.0
    """Evidence; at 1, the alert is raised or cleared."""
    blames: list[str] = field(default_factory=list)
    relies_on: list[str] = field(default_factory=list)
    worst: float | None = None
    is_large: bool = False
    told: bool = False
    untold_escalation_from: Severity | None = None
    """Its severity before it escalated, until the recipients have heard of that."""

    @property
    def state(self) -> str:
        if self.raised_s is None:
            return "pending"
        if self.cleared_s is not None:
            return "cleared"
        return "firing" if self.acknowledged_s is None else "acknowledged"

    @property
    def title(self) -> str:
        return say("{title}: {subject}", title=KINDS[self.kind].title, subject=self.subject)

    @property
    def likely_causes(self) -> str:
        return say("Likely causes: {causes}", causes=self.causes or KINDS[self.kind].causes)

    @property
    def advice(self) -> str:
        return say("Check first: {check}", check=self.check or KINDS[self.kind].check)

    def loss_sentences(self, plant: Plant) -> list[str]:
        """The lost heat, and its price. Heat that drives a chiller does not replace fuel."""
        if not self.lost_kwh:
            return []
        sentences: list[str] = [say("Heat lost so far: about {kwh:.1f} kWh.", kwh=self.lost_kwh)]
        then = plant.as_of(max(self.since_s, self.last_bad_s))
        savings = then.savings
        if savings and savings.fuel_price_per_kwh and not then.chiller:
            sentences.append(
                say(
                    "The fuel for that much heat costs about {money:.2f} {currency}. The real "
                    "cost can be lower.",
                    money=self.lost_kwh / savings.heater_efficiency * savings.fuel_price_per_kwh,
                    currency=savings.currency,
                )
            )
        return sentences

    def sentences(self, plant: Plant) -> list[str]:
        def local(time_s: float) -> str:
            return f"{datetime.fromtimestamp(time_s, plant.zone):%Y-%m-%d %H:%M}"

        since = local(self.since_s)
        sentences = [self.seen]
        if self.worst_s is not None and self.worst_s < self.last_bad_s:
            sentences.append(say("The fault was at its worst at {time}.", time=local(self.worst_s)))
        if self.escalation:
            sentences.append(self.escalation)
        if self.cleared_s is None:
            sentences.append(say("Since {time}.", time=since))
        else:
            sentences.append(say("From {start} to {end}.", start=since, end=local(self.cleared_s)))
        if self.is_withdrawn:
            sentences.append(
                say("The alert ended because the plant file no longer asks for this check.")
            )
        sentences += self.loss_sentences(plant)
        if self.possible_cause:
            sentences.append(
                say("Another alert may explain this fault: {title}.", title=self.possible_cause)
            )
        sentences += [self.likely_causes, self.advice]
        if self.simulated:
            sentences.append(say("These data are simulated."))
        return sentences

    def public(self, plant: Plant) -> dict[str, Any]:
        """An entry of `heliodaq alerts --json`."""
        times = {
            "since": self.since_s,
            "raised": self.raised_s,
            "cleared": self.cleared_s,
            "acknowledged": self.acknowledged_s,
        }
        return {
            "id": self.id,
            "kind": self.kind,
            "subject": self.subject,
            "severity": self.severity,
            "escalated": self.escalation is not None,
            "state": self.state,
            **{key: None if at is None else iso_time(at, plant.zone) for key, at in times.items()},
            "message": " ".join(self.sentences(plant)),
            "heat_lost_kwh": self.lost_kwh,
            "channels": self.channels,
            "simulated": self.simulated,
        }

    def stored(self) -> dict[str, Any]:
        return {key: packed(value) for key, value in vars(self).items()}

    @classmethod
    def restored(cls, body: dict[str, Any]) -> Self:
        known = {key: value for key, value in body.items() if key in cls.__dataclass_fields__}
        sentences = {key: unpacked(in_present_words(body.get(key))) for key in _SENTENCES}
        return cls(**known | sentences)
