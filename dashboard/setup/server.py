"""Builds the guide's web application, behind the same guards as the dashboard."""

from importlib.resources import files

from flask import Flask, Response, redirect, request
from werkzeug.wrappers import Response as AnyResponse

from daq.common.errors import HeliodaqError, InputError
from daq.common.languages import CODES, load_language
from daq.common.translation import say
from dashboard.http.access import Access, Passwords, guard, with_security_headers
from dashboard.http.language import LANGUAGE_COOKIE, use_language
from dashboard.http.sign_in import add_signing_in
from dashboard.setup import forms
from dashboard.setup.guide import Guide
from dashboard.setup.steps import bus, data, file, finish, recipients, sensors, site
from dashboard.ui import wording

STEPS = {
    "/setup/site": say("Site"),
    "/setup/data": say("Data"),
    "/setup/sensors": say("Sensors and collectors"),
    "/setup/alerts": say("Alerts"),
    "/setup/finish": say("Save and start"),
}
_FIRST_STEP = next(iter(STEPS))
_YEAR_S = 365 * 86400


def build_guide(guide: Guide, access: Access) -> Flask:
    """Pages under /setup/ only read. Every change, and every contact with a bus, is an /action/."""
    server = Flask(__name__, static_url_path="/setup-static")
    passwords = Passwords(access)
    guard(server, access, passwords, has_pages=True)
    if access.operator or access.viewer:
        add_signing_in(server, access, passwords, plant=None)
    _add_wording(server, guide)
    for step in (site, data, file, bus, sensors, recipients, finish):
        server.register_blueprint(step.routes(guide))

    @server.before_request
    def begin_with_the_site() -> AnyResponse | None:
        is_later_step = request.path.startswith("/setup/") and request.path != _FIRST_STEP
        is_too_early = is_later_step and not guide.draft.tables
        return redirect(_FIRST_STEP) if request.path == "/" or is_too_early else None

    @server.get("/setup-static/style.css")
    def dashboard_style() -> Response:
        style = files("dashboard").joinpath("assets", "style.css").read_text("utf-8")
        return Response(style, mimetype="text/css")

    @server.errorhandler(HeliodaqError)
    def explain(error: HeliodaqError) -> tuple[forms.Answer, int]:
        answer = {"error": wording.reason(error), "field": getattr(error, "field", None)}
        return answer, 400 if isinstance(error, InputError) else 503

    @server.after_request
    def secure(response: Response) -> Response:
        response.headers["Cache-Control"] = "no-store"
        return with_security_headers(response)

    return server


def _add_wording(server: Flask, guide: Guide) -> None:
    server.jinja_env.globals.update(
        t=wording.t,
        t_plural=wording.t_plural,
        tr=wording.tr,
        shown=forms.shown,
        fingerprint=forms.fingerprint,
        language_tag=wording.language_tag,
        languages={code: load_language(code).name for code in CODES},
        steps=STEPS,
        guide=guide,
        draft=guide.draft,
    )

    @server.before_request
    def choose_language() -> None:
        use_language(request.args.get("lang", ""))

    @server.after_request
    def remember_language(response: Response) -> Response:
        if request.args.get("lang") in CODES:
            response.set_cookie(LANGUAGE_COOKIE, request.args["lang"], _YEAR_S, samesite="Lax")
        return response
