"""Who may see and change what. Every request passes through `guard`."""

import hmac
import ipaddress
import logging
import math
import os
import socket
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any
from urllib.parse import urlencode, urlsplit

from flask import Flask, Response, g, request, session

from daq.common.errors import InputError

log = logging.getLogger("heliodaq")

OPERATOR_VARIABLE, VIEWER_VARIABLE = "HELIODAQ_PASSWORD", "HELIODAQ_VIEWER_PASSWORD"
SIGN_IN = "/sign-in"
ROLE_KEY = "role"
"""In the session."""
_MIN_PASSWORD_LENGTH = 8
_FREE_TRIES = 3
"""From this many wrong passwords on, a client waits 1 s, and then twice as long each time."""
_MAX_WAIT_S = 300.0
_MAX_DOUBLINGS = 20
"""Far beyond the longest wait. It keeps the power of two from overflowing."""
_FORGOTTEN_S = 3600.0
"""After this long without a wrong password, a client's count starts again."""
_MAX_CLIENTS = 10_000
"""Beyond it, the client whose last wrong password is the oldest is forgotten."""


@dataclass(frozen=True)
class Access:
    host: str = "127.0.0.1"
    public: bool = False
    """Anyone may look."""
    names: tuple[str, ...] = ()
    """Further host names under which it is reached, as through a proxy."""
    operator: str = field(default="", repr=False)
    viewer: str = field(default="", repr=False)

    @classmethod
    def checked(cls, host: str, public: bool, names: list[str]) -> "Access":
        passwords = [os.environ.get(name, "") for name in (OPERATOR_VARIABLE, VIEWER_VARIABLE)]
        for name, password in zip((OPERATOR_VARIABLE, VIEWER_VARIABLE), passwords, strict=True):
            if 0 < len(password) < _MIN_PASSWORD_LENGTH:
                raise InputError(
                    f"{name} is too short. Give it {_MIN_PASSWORD_LENGTH} characters or more."
                )
        access = cls(host, public, tuple(name.lower() for name in names), *passwords)
        if not (access.is_local or public or any(passwords)):
            raise InputError(
                "The dashboard would be open to the network without a password. Set "
                f"{OPERATOR_VARIABLE} in the environment. Or give --public, so that anyone can "
                "look but nobody can change anything."
            )
        return access

    @property
    def is_local(self) -> bool:
        return _is_loopback(self.host) and not self.names

    @property
    def is_unlocked(self) -> bool:
        """Whoever is on this machine is the operator."""
        return self.is_local and not (self.public or self.operator or self.viewer)

    @property
    def allows_changes(self) -> bool:
        return self.is_unlocked or bool(self.operator)

    def knows_host(self, name: str) -> bool:
        """A name that someone else controls could lead a browser here. An address cannot."""
        if _is_loopback(name) or name in self.names:
            return True
        own = socket.gethostname().lower()
        return not _is_loopback(self.host) and (
            _address(name) is not None or name in (self.host.lower(), own, f"{own}.local")
        )


class Role(IntEnum):
    """Each may do what those before it may."""

    NOBODY = 0
    VIEWER = 1
    OPERATOR = 2


class TooManyTries(Exception):
    def __init__(self, wait_s: int) -> None:
        super().__init__(wait_s)
        self.wait_s = wait_s


class Passwords:
    """Wrong ones count alike, whether they come by HTTP Basic or from the form."""

    def __init__(self, access: Access, handover: dict[str, Any] | None = None) -> None:
        self._access, self._failures = access, _Failures(handover["failures"] if handover else {})
        self.cookie_secret = bytes.fromhex(handover["cookie_secret"]) if handover else b""
        """Empty until signing in needs it."""

    def handover(self) -> dict[str, Any]:
        """So that a restart on purpose neither forgives a guesser nor signs anybody out."""
        return {"failures": self._failures.by_client, "cookie_secret": self.cookie_secret.hex()}

    def role_of(self, password: str) -> Role:
        """For the client of the present request. Raises TooManyTries."""
        if not password:  # it would equal one that is not set
            return Role.NOBODY
        client, given = request.remote_addr or "", password.encode()
        with self._failures.lock:
            if wait_s := self._failures.wait_s(client):
                raise TooManyTries(wait_s)
            is_operator = hmac.compare_digest(given, self._access.operator.encode())
            is_viewer = hmac.compare_digest(given, self._access.viewer.encode())
            if not (is_operator or is_viewer):
                self._failures.note(client)
                return Role.NOBODY
        return Role.OPERATOR if is_operator else Role.VIEWER


