"""A moment of the past: why each pump ran or stood, the schematic, and the rules."""

from dash import html

from analytics.control import logic
from analytics.records.doubts import MARKED, Doubt
from analytics.records.fields import field_records
from analytics.reporting import live
from analytics.reporting.moment import Moment, moment_at
from daq.plant.controller import CollectorLimit, Demand, Rule
from daq.plant.layout import loop_signal
from dashboard.live import parts, rules
from dashboard.live.conditions import worded_conditions
from dashboard.live.missing import missing_values
from dashboard.live.schematic import schematic
from dashboard.ui import widgets, wording
from dashboard.ui.snapshot import Instant
from dashboard.ui.view import View
from dashboard.ui.widgets import Part, card
from dashboard.ui.wording import t


def past_moment(view: View, time_s: float) -> Part:
    when = wording.local_time(view.plant, time_s, seconds=time_s % 60 != 0)
    back = widgets.chip(t("Back to now"), view.url(time=None, date=None))
    if time_s > view.now_s:
        return _heading(t("{time} is in the future.", time=when), back)
    moment = moment_at(view.history, time_s)
    plant = moment.plant
    title = t("This is the past: {time}", time=when)
    doubts = [html.P(_doubt(moment, each), className="state warning") for each in moment.doubts]
    if moment.source == "none":
        return _heading(title, back, html.P(t("Nothing is stored for this moment.")), *doubts)
    instant = Instant(plant, time_s, moment.now, field_records(plant, live.as_table(moment.now)))
    drawing = card(
        t("Plant at {time}", time=when),
        parts.still_drawing(schematic(instant)),
        html.Div(missing_values(instant), className="optional"),
    )
    controller = card(
        t("Controller at {time}", time=when),
        html.Div(rules.past_rule_cards(instant, moment.switched)),
    )
    answers = html.Ul(_answers(instant, moment.switched), className="answers")
    return [
        _heading(title, back, answers, *doubts, widgets.hint(_source(moment))),
        html.Div([drawing, controller], className="columns past"),
    ]


def _heading(title: str, back: Part, *content: Part) -> html.Section:
    top = html.Header([html.H2(title), widgets.toolbar(back)])
    return html.Section([top, *content], className="card past-heading")


def _source(moment: Moment) -> str:
    if moment.source == "records":
        start, end = (wording.local_time(moment.plant, at).split()[1] for at in moment.window_s)
        return t(
            "These are the means of the record from {start} to {end}. No single readings are "
            "stored for this moment.",
            start=start,
            end=end,
        )
    time = wording.local_time(moment.plant, moment.now.time_s, seconds=True).split()[1]
    if moment.source == "imported":
        return t("These are the imported samples of {time}.", time=time)
    return t("These are the readings of the poll at {time}.", time=time)


def _doubt(moment: Moment, doubt: Doubt) -> str:
    label = wording.channel_label(moment.plant, doubt.channel)
    if doubt.kind == MARKED:
        return "⚠ " + t("{channel} is marked as bad: {reason}", channel=label, reason=doubt.reason)
    return "⚠ " + t("{channel} is doubtful: {reason}", channel=label, reason=doubt.reason)


def _answers(instant: Instant, switched: dict[str, float]) -> list[html.Li]:
    """One for each pump."""
    plant = instant.plant
    if not plant.controller.rules:
        return [_without_rules(instant, loop) for loop in plant.collector_loops]
    answers = []
    for name, shared in logic.pumps(plant).items():
        pump, runs = wording.pump_label(plant, name), rules.is_running(instant, name)
        if name in switched:
            share = wording.percent(switched[name], 0)
            state = t("{pump}: ran for {share} of this record.", pump=pump, share=share)
            runs = None
        else:
            state = _state(pump, runs)
        answers.append(html.Li([html.Strong(state), " ", _why(instant, name, shared, runs)]))
    return answers


def _without_rules(instant: Instant, loop: str) -> html.Li:
    runs = logic.is_running(loop_signal(instant.plant, loop), instant.now.current)
    state = _state(t("Pump, {loop}", loop=wording.loop_label(instant.plant, loop)), runs)
    why = t("To see why, describe the controller's rules in the plant file, under [controller].")
    return html.Li([html.Strong(state), " ", why])


def _state(pump: str, runs: bool | None) -> str:
    if runs is None:
        return t("{pump}: state unknown.", pump=pump)
    return t("{pump}: running.", pump=pump) if runs else t("{pump}: stopped.", pump=pump)


def _why(instant: Instant, name: str, shared: dict[str, Rule], runs: bool | None) -> str:
    verdicts = instant.now.verdicts
    called = logic.pump_called(instant.plant, name, verdicts)
    if called is None:
        return t("The rules give no verdict, because a value or a rule is missing.")
    if called:
        if runs is False:
            return t("The rules asked the pump to run, so they do not explain the stop.")
        demands = [n for n in shared if isinstance(shared[n], Demand) and verdicts[n].called]
        if demands:
            title = wording.rule_title(instant.plant, demands[0])
            return t("A protection asked the pump to run: {rule}.", rule=title)
        return t("The rules asked the pump to run.")
    sentences = [t("The rules did not ask the pump to run.")]
    for each, rule in shared.items():
        if verdicts[each].called is False and not isinstance(rule, Demand):
            if isinstance(rule, CollectorLimit):
                sentences.append(t("The collector limit kept the pump off."))
            sentences += [c.failure for c in worded_conditions(instant, each) if c.holds is False]
    return " ".join(sentences)
