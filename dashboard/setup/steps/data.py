from flask import Blueprint, render_template

from dashboard.setup.guide import Guide


def routes(guide: Guide) -> Blueprint:
    step = Blueprint("data", __name__)

    @step.get("/setup/data")
    def page() -> str:
        return render_template("base.html")

    return step
