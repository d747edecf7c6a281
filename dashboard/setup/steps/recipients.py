"""Step 4: who is told of alerts.

An address may hold a password. It goes only into this process's environment, which the logger
inherits. The plant file gets the variable's name.
"""

import os
import re
import time
from datetime import time as TimeOfDay
from typing import Any
from urllib.parse import quote, urlencode

from flask import Blueprint, render_template

from analytics.alerts.notifications import trial_message
from daq.common.languages import CODES, ENGLISH
from daq.common.translation import say
from daq.notify.courier import channel_for, send, unaddressed_recipients
from daq.plant.naming import free_name, plain_name
from dashboard.setup import forms
from dashboard.setup.guide import Guide
from dashboard.ui.wording import t

WAYS = {
    "mail": say("By mail"),
    "url": say("By another service, such as Telegram, Teams or ntfy"),
    "variable": say("The address is already in an environment variable"),
}
SEVERITIES = {
    "warning": say("Warnings and critical alerts"),
    "critical": say("Only critical alerts"),
    "info": say("All alerts"),
}
MAIL_SECURITY = {
    "starttls": say("STARTTLS, usually on port 587"),
    "ssl": say("TLS, usually on port 465"),
    "insecure": say("None, usually on port 25"),
}
_MAIL_ADDRESS = re.compile(r"[^@\s,;]+@[^@\s,;]+")
_HOST = re.compile(r"[A-Za-z0-9][A-Za-z0-9.-]*")
_VARIABLE = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


def routes(guide: Guide) -> Blueprint:
    step, draft = Blueprint("recipients", __name__), guide.draft

    @step.get("/setup/alerts")
    def page() -> str:
        recipients = draft.plant.alerts.notify
        return render_template(
            "recipients.html",
            recipients=recipients,
            unaddressed=unaddressed_recipients(draft.plant),
            ways=WAYS,
            severities=SEVERITIES,
            mail_security=MAIL_SECURITY,
        )

    @step.post("/action/add-recipient")
    def add() -> forms.Answer:
        """A name that is already there gets the new answers."""
        name, way = forms.required_text("name"), forms.choice("way", WAYS)
        variable = _named_variable() if way == "variable" else _variable_for(guide, name)
        url = _mail_url(quote(_password(), safe="")) if way == "mail" else _pasted_url(way)
        if url and channel_for(url) is None:
            message = say(
                "heliodaq cannot use this address. It must name one service and one addressee."
            )
            raise forms.FieldError("mail_to" if way == "mail" else "url", message)
        with draft.editing() as tables:
            notify = tables.setdefault("alerts", {}).setdefault("notify", {})
            forms.put(notify.setdefault(name, {}), url_env=variable, **_preferences())
        if url:
            os.environ[variable] = url
            guide.variables[variable] = _mail_url("PASSWORD") if way == "mail" else "ADDRESS"
        return {}

    @step.post("/action/test-recipient")
    def test() -> forms.Answer:
        name = forms.choice("name", draft.plant.alerts.notify)
        send(draft.plant, trial_message(draft.plant, name, time.time()))
        return {"message": t("The service took the test message. Check that it has arrived.")}

    @step.post("/action/remove-recipient")
    def remove() -> forms.Answer:
        name = forms.choice("name", draft.plant.alerts.notify)
        with draft.editing() as tables:
            variable = tables["alerts"]["notify"].pop(name)["url_env"]
        is_shared = any(each.url_env == variable for each in draft.plant.alerts.notify.values())
        if variable in guide.variables and not is_shared:
            del guide.variables[variable], os.environ[variable]
        return {}

    return step


def _variable_for(guide: Guide, name: str) -> str:
    recipients = guide.draft.plant.alerts.notify
    taken = {each.url_env for other, each in recipients.items() if other != name}
    if name in recipients and recipients[name].url_env not in taken:
        return recipients[name].url_env
    return free_name(f"NOTIFY_{plain_name(name, 'url').upper()}", taken)


def _named_variable() -> str:
    """It must be set, so that a secret typed here by mistake does not reach the plant file."""
    variable = forms.required_text("variable")
    if not (_VARIABLE.fullmatch(variable) and os.environ.get(variable)):
        message = say("No variable has this name. Set it before you start `heliodaq setup`.")
        raise forms.FieldError("variable", message)
    return variable


def _pasted_url(way: str) -> str:
    return forms.required_text("url") if way == "url" else ""


def _password() -> str:
    password = forms.exact_text("mail_password")
    if password and not forms.text("mail_user"):
        raise forms.FieldError("mail_user", say("Fill this in."))
    return password


def _mail_url(quoted_password: str) -> str:
    """As apprise wants it."""
    addressee, sender = _mail_address("mail_to"), _mail_address("mail_from")
    host, security = forms.required_text("mail_host"), forms.choice("mail_security", MAIL_SECURITY)
    if not _HOST.fullmatch(host):
        raise forms.FieldError("mail_host", say("Give only its name, such as smtp.example.org."))
    port = forms.number("mail_port", 1, 65535)
    login = quote(forms.text("mail_user"), safe="")
    if login:
        login += f":{quoted_password}@" if _password() else "@"
    scheme = "mailto" if security == "insecure" else "mailtos"
    options = urlencode({"smtp": host, "mode": security, "from": sender, "to": addressee})
    return f"{scheme}://{login}{host}{f':{port:.0f}' if port else ''}/?{options}"


def _mail_address(field: str) -> str:
    if not _MAIL_ADDRESS.fullmatch(address := forms.required_text(field)):
        raise forms.FieldError(field, say("Give one mail address, such as name@example.org."))
    return address


def _preferences() -> dict[str, Any]:
    """None where the plant file's default applies."""
    severity, language = forms.choice("severity", SEVERITIES), forms.choice("language", CODES)
    try:
        digest_at = (
            forms.text("digest_at") and f"{TimeOfDay.fromisoformat(forms.text('digest_at')):%H:%M}"
        )
    except ValueError:
        raise forms.FieldError("digest_at", say("Give a time of day, such as 07:00.")) from None
    return {
        "severity": None if severity == "warning" else severity,
        "language": None if language == ENGLISH else language,
        "digest_at": digest_at,
    }