def present_role() -> Role:
    """Of whoever sent the present request."""
    return Role(g.role)


def signed_in_role() -> Role:
    """By the browser's cookie."""
    return Role(session.get(ROLE_KEY, Role.NOBODY))


def guard(server: Flask, access: Access, passwords: Passwords, has_pages: bool) -> None:
    @server.before_request
    def admit() -> Response | None:
        try:
            is_known = access.knows_host(
                urlsplit(f"//{request.headers.get('Host', '')}").hostname or ""
            )
        except ValueError:
            is_known = False
        if not is_known:
            return _refusal(
                400, "This host name is not expected. Start heliodaq with --allow-host NAME."
            )
        is_change = request.path.startswith("/action/")
        if is_change and not is_from_our_page():
            return _refusal(403, "heliodaq accepts changes only from its own pages.")
        if is_change and not access.allows_changes:
            return _refusal(
                403, f"This dashboard is read-only. To allow changes, set {OPERATOR_VARIABLE}."
            )
        g.role = Role.OPERATOR if access.is_unlocked else signed_in_role()
        is_open = access.public or (has_pages and request.path == SIGN_IN)
        needed = Role.OPERATOR if is_change else Role.NOBODY if is_open else Role.VIEWER
        if g.role < needed and (login := request.authorization):  # HTTP Basic, with any user name
            try:
                g.role = passwords.role_of(login.password or "")
            except TooManyTries as tries:
                text = f"Too many wrong passwords. Wait {tries.wait_s} s."
                return _refusal(429, text, {"Retry-After": str(tries.wait_s)})
        return None if g.role >= needed else _ask_for_password(is_change, has_pages)


def with_security_headers(response: Response, script_hashes: Iterable[str] = ()) -> Response:
    """Only our own scripts run in a page, and no other site may frame it."""
    response.headers["Content-Security-Policy"] = (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; "
        "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "frame-ancestors 'none'; base-uri 'none'; form-action 'self'"
    )
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "no-referrer"
    return response


def is_from_our_page() -> bool:
    """Another site's form cannot set a header, and its script would need our leave to."""
    is_same_origin = request.headers.get("Sec-Fetch-Site", "same-origin") == "same-origin"
    return bool(request.headers.get("X-Heliodaq")) and is_same_origin


def _ask_for_password(is_change: bool, has_pages: bool) -> Response:
    """A person gets the form. A page's script gets no challenge, which would open a dialogue."""
    headers = request.headers
    # Browsers send the first only over TLS or loopback. Some programs do accept text/html.
    is_person = (
        headers.get("Sec-Fetch-Mode") == "navigate" or "Upgrade-Insecure-Requests" in headers
    )
    if has_pages and is_person and request.method == "GET":
        wanted = urlencode({"next": request.full_path.removesuffix("?")})
        return _refusal(303, "A password is needed.", {"Location": f"{SIGN_IN}?{wanted}"})
    is_script = headers.get("X-Heliodaq") == "page" or request.path.startswith("/_dash-")
    challenge = {"WWW-Authenticate": 'Basic realm="heliodaq", charset="UTF-8"'}
    needed = "The operator's password is needed." if is_change else "A password is needed."
    return _refusal(401, needed, None if is_script else challenge)


class _Failures:
    """By client. A right password does not reset the count, as a viewer's would then hide
    guesses."""

    def __init__(self, by_client: dict[str, tuple[int, float]]) -> None:
        self.lock = threading.Lock()
        self.by_client = by_client

    def wait_s(self, client: str) -> int:
        count, last_s = self.by_client.get(client, (0, 0.0))
        if count < _FREE_TRIES:
            return 0
        pause_s = min(2.0 ** min(count - _FREE_TRIES, _MAX_DOUBLINGS), _MAX_WAIT_S)
        return max(math.ceil(last_s + pause_s - time.monotonic()), 0)

    def note(self, client: str) -> None:
        count, last_s = self.by_client.pop(client, (0, 0.0))
        count = count + 1 if time.monotonic() - last_s < _FORGOTTEN_S else 1
        self.by_client[client] = count, time.monotonic()
        if count == _FREE_TRIES:
            log.warning("dashboard: repeated wrong passwords from %s", client)
        if len(self.by_client) > _MAX_CLIENTS:
            del self.by_client[next(iter(self.by_client))]


def _refusal(status: int, text: str, headers: dict[str, str] | None = None) -> Response:
    return Response(text, status, headers, mimetype="text/plain")


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return name == "localhost" or (address is not None and address.is_loopback)
