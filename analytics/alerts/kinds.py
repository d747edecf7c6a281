"""Every kind of alert. Causes stand before their symptoms, and can suppress only what follows."""

from typing import NamedTuple

from daq.common.translation import say
from daq.plant.alerts import Severity


class Kind(NamedTuple):
    severity: Severity
    title: str
    causes: str
    check: str


class Advice(NamedTuple):
    """Takes the place of a kind's own, where the records point to another cause."""

    causes: str
    check: str


KINDS = {
    "low_disk": Kind(
        "critical",
        say("Low disk space"),
        say("Raw samples are kept too long, or other files fill the disk."),
        say("Free some space, or lower storage.raw_days."),
    ),
    "process_down": Kind(
        "critical",
        say("Process down"),
        say("A library of the wrong version, too little memory, or a fault in heliodaq."),
        say(
            "Read the log, starting where the process first stopped. heliodaq keeps starting the "
            "process again."
        ),
    ),
    "backlog": Kind(
        "warning",
        say("InfluxDB backlog"),
        say("The server or the network is down, or the password has changed."),
        say("Read the reason in the log. Nothing is lost while the records wait."),
    ),
    "file_unreadable": Kind(
        "warning",
        say("File cannot be read"),
        say(
            "The file is damaged, or it is not a logger's file. Or the plant file does not say how "
            "to read it."
        ),
        say("Do as the message says, or move the file out of the watched folder."),
    ),
    "files_late": Kind(
        "warning",
        say("No new files"),
        say("The logger has stopped, its card is full, or its files are no longer copied."),
        say("Look at the newest file in the watched folder, then at the logger."),
    ),
    "silent_bus": Kind(
        "critical",
        say("Silent bus"),
        say("The gateway or adapter has no power, or its cable is loose."),
        say("Look at the gateway's lights and its cable."),
    ),
    "silent_device": Kind(
        "critical",
        say("Silent device"),
        say("No power, a broken cable, or a changed address."),
        say(
            "Check the device's power supply and bus terminals. Then stop the logger and try "
            "`heliodaq probe`."
        ),
    ),
    "data_gap": Kind(
        "warning",
        say("No data"),
        say("The logger or its computer was off, or the files have a gap."),
        say("Read the log around the start of the gap."),
    ),
    "sensor_open": Kind(
        "warning",
        say("Sensor without a value"),
        say("A broken or shorted sensor lead, or readings outside the plausible range."),
        say("Measure the sensor at the input terminals."),
    ),
    "clock_wrong": Kind(
        "warning",
        say("Wrong clock"),
        say(
            "The clock has drifted, files were imported in the wrong time zone, or the longitude "
            "is wrong."
        ),
        say("Compare the logger's clock with the time on a phone."),
    ),
    "sensor_stuck": Kind(
        "warning",
        say("Stuck sensor"),
        say("An input module or gateway repeats an old value."),
        say("Warm or cover the sensor, and watch its value. Then restart the module."),
    ),
    "sensor_spiking": Kind(
        "warning",
        say("Spiking sensor"),
        say("A loose terminal, moisture, or interference from a pump's cable."),
        say("Tighten the terminals and check the shield."),
    ),
    "sensor_implausible": Kind(
        "warning",
        say("Implausible sensor"),
        say(
            "The sensor is broken or covered. Or the plant file gives it a wrong unit, sensitivity "
            "or place."
        ),
        say("Compare the sensor's reading with a hand-held instrument."),
    ),
    "sensors_swapped": Kind(
        "warning",
        say("Inlet and outlet swapped"),
        say("The two sensors or their leads were exchanged."),
        say("Feel which pipe is warmer, and compare `cold` and `hot` in the plant file."),
    ),
    "frost_risk": Kind(
        "critical",
        say("Frost risk"),
        say("The weather is very cold, or the fluid has too little glycol."),
        say("Circulate or drain the loop, and measure the glycol."),
    ),
    "overheating": Kind(
        "critical",
        say("Overheating"),
        say("Nothing uses the heat, and the heat dump or the tank's limit does not work."),
        say("Check the pressure, the relief valve and the heat dump."),
    ),
    "no_flow": Kind(
        "critical",
        say("No flow"),
        say("A closed valve, air or steam in the loop, a blocked pump, or a broken flow meter."),
        say("Read the loop's pressure gauge and listen to the pump."),
    ),
    "pump_off": Kind(
        "critical",
        say("Pump off against its rule"),
        say("A fuse, relay or pump has failed, or the controller is set to manual."),
        say("See whether the controller shows the pump as on."),
    ),
    "pump_on": Kind(
        "warning",
        say("Pump on against its rule"),
        say(
            "The controller is set to manual, a relay sticks, or the controller's sensor is wrong."
        ),
        say("Look at the controller's mode and its own readings."),
    ),
    "short_cycling": Kind(
        "warning",
        say("Short cycling"),
        say("Too little hysteresis, too much flow, or a loose contact."),
        say(
            "Compare the temperature differences at which the controller starts and stops the pump."
        ),
    ),
    "collector_limit": Kind(
        "warning",
        say("Pump held off at hot collectors"),
        say(
            "The controller stops the pump to protect the plant from very hot collectors. The "
            "plant file describes no such limit."
        ),
        say(
            "Read the limit from the controller. Add it to the plant file as `max_c` under "
            "[controller.collector_limit]. If the controller has no such limit, check the pump."
        ),
    ),
    "stagnation": Kind(
        "warning",
        say("Stagnation"),
        say("The pump does not start, or the load takes no heat."),
        say("Check the pump and the pressure once the collectors have cooled."),
    ),
    "reverse_circulation": Kind(
        "warning",
        say("Circulation at night"),
        say("The check valve is stuck open or missing."),
        say("Feel the collector pipes at night, and inspect the check valve."),
    ),
    "low_flow": Kind(
        "warning",
        say("Low flow"),
        say("A clogged filter, air, a partly closed valve, or a flow meter that reads low."),
        say("Clean the filter and vent the loop."),
    ),
    "sensor_offset": Kind(
        "warning",
        say("Offset between a pair of sensors"),
        say("One sensor has drifted or left its pocket, or its lead is corroded."),
        say("Put both sensors into one bath and compare them."),
    ),
    "row_behind": Kind(
        "warning",
        say("Row behind the others"),
        say(
            "The row has air in it, a partly closed valve, dirt, snow or new shade. Or a sensor is "
            "drifting."
        ),
        say("Look at that row's collectors and valves, and vent the row."),
    ),
    "pyranometer": Kind(
        "warning",
        say("Pyranometer disagrees with the clear sky"),
        say("A dirty or misted dome, a tilted mount, or a wrong sensitivity."),
        say("Clean the dome and check its alignment."),
    ),
    "turned_away": Kind(
        "info",
        say("Trackers turned away"),
        say(
            "The plant avoids heat that it cannot use, the wind protection is active, or a drive "
            "has failed."
        ),
        say("Look at the trackers' mode and messages."),
    ),
    "underperformance": Kind(
        "warning",
        say("Underperformance"),
        say(
            "A row has air in it or a closed valve. Or there is dirt, snow or new shade. Or the "
            "flow meter reads low."
        ),
        say("Look at the collectors, then compare the rows' outlet temperatures."),
    ),
    "exchanger_fouled": Kind(
        "warning",
        say("Fouled exchanger"),
        say("Scale, sludge or air in the exchanger."),
        say("Vent the exchanger, and compare its pressure drop with the data sheet."),
    ),
    "tank_loss": Kind(
        "warning",
        say("Rising tank loss"),
        say("Wet or missing insulation, a leaking valve, or circulation in a connected pipe."),
        say("Feel the pipes that leave the tank at night."),
    ),
    "tank_too_cold": Kind(
        "warning",
        say("Tank too cold for the chiller"),
        say("Other loads or losses take the heat, or the collectors give too little heat."),
        say("Look at the day's energy balance."),
    ),
    "slow_decline": Kind(
        "info",
        say("Slow decline"),
        say("Dirt, ageing collectors or glycol, growing trees, or a drifting sensor."),
        say("Clean the collectors and test the glycol."),
    ),
    "below_data_sheet": Kind(
        "info",
        say("Below the data sheet"),
        say(
            "The rows are unbalanced, or the pipes lose heat. Or the plant file has a wrong area, "
            "fluid or flow."
        ),
        say("Check the plant file, then run `heliodaq report curve`."),
    ),
    "below_fchart": Kind(
        "warning",
        say("Month below F-chart"),
        say(
            "The auxiliary heater warms the solar tank, a valve bypasses the tank, or losses are "
            "high."
        ),
        say("Run `heliodaq report balance` for that month."),
    ),
    "threshold": Kind(
        "warning",
        say("Own threshold"),
        say("A limit in the plant file was passed."),
        say("Look at the channel's curve."),
    ),
}
RANK = {kind: rank for rank, kind in enumerate(KINDS)}

INFERRED = {
    *("clock_wrong", "sensor_implausible", "reverse_circulation"),
    *("low_flow", "sensor_offset", "pyranometer"),
}
"""Causes that are concluded rather than seen, and may be wrong."""
MAY_BE_LARGE = {
    *("frost_risk", "overheating", "stagnation"),
    *("underperformance", "slow_decline", "below_data_sheet"),
}
"""Symptoms that are still judged under a doubtful cause. Before such a rule learns from a day, it
must ask `Tracker.is_doubted`."""
