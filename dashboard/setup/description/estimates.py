"""What F-chart and the savings need: the site's typical year, and the heater that the sun saves."""

import re
from pathlib import Path

from daq.common.errors import InputError
from daq.common.translation import say
from daq.plant.changes import Tables
from dashboard.setup import forms
from dashboard.setup.description.answers import Answers, Shown, put_at, remove_at, tidy
from dashboard.setup.description.parts import Parts
from dashboard.setup.forms import FieldError

CLIMATES = {
    "": say("Not stated"),
    "weather_file": say("A weather file"),
    "horizontal_irradiation_wh_m2_day": say("Monthly values, on the horizontal"),
    "plane_irradiation_wh_m2_day": say("Monthly values, in the collectors' plane"),
}
"""By their keys under [fchart]."""
IRRADIATION_UNITS = {
    "wh_day": say("Wh/m² a day"),
    "kwh_day": say("kWh/m² a day"),
    "mj_day": say("MJ/m² a day"),
    "kwh_month": say("kWh/m² a month"),
}
_WH_IN_UNIT = {"wh_day": 1, "kwh_day": 1000, "mj_day": 1000 / 3.6, "kwh_month": 1000}
_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_BEST_MONTH_WH_M2_DAY = (2000, 11_000)
"""At every inhabited site, the sunniest month lies within this."""
_MAX_AIR_C = 45
_MAX_COP = 10
_PRICES = ("fuel_price_per_kwh", "fuel_co2_kg_kwh")
_SAVINGS = ("heater_efficiency", *_PRICES, "currency")


def shown(parts: Parts) -> Shown:
    design, savings = parts.plant.fchart, parts.plant.savings
    climate = next((key for key in CLIMATES if getattr(design, key, None)), None)
    irradiation = getattr(design, climate) if climate and climate != "weather_file" else None
    values: Shown = {
        "climate": climate,
        "weather_file": design and design.weather_file,
        "irradiation": _listed(irradiation),
        "irradiation_unit": "wh_day",
        "monthly_air": _listed(design.air_c if design else None),
    }
    return values | {key: getattr(savings, key, None) for key in _SAVINGS}


def keep(tables: Tables, parts: Parts, answers: Answers) -> None:
    _keep_climate(tables, parts, answers)
    if not answers.changed(*_SAVINGS):
        return
    if not answers.filled(*_SAVINGS) and tables["savings"].keys() <= set(_SAVINGS):
        del tables["savings"]
        return
    if answers.changed("heater_efficiency") or "savings" not in tables:
        share = forms.required_number("heater_efficiency", 0.1, 120)
        share = tidy(share / 100) if share > _MAX_COP else share
        put_at(tables, ("savings", "heater_efficiency"), share)
    for key in answers.changed(*_PRICES):
        put_at(tables, ("savings", key), answers.number(key, 0, 100_000))
    if answers.changed("currency"):
        put_at(tables, ("savings", "currency"), answers.text("currency"))


def _keep_climate(tables: Tables, parts: Parts, answers: Answers) -> None:
    climate = answers.choice("climate", CLIMATES)
    if answers.changed("climate"):
        remove_at(tables, ("fchart", answers.before("climate")))
    if climate == "weather_file":
        if answers.changed("climate", "weather_file"):
            put_at(tables, ("fchart", climate), _weather_file(parts))
    elif climate:
        if answers.changed("climate", "irradiation", "irradiation_unit"):
            put_at(tables, ("fchart", climate), _irradiation_wh_m2_day(answers))
        if answers.changed("climate", "monthly_air"):
            air_c = _twelve("monthly_air")
            if max(map(abs, air_c)) > _MAX_AIR_C:
                raise FieldError("monthly_air", say("Give each month's mean, in °C."))
            put_at(tables, ("fchart", "air_c"), air_c)
    if answers.changed("climate") and climate in ("", "weather_file"):
        remove_at(tables, ("fchart", "air_c"))


def _weather_file(parts: Parts) -> str:
    from analytics.fchart.weather_file import read_weather_file

    name = forms.required_text("weather_file")
    try:
        read_weather_file(parts.plant.path.parent / Path(name).expanduser())
    except InputError as error:
        raise FieldError("weather_file", error.args[0]) from None
    except (RuntimeError, ValueError):  # an unknown user after ~, or a character no path can hold
        raise FieldError("weather_file", say("Give the path of a file.")) from None
    return name


def _irradiation_wh_m2_day(answers: Answers) -> list[int]:
    unit = answers.choice("irradiation_unit", IRRADIATION_UNITS)
    daily = [
        round(value * _WH_IN_UNIT[unit] / (days if unit == "kwh_month" else 1))
        for value, days in zip(_twelve("irradiation"), _DAYS, strict=True)
    ]
    lowest, highest = _BEST_MONTH_WH_M2_DAY
    if min(daily) < 0 or not lowest <= max(daily) <= highest:
        message = say(
            "Check the numbers and their unit. The best month would have {best:g} kWh/m² a day. "
            "Most sites have 4 to 8.",
            best=max(daily) / 1000,
        )
        raise FieldError("irradiation", message)
    return daily


def _twelve(name: str) -> list[float]:
    """A comma between two digits is a decimal mark, unless nothing else parts the numbers."""
    typed = forms.text(name).replace("\N{MINUS SIGN}", "-").strip("[] ")
    words = re.split(r",?[\s;]+", typed) if re.search(r"[\s;]", typed) else typed.split(",")
    if len(words) != len(_DAYS) or not all(
        re.fullmatch(r"-?[0-9]{1,6}([.,][0-9]+)?", word) for word in words
    ):
        message = say("Give twelve numbers, from January to December, with spaces between them.")
        raise FieldError(name, message)
    return [tidy(float(word.replace(",", "."))) for word in words]


def _listed(values: list[float] | None) -> str:
    return " ".join(forms.shown(tidy(value)) for value in values or [])
