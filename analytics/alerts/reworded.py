"""The present wording of sentences that a released version stored with its alerts.

A stored sentence is translated by its English template, and the catalogues hold only present ones.
"""

from typing import Any

REWORDED = {
    "It has no valid value, while other channels do.": (
        "This channel has no valid value, but other channels have values."
    ),
    "{free:.0f} MB are free; {wanted:.0f} MB should be.": (
        "The disk has {free:.0f} MB free. At least {wanted:.0f} MB should be free."
    ),
    "It has no value: {reason}.": "The channel has no value: {reason}.",
    "The flow is {flow:.3f} l/s, where {usual:.3f} l/s is normal.": (
        "The flow is {flow:.3f} l/s. The normal flow is {usual:.3f} l/s."
    ),
    "The pump stands still, although its rule calls for it: {state}.": (
        "The pump is stopped, although its rule says that it should run. The readings are: {state}."
    ),
    "The pump runs, although its rule does not call for it: {state}.": (
        "The pump runs, although its rule does not ask it to run. The readings are: {state}."
    ),
    "The pump has started or stopped in every record, where it should run steadily.": (
        "The pump has started or stopped in every record. It should run steadily."
    ),
    "Hours after dark, the standing collectors are at {value:.0f} °C in air of {air:.0f} °C.": (
        "Hours after dark, the collectors are at {value:.0f} °C although no fluid is being pumped."
        " The air is at {air:.0f} °C."
    ),
    "At rest it loses {value:.1f} W/K. It used to lose {usual:.1f} W/K.": (
        "At rest, the tank loses {value:.1f} W/K. It used to lose {usual:.1f} W/K."
    ),
    "Its effectiveness is {value:.2f}. It used to be {usual:.2f}.": (
        "The exchanger's effectiveness is {value:.2f}. It used to be {usual:.2f}."
    ),
    "In the dark, {flow:.3f} l/s flow backwards.": (
        "In the dark, the fluid flows backwards at {flow:.3f} l/s."
    ),
    "The collectors stand still at {value:.0f} °C, when they should deliver heat.": (
        "The loop is stopped, and the collectors are at {value:.0f} °C. They should be delivering "
        "heat."
    ),
    "It is at {value:.0f} °C, above the limit of {limit:.0f} °C.": (
        "The temperature is {value:.0f} °C, above the limit of {limit:.0f} °C."
    ),
    (
        "Cooling is wanted after a sunny day, but the tank has {value:.0f} °C. The chiller needs "
        "{limit:.0f} °C."
    ): (
        "Cooling is needed after a sunny day, but the tank is at {value:.0f} °C. The chiller needs"
        " {limit:.0f} °C."
    ),
    "On sunny days it gives {ratio:.0%} of the heat that its data sheet promises.": (
        "On sunny days, the collectors give {ratio:.0%} of the heat that their data sheet promises."
    ),
    "The hot side reads {drop:.1f} K below the cold side, where it should be above.": (
        "The hot side reads {drop:.1f} K below the cold side. The hot side should read higher."
    ),
    "Under a clear sky it reads {value:.0%} of the model, against the usual {usual:.0%}.": (
        "Under a clear sky, the pyranometer reads {value:.0%} of the modelled irradiance. It "
        "usually reads {usual:.0%}."
    ),
    "{sensor} reads {light:.0f} W/m² while, by the clock, the sun is below the horizon.": (
        "{sensor} reads {light:.0f} W/m², but the clock says that the sun is below the horizon."
    ),
}
"""From a released template to the present one, which takes the same values."""


def in_present_words(stored: Any) -> Any:
    """Takes and gives a packed message. Anything else stays as it is."""
    if not isinstance(stored, dict):
        return stored
    return stored | {"template": REWORDED.get(stored["template"], stored["template"])}
