"""Signing a browser in and out. Its role is kept in Flask's signed cookie."""

import hashlib
import hmac
import json
import logging
import os
import re
import secrets
from datetime import timedelta
from importlib.resources import files

from flask import Flask, Response, abort, render_template_string, request, session
from flask.sessions import SecureCookieSessionInterface
from werkzeug.urls import iri_to_uri

from daq.plant import Plant
from dashboard.http.access import (
    ROLE_KEY,
    SIGN_IN,
    Access,
    Passwords,
    Role,
    TooManyTries,
    is_from_our_page,
)
from dashboard.http.language import use_language
from dashboard.ui.wording import language_tag, t

log = logging.getLogger("heliodaq")

_LONGEST_SESSION = timedelta(days=90)
_SECRET_BYTES = 32
_TOKEN_KEY = "form"
"""In the session. Another site can neither read it nor post with our cookie."""
_OWN_PATH = re.compile(r"/(?!/)[^\\\x00-\x1f\x7f]*")
_FORM = """<!DOCTYPE html><html lang="{{ language }}">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,"><title>{{ sign_in }} · heliodaq</title>
<style>{{ style | safe }}</style></head>
<body><main class="page sign-in"><section class="card"><h1>heliodaq</h1>
{% if problem %}<p class="status bad" role="alert">✗ {{ problem }}</p>{% endif %}
<form method="post"><input type="hidden" name="token" value="{{ token }}">
<label class="field"><span>{{ password }}</span>
<input type="password" name="password" autocomplete="current-password" required autofocus></label>
<button>{{ sign_in }}</button></form>
{% if back_url %}<a href="{{ back_url }}">{{ back }}</a>{% endif %}
</section></main></body></html>"""


class _Cookie(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Flask) -> bool:
        return request.is_secure


def add_signing_in(
    server: Flask, access: Access, passwords: Passwords, plant: Plant | None
) -> None:
    """Without a plant, there is no place to keep the cookie's secret for a restart."""
    # With the passwords in the key, changing one of them signs everybody out.
    both = json.dumps([access.operator, access.viewer]).encode()
    if not passwords.cookie_secret:
        passwords.cookie_secret = _kept_secret(plant) if plant else secrets.token_bytes()
    owner = plant.id if plant else ""
    server.secret_key = hmac.digest(passwords.cookie_secret, both, "sha256")
    server.session_interface = _Cookie()
    server.config.update(
        # Dashboards on other ports of this machine share its cookies.
        SESSION_COOKIE_NAME=f"heliodaq-{hashlib.sha256(owner.encode()).hexdigest()[:8]}",
        SESSION_COOKIE_HTTPONLY=True,
        SESSION_COOKIE_SAMESITE="Lax",
        PERMANENT_SESSION_LIFETIME=_LONGEST_SESSION,
        SESSION_REFRESH_EACH_REQUEST=False,  # a late answer would else undo a signing out
    )

    @server.route(SIGN_IN, methods=["GET", "POST"])
    def sign_in() -> Response:
        use_language(request.args.get("lang", ""))
        if request.method != "POST":
            return _form(access, 200)
        token = session.get(_TOKEN_KEY, "").encode()
        if not (token and hmac.compare_digest(token, request.form.get("token", "").encode())):
            return _form(access, 401, t("Try again. Signing in needs cookies."))
        try:
            role = passwords.role_of(request.form.get("password", ""))
        except TooManyTries as tries:
            wait = t("Too many wrong passwords. Wait {seconds} s.", seconds=tries.wait_s)
            return _form(access, 429, wait)
        if role == Role.NOBODY:
            return _form(access, 401, t("That password is wrong."))
        session.clear()
        session[ROLE_KEY] = int(role)
        session.permanent = role == Role.VIEWER  # for a wall screen
        return Response(status=303, headers={"Location": _wanted_url()})

    @server.post("/sign-out")
    def sign_out() -> Response:
        if not is_from_our_page():
            abort(403)
        session.clear()
        return Response(status=204)


def _form(access: Access, status: int, problem: str = "") -> Response:
    """It carries its style, as no other route is open yet, and says nothing of the plant."""
    page = render_template_string(
        _FORM,
        language=language_tag(),
        style=files("dashboard").joinpath("assets", "style.css").read_text("utf-8"),
        token=session.setdefault(_TOKEN_KEY, secrets.token_urlsafe()),
        problem=problem,
        password=t("Password"),
        sign_in=t("Sign in"),
        back=t("Back to the dashboard"),
        back_url=_wanted_url() if access.public or session.get(ROLE_KEY) else None,
    )
    return Response(page, status, {"Cache-Control": "no-store"})


def _wanted_url() -> str:
    """Never another site's."""
    wanted = request.args.get("next", "")
    return iri_to_uri(wanted) if _OWN_PATH.fullmatch(wanted) else "/"


def _kept_secret(plant: Plant) -> bytes:
    """Beside the store, so that a restart signs nobody out."""
    path, secret = plant.data_file(".cookie-key"), secrets.token_bytes(_SECRET_BYTES)
    try:
        if path.exists() and len(kept := path.read_bytes()) == _SECRET_BYTES:
            return kept
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(secret)
    except OSError as error:
        log.warning("dashboard: %s: %s. A restart will sign everybody out.", path, error.strerror)
    return secret
