"""Carries one recipient's notifications from the disk to apprise, in order.

apprise does not say why a message failed, and services answer a refusal in many ways. So a message
counts as refused only if the service takes a stand-in for it, and right after fails it again.
"""

import logging
import os
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING

from daq.common.clock import DAY_S, Clock
from daq.common.errors import HeliodaqError, InputError
from daq.common.fault_log import FaultLog
from daq.common.secrets import keep_secret
from daq.common.translation import say, translated
from daq.plant import Plant
from daq.storage import notifications
from daq.storage.database import open_store
from daq.storage.notifications import Notification

if TYPE_CHECKING:
    from apprise import Apprise

log = logging.getLogger("heliodaq")

UNADDRESSED = "unaddressed"
"""The lock that is held while the alerts run without the address of a recipient."""
_FIRST_RETRY_S, _LAST_RETRY_S = 1.0, 300.0
_KEPT_S = 7 * DAY_S
_FAILURES_BEFORE_STAND_INS = 5
"""They take 15 s. A passing hitch should not bring the recipient two forms of one message."""
_SHORTENED_LENGTHS = (900, 80)
"""Of the body, in characters: for chat services, and for those with the room of an SMS."""


def unaddressed_recipients(plant: Plant) -> list[str]:
    """Those whose variable is not set in this process."""
    recipients = plant.alerts.notify.items()
    return [name for name, each in recipients if not os.environ.get(each.url_env, "").strip()]


def channel_for(url: str) -> "Apprise | None":
    """None unless the URL names one service with one addressee."""
    from apprise import Apprise

    logging.getLogger("apprise").disabled = True  # its warnings quote URLs
    channel = Apprise()
    is_one = url.isprintable() and channel.add(url) and len(channel) == 1 and len(channel[0]) <= 1
    return channel if is_one else None


def channel_of(plant: Plant, recipient: str) -> "Apprise":
    """No error repeats the URL, which holds a secret."""
    variable = plant.alerts.notify[recipient].url_env
    keep_secret([variable])
    place = f"{plant.path}: alerts.notify.{recipient}: the environment variable {variable}"
    if not (url := os.environ.get(variable, "").strip()):
        raise InputError(f"{place} is not set. Set it to an apprise URL.")
    if (channel := channel_for(url)) is None:
        raise InputError(
            f"{place} does not hold one apprise URL with one addressee. "
            "docs/how-to/get-alerts.md has "
            "examples. A webhook starts with json:// or jsons://."
        )
    return channel


def send(plant: Plant, notification: Notification) -> None:
    from apprise import NotifyFormat, NotifyType

    channel = channel_of(plant, notification.recipient)
    try:
        is_taken = channel.notify(
            body=notification.body,
            title=notification.title,
            notify_type=NotifyType(notification.tone),
            body_format=NotifyFormat.TEXT,  # so that a name is escaped where a service takes markup
        )
    except Exception as error:  # an odd reply can trip a plugin, whose error might quote the URL
        raise HeliodaqError(
            f"alerts.notify.{notification.recipient}: sending failed with {type(error).__name__}."
        ) from None
    if not is_taken:
        raise HeliodaqError(
            f"alerts.notify.{notification.recipient}: the service did not take the message. Check "
            "its URL, and check that this computer can reach the service."
        )


def _is_taken(plant: Plant, notification: Notification) -> bool:
    try:
        send(plant, notification)
    except HeliodaqError:
        return False
    return True


def _stand_ins(plant: Plant, notification: Notification) -> Iterator[Notification]:
    """Shorter forms, and last a notice that holds none of the message's text."""
    language = plant.alerts.notify[notification.recipient].language
    for length in _SHORTENED_LENGTHS:
        if len(notification.body) > length:
            start = notification.body[:length].rsplit(maxsplit=1)[0]  # lest a number be cut
            body = translated(say("{start} [shortened]", start=start), language)
            yield notification._replace(body=body)
    notice = say("This service refused a message of heliodaq. The log has its text.")
    yield notification._replace(title=plant.id, body=translated(notice, language))


class Courier(threading.Thread):
    """Each recipient has its own, so that a slow one holds up nobody else."""

    def __init__(self, plant: Plant, recipient: str, clock: Clock, faults: FaultLog) -> None:
        super().__init__(name=f"notify {recipient}", daemon=True)
        self._plant, self._recipient, self._clock, self._faults = plant, recipient, clock, faults
        self._wake = threading.Event()
        self._stopping = False
        self._failures = 0
        """Of the oldest message."""

    def wake(self) -> None:
        self._wake.set()

    def finish(self) -> None:
        """A message that is under way gets a moment, lest it be sent again after a restart."""
        self._stopping = True
        self._wake.set()
        self.join(5)

    def run(self) -> None:
        subject, retry_s = f"notifying {self._recipient}", None
        while not self._stopping:
            try:
                channel_of(self._plant, self._recipient)  # a wrong URL shows before the first alert
                while not self._stopping and self._deliver_oldest():
                    self._faults.clear(subject)
                    retry_s = None
                retry_s = None
            except HeliodaqError as error:
                self._faults.report(subject, f"{error} Notifications wait on disk.")
                retry_s = min(2 * retry_s, _LAST_RETRY_S) if retry_s else _FIRST_RETRY_S
            self._wake.wait(retry_s)
            self._wake.clear()

    def _deliver_oldest(self) -> bool:
        with open_store(self._plant) as db:
            if (found := notifications.oldest(db, self._recipient)) is None:
                return False
            number, notification = found
            if self._clock.now() - notification.created_s > _KEPT_S:
                log.warning("notifying %s: gave up on '%s'", self._recipient, notification.title)
            else:
                self._deliver(notification)
            notifications.remove(db, number)
            self._failures = 0
        return True

    def _deliver(self, notification: Notification) -> None:
        """Raises HeliodaqError if it must go on waiting."""
        plant = self._plant
        try:
            send(plant, notification)
        except HeliodaqError:
            self._failures += 1
            if self._failures < _FAILURES_BEFORE_STAND_INS or not any(
                _is_taken(plant, each) for each in _stand_ins(plant, notification)
            ):
                raise
            if not _is_taken(plant, notification):  # an outage may have ended just now
                log.warning(
                    "notifying %s: the service refuses '%s', and took a shorter message in its "
                    "place. It said: %s",
                    self._recipient,
                    notification.title,
                    " ".join(notification.body.splitlines()),
                )
