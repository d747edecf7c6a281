"""Stays subscribed to a broker, on a thread of its own. Only this module imports paho.

The session is a clean one at QoS 0, so the broker queues nothing for it and repeats nothing.
"""

import os
import secrets
import ssl
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from daq.common.secrets import keep_secret
from daq.inputs.mqtt.inbox import Message, steady_time_s
from daq.inputs.mqtt.settings import MqttBus

_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.25, 5.0
_KEEPALIVE_S = 30
_LOOP_S = 0.1
"""The longest wait for the socket, and so for a request to stop."""
_ECHOES_PER_TIMEOUT = 5
_UNUSED_TOPIC = "heliodaq/never-subscribed"
_BACKLOG_S = 1.0
"""A broker that hung may take this long to pass on what had piled up."""
_SLOW_ANSWER_S = 0.5
"""An answer that takes longer shows that the broker or the network hung."""
_LOGIN_REFUSALS = ("Bad user name or password", "Not authorized")


class Listener(Protocol):
    """Is called on the subscription's thread."""

    def subscribed(self, refused_topics: list[str], now_s: float) -> None: ...

    def confirmed(self, until_s: float) -> None:
        """Unless this is called again before then, the connection is to be taken for lost."""

    def received(self, message: Message) -> None: ...

    def lost(self, cause: str, now_s: float) -> None: ...


class _Failure(Exception):
    """Why a connection has ended, in the user's words."""


class _Silence(_Failure):
    pass


class Subscription(threading.Thread):
    def __init__(
        self, bus: MqttBus, directory: Path, topics: Iterable[str], listener: Listener
    ) -> None:
        """A relative `ca_file` counts from `directory`."""
        super().__init__(name=f"bus {bus.url}", daemon=True)
        keep_secret([bus.username_env, bus.password_env])
        self._bus, self._topics, self._listener = bus, list(topics), listener
        self._ca_file = directory / Path(bus.ca_file).expanduser() if bus.ca_file else None
        self._closing = threading.Event()
        self.start()

    def run(self) -> None:
        retry_s, has_hung = _FIRST_RETRY_S, False
        while not self._closing.is_set():
            session = _Session(self._bus, self._topics, self._listener)
            try:
                session.follow(self._client(), self._closing, _BACKLOG_S if has_hung else 0.0)
            except Exception as error:  # paho raises all sorts at bytes that are not MQTT
                self._listener.lost(f"{self._bus.url}: {self._cause(error)}", steady_time_s())
                has_hung = isinstance(error, _Silence | TimeoutError)
            retry_s = _FIRST_RETRY_S if session.is_subscribed else retry_s * 2
            retry_s = min(retry_s, _LONGEST_RETRY_S)
            self._closing.wait(retry_s)

    def close(self, patience_s: float | None = 1.0) -> None:
        self._closing.set()
        self.join(patience_s)

    def _client(self) -> Client:
        """With an id of its own, as a broker drops the older of two clients that share one."""
        bus = self._bus
        client = Client(
            CallbackAPIVersion.VERSION2,
            client_id=f"heliodaq{secrets.token_hex(6)}",
            clean_session=True,
            reconnect_on_failure=False,
        )
        client.connect_timeout = bus.timeout_s
        if username := bus.username or _from_environment(bus.username_env, "username_env"):
            client.username_pw_set(username, _from_environment(bus.password_env, "password_env"))
        if bus.is_encrypted:
            try:
                client.tls_set_context(ssl.create_default_context(cafile=self._ca_file))
            except OSError:
                remedy = "name a readable PEM file in `ca_file`"
                raise _Failure(f"no certificate in {self._ca_file}; {remedy}") from None
        return client

    def _cause(self, error: Exception) -> str:
        if isinstance(error, _Failure):
            return str(error)
        if isinstance(error, ssl.SSLCertVerificationError):
            return (
                f"the broker's certificate is not trusted ({error.verify_message}). Use the host "
                "name that is in the certificate. If a private authority signed it, name that "
                "authority's PEM file in `ca_file`"
            )
        if isinstance(error, ssl.SSLError | ConnectionResetError) and self._bus.is_encrypted:
            return "the secure connection failed. If this port has no TLS, write mqtt://"
        if isinstance(error, OSError):
            cause = error.strerror or "timed out"
            return f"cannot connect ({cause}). Check the address, and check that the broker runs"
        # Its own text could quote the password.
        return f"no MQTT connection ({type(error).__name__}); check the url"


