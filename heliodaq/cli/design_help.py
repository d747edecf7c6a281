"""The help of the design studies and of their options."""

from typing import Any

from analytics.design.inputs import USES, Spec
from heliodaq.cli.help_text import command_help

STUDY_HELP = {
    "sizing": command_help(
        "Find the collector area for a target solar fraction.",
        "The study also shows how the solar fraction changes with area, storage and tilt.",
        "design sizing plant.toml --target-percent 70",
    ),
    "economics": command_help(
        "Calculate the cost, the payback time and the CO2 saved.",
        "The study compares the plant with a gas boiler and with an electric heater.",
        "design economics plant.toml --subsidy-percent 30",
    ),
    "collector": command_help(
        "Calculate a collector's efficiency from its construction.",
        "The study gives the losses, factors and efficiency curve of a flat plate and of an "
        "evacuated tube.",
        "design collector plant.toml --insulation-mm 30",
    ),
    "air-collector": command_help(
        "Calculate the performance of an air collector.",
        "The collector is elliptical and has two air channels. The default weather is a winter in "
        "Macachín, Argentina.",
        "design air-collector plant.toml --speed-m-s 3",
    ),
    "chiller": command_help(
        "Calculate the cooling of an absorption chiller.",
        "The study uses a single-effect cycle of lithium bromide and water. The tank's "
        "temperature drives the cycle.",
        "design chiller plant.toml --tank-c 85",
    ),
    "transient": command_help(
        "Simulate the whole plant over time.",
        "The model runs on measured days or on a weather file. The study compares its results "
        "with the measurements.",
        "design transient plant.toml --from 2024-06-02 --to 2024-06-02",
    ),
    "field": command_help(
        "Simulate only the collector field.",
        "The model uses the measured inlet temperature, flow and weather. The study compares its "
        "results with the measurements.",
        "design field plant.toml --from 2024-06-02 --to 2024-06-02",
    ),
    "sweep": command_help(
        "Compare other numbers of collectors and other tank sizes.",
        "The study simulates the whole plant for each size.",
        "design sweep plant.toml --collectors 4,6 --tanks-l 500,750",
    ),
    "controller": command_help(
        "Compare other settings of the controller.",
        "The study shows the heat, the pump hours and the pump starts for each setting.",
        "design controller plant.toml --difference-k 3,10",
    ),
}
_OWN_SENTENCES = {
    "use": "Choose what the building is used for.",
    "units": "Give the number of persons, beds or other units for --use.",
    "first": "Start with this local day, such as 2024-06-01.",
    "last": "End with this local day.",
    "fit_first": "Fit the efficiency curve to the records from this day on.",
    "fit_last": "Fit the efficiency curve to the records up to this day.",
    "weather": "Use this EPW, TMY3 or PVGIS weather file instead of the records.",
    "covers": "Give the number of glass covers.",
    "wind_m_s": "Give the wind speed, in m/s.",
    "insulation_mm": "Give the thickness of the insulation, in mm.",
    "approach_k": "Say how much hotter the tank is than the generator, in K.",
    "condenser_c": "Give the temperature of the condenser, in °C.",
    "absorber_c": "Give the temperature of the absorber, in °C.",
    "evaporator_c": "Give the temperature of the evaporator, in °C.",
    "tank_c": "Give the tank temperature, in °C. A simulation starts at this temperature.",
    "hot_water_l_day": "Give the hot water that is used each day, in litres.",
}
"""For the inputs whose label on the Design page does not fit into "Give the ..."."""


def option_help(key: str, spec: Spec, default: Any) -> str:
    unit = f", in {spec.unit}" if spec.unit else ""
    label = spec.label[0].lower() + spec.label[1:]
    sentences = [_OWN_SENTENCES.get(key, f"Give the {label}{unit}.")]
    if spec.kind == "use":
        sentences.append(f"The choices are {', '.join(USES)}.")
    if spec.kind == "numbers":
        sentences.append("Put commas between the values.")
    if default is not None and default != ():
        shown = ",".join(map(str, default)) if isinstance(default, tuple) else default
        sentences.append(f"The default is {shown}.")
    return " ".join(sentences)
