"""From the numbers that a file has for a channel to readings in the stored unit."""

import numpy as np

from daq.common.arrays import Floats, Ints, Mask
from daq.common.clock import iso_time
from daq.common.errors import InputError
from daq.files.reading.options import ReadOptions
from daq.files.reading.questions import Question
from daq.files.reading.rows import NumberColumn
from daq.files.reading.summary import FileSummary
from daq.files.reading.units import check_magnitude, is_unit, stated_unit
from daq.plant import Plant
from daq.plant.calibration import calibrated
from daq.plant.channels import Channel

_NO_VALUE_CODES = (-9999.0, -9999.9, -9999.99, -99999.0)
_SHORT_NO_VALUE_CODES = (-999.0, -999.9, -6999.0, -7999.0)
"""A heat rate in watts can be any of these."""
_LARGEST_NO_VALUE_CODE = max(_NO_VALUE_CODES + _SHORT_NO_VALUE_CODES)
_NUMBERS_FOR_UNIT_CHECK = 50
"""About so many of each batch are kept, to see whether their size fits their unit."""


_FOREIGN_UNIT = "in a unit that the channel cannot have"


class Readings:
    """Of one channel. Its methods change the values in place."""

    def __init__(
        self,
        plant: Plant,
        name: str,
        unit_texts: list[str],
        options: ReadOptions,
        summary: FileSummary,
    ) -> None:
        self._plant, self._name, self._options, self._summary = plant, name, options, summary
        self.channel = plant.channels[name]
        self._unit = _unit(plant, name, unit_texts, options, summary)
        self._examples: list[Floats] = [np.empty(0)]
        self._first_row_unit: str | None = None

    @property
    def number_column(self) -> NumberColumn:
        channel = self.channel
        factor, shift = channel.kind.conversion(self._unit)
        limit = max(abs((end - shift) / factor) for end in channel.plausible)
        return NumberColumn(np.inf if channel.is_totaliser else limit, channel.quantity == "state")

    def blank_no_value_codes(self, values: Floats, factor: float) -> None:
        """`factor` is what the file's numbers have been multiplied by."""
        _blank_no_value_codes(self._name, self.channel, values, factor, self._summary)

    def apply_row_unit(self, values: Floats, rows: Mask, text: str, is_in_cell: bool) -> None:
        """For rows that state their own unit. It may change with the size, as from W to kW."""
        unit, kind = stated_unit(self.channel, [text]), self.channel.kind
        if not kind.unit:  # a plain number may be in any unit, but in only one
            self._first_row_unit = self._first_row_unit or text
            if text == self._first_row_unit:
                return
        if unit and text.startswith("mW"):  # not megawatts
            unit = None
        if unit is None:
            if is_in_cell or is_unit(text):
                if count := int(np.isfinite(values[rows]).sum()):
                    self._summary.refuse(self._name, _FOREIGN_UNIT, count, text)
                values[rows] = np.nan
            else:
                self._summary.note(
                    f"{self._name} was read in {self._unit}, but the file says '{text}'."
                )
        elif (
            kind.conversion(unit) != kind.conversion(self._unit) and self._options.units != "plant"
        ):
            (factor, shift), (own_factor, own_shift) = map(kind.conversion, (unit, self._unit))
            values[rows] = (values[rows] * factor + shift - own_shift) / own_factor
            self._summary.note(f"{self._name} was read in {unit} in the rows that name this unit.")

    def convert(self, times_ms: Ints, values: Floats) -> None:
        is_gap = np.isnan(values)
        written = values[~is_gap] if is_gap.any() else values
        self._summary.values[self._name] += len(written)
        self._examples.append(written[:: max(len(written) // _NUMBERS_FOR_UNIT_CHECK, 1)].copy())
        factor, shift = self.channel.kind.conversion(self._unit)
        with np.errstate(over="ignore"):
            values *= factor
        values += shift
        if not self.channel.is_totaliser:
            _report_implausible(self._plant, self._name, times_ms, values, self._summary)

    def check_unit(self) -> None:
        """Once all are read."""
        summary, name = self._summary, self._name
        if (foreign := summary.refused.get((name, _FOREIGN_UNIT))) and not summary.values[name]:
            raise InputError(
                f"{summary.file}: gives '{summary.columns_used[name]}' in '{foreign.example}', "
                f"which is not a possible unit of channel '{name}'. Check the channel's `column` "
                "and `quantity`, or remove the units from the file."
            )
        check_magnitude(summary.file, self._plant, name, self._unit, np.concatenate(self._examples))


def _unit(
    plant: Plant, name: str, texts: list[str], options: ReadOptions, summary: FileSummary
) -> str:
    channel = plant.channels[name]
    stated = stated_unit(channel, texts) or channel.unit
    if channel.kind.conversion(stated) == channel.conversion or options.units == "plant":
        return channel.unit
    if options.units is None:
        raise Question(
            f"{summary.file}: gives channel '{name}' in {stated}, but the plant file gives it in "
            f"{channel.unit}. Say which is right for this file: --units file or --units plant.",
            "units",
            "file",
            "plant",
        )
    summary.note(f"{name} was read in {stated}, as the file states.")
    return stated


def _blank_no_value_codes(
    name: str, channel: Channel, values: Floats, factor: float, summary: FileSummary
) -> None:
    """Sets them to NaN in place."""
    listed = [] if channel.device else channel.invalid  # a device's codes are not yet scaled
    if not listed and not (values <= _LARGEST_NO_VALUE_CODE * factor).any():
        return
    codes = _NO_VALUE_CODES + (() if channel.quantity == "power" else _SHORT_NO_VALUE_CODES)
    is_code = np.isin(values, np.array([*codes, *listed], float) * factor)
    if is_code.any():
        example = f"{values[is_code][0] / factor:g}"
        summary.refuse(name, "a code for no value", int(is_code.sum()), example)
        values[is_code] = np.nan


def _report_implausible(
    plant: Plant, name: str, times_ms: Ints, readings: Floats, summary: FileSummary
) -> None:
    """They are still stored, so that a wider `range` and `recompute` can bring them back."""
    channel = plant.channels[name]
    low, high = channel.plausible
    values = calibrated(plant, channel, times_ms, readings)
    outside = (values < low) | (values > high)
    if outside.any():
        row = int(outside.argmax())
        when = iso_time(times_ms[row] / 1000, plant.zone)
        example = f"{values[row]:.6g} {channel.kind.symbol} at {when}"
        summary.refuse(name, "outside the plausible range", int(outside.sum()), example)