def _from_environment(variable: str | None, key: str) -> str | None:
    if variable and not os.environ.get(variable):
        # The name is withheld in case the secret itself was typed in its place.
        cause = f"the environment variable that `{key}` names is not set"
        raise _Failure(f"{cause}; set it and start again")
    return os.environ[variable] if variable else None


class _Request(NamedTuple):
    sent_s: float
    is_answered: bool


class _Session:
    """One connection, which must keep proving that it is alive.

    paho notices a dead one only after two keepalives, and does not tell when a ping is answered.
    So the echo is the answer to unsubscribing from a topic that we never had. The stream is in
    order: whatever follows an answer left the broker after that request was sent.
    """

    def __init__(self, bus: MqttBus, topics: list[str], listener: Listener) -> None:
        self._bus, self._topics, self._listener = bus, topics, listener
        self._request = _Request(0.0, False)
        self._alive_until_s = 0.0
        self._hung_from_s = self._backlog_until_s = 0.0
        self._login: ReasonCode | None = None
        self.is_subscribed = False

    def follow(self, client: Client, closing: threading.Event, pause_s: float) -> None:
        """Until `closing` is set. Any other end is raised."""
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_message, client.on_unsubscribe = self._on_message, self._on_answer
        try:
            client.connect(*self._bus.endpoint, keepalive=_KEEPALIVE_S)
            self._begin_waiting()
            while self._login is None and not closing.is_set():
                self._turn(client)
            time.sleep(pause_s)
            self._begin_waiting()
            client.subscribe([(topic, 0) for topic in self._topics])
            while not closing.is_set():
                self._turn(client)
                self._ask_for_echo_if_due(client)
        finally:
            client.disconnect()

    def _begin_waiting(self) -> None:
        self._request = _Request(steady_time_s(), False)
        self._alive_until_s = self._request.sent_s + self._bus.timeout_s

    def _turn(self, client: Client) -> None:
        has_ended = client.loop(_LOOP_S)
        if self._login is not None and self._login.is_failure:
            is_login = str(self._login) in _LOGIN_REFUSALS
            remedy = "check `username` and `password_env`" if is_login else "see its log"
            raise _Failure(f"the broker refuses the login ({self._login}); {remedy}")
        if self._is_overdue():
            cause = f"the broker has not answered for {self._bus.timeout_s:g} s"
            raise _Silence(f"{cause}. Check the broker and the network, or raise `timeout_s`")
        if has_ended and self._login is None:
            remedy = "check that this is a broker's port, and whether it needs mqtts://"
            raise _Failure(f"the connection was closed before the login; {remedy}")
        if has_ended:
            raise _Failure("the connection to the broker was lost")

    def _is_overdue(self) -> bool:
        return steady_time_s() > self._alive_until_s

    def _ask_for_echo_if_due(self, client: Client) -> None:
        now_s, period_s = steady_time_s(), self._bus.timeout_s / _ECHOES_PER_TIMEOUT
        if self._request.is_answered and now_s - self._request.sent_s >= period_s:
            self._request = _Request(now_s, False)
            client.unsubscribe(_UNUSED_TOPIC)

    def _on_connect(self, _client: Client, _data: Any, _flags: Any, code: Any, _more: Any) -> None:
        self._login = code

    def _on_subscribe(self, _client: Client, _data: Any, _id: int, codes: Any, _more: Any) -> None:
        answers = zip(self._topics, codes, strict=False)
        self._on_answer()
        self.is_subscribed = True
        self._listener.subscribed([each for each, c in answers if c.is_failure], steady_time_s())

    def _on_answer(self, *_: Any) -> None:
        if not self._is_overdue():
            if (now_s := steady_time_s()) - self._request.sent_s > _SLOW_ANSWER_S:
                self._hung_from_s, self._backlog_until_s = self._request.sent_s, now_s + _BACKLOG_S
            self._request = self._request._replace(is_answered=True)
            self._alive_until_s = self._request.sent_s + self._bus.timeout_s
            self._listener.confirmed(self._alive_until_s)

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        if self._is_overdue():
            return
        payload = bytes(message.payload)
        self._listener.received(Message(message.topic, payload, message.retain, self._sent_s()))

    def _sent_s(self) -> float:
        """A message may have been held up for as long as an answer is, or just was."""
        now_s = steady_time_s()
        if now_s < self._backlog_until_s:
            return self._hung_from_s
        return now_s if self._request.is_answered else self._request.sent_s
