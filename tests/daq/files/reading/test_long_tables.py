"""Tables with a row for each sensor and time. Expected values are counted second by second.

The layouts are those of InfluxDB's annotated CSV and 1.x CSV, and of Grafana's downloads.
"""

import random
import tracemalloc
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from daq.common.errors import InputError
from daq.files.logger_file import read_logger_file
from daq.files.reading import sensor_survey, text
from daq.files.reading.header import Headings
from daq.files.reading.options import ReadOptions
from daq.files.reading.table import find_table
from tests.support.sensor_files import DAY_S, MIDNIGHT_S, Lab, history, iso, windows_of

ANNOTATIONS = (
    "#group,false,false,true,true,false,false,true,true{}\n"
    "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string{}\n"
    "#default,_result,,,,,,,{}\n"
    ",result,table,_start,_stop,_time,_value,_field,_measurement{}\n"
)


def ns(second):
    return (MIDNIGHT_S + second) * 10**9


def lines(heading, line):
    return lambda rows: heading + "\n" + "".join(line(*row) + "\n" for row in rows)


def annotated(rows, tagged=()):
    """A table for each sensor. Those in `tagged` have one column more."""
    tables = []
    for number, name in enumerate(dict.fromkeys(name for _, name, _ in rows)):
        *marks, tag = (",true", ",string", ",", ",site", ",roof") if name in tagged else [""] * 5
        own = (
            f",,{number},{iso(0)},{iso(2 * DAY_S)},{iso(second)},{value},{name},solar{tag}\n"
            for second, sensor, value in rows
            if sensor == name
        )
        tables.append(ANNOTATIONS.format(*marks) + "".join(own))
    return "\n".join(tables)


def joined(rows):
    names = ["t_in", "t_out", "other"]
    cells = lambda name, value: ",".join(str(value) if n == name else "" for n in names)  # noqa: E731
    return lines("Time," + ",".join(names), lambda s, n, v: f"{iso(s)},{cells(n, v)}")(rows)


LAYOUTS = {
    "annotated": annotated,
    "annotated, with different tags": lambda rows: annotated(rows, ["t_out"]),
    "influx tags": lines("name,tags,time,mean", lambda s, n, v: f'°C,"a=b,id={n}",{ns(s)},{v}'),
    "influx tag columns": lines("name,time,probe,value", lambda s, n, v: f"solar,{ns(s)},{n},{v}"),
    "grafana series": lines("sep=;\nSeries;Time;Value", lambda s, n, v: f'"{n}";"{iso(s)}";{v}'),
    "grafana formatted": lines('"Time","Metric","Value"', lambda s, n, v: f"{iso(s)},{n},{v} °C"),
    "grafana labels": lines("Time,Metric,Value", lambda s, n, v: f"{iso(s)},t {{id: {n}}},{v}"),
    "grafana joined": joined,
    "unit column": lines("time,sensor,value,unit", lambda s, n, v: f"{iso(s)},{n},{v + 273.15},K"),
    "units row": lines("time,sensor,value\n,,°C", lambda s, n, v: f"{iso(s)},{n},{v}"),
    "status column": lines("time,tag,value,quality", lambda s, n, v: f"{iso(s)},{n},{v},Q{s % 3}"),
    "row numbers": lines("id,time,sensor,value", lambda s, n, v: f"{s}{len(n)},{iso(s)},{n},{v}"),
    "other words": lines(
        "Zeit;Ort;Grad", lambda s, n, v: f"{iso(s)};{n};" + str(v).replace(".", ",")
    ),
    "topics": lines("time,topic,payload", lambda s, n, v: f"{iso(s)},home/solar/{n},{v}"),
}


def sensors(rng):
    """Rows of three sensors, each at its own times and step, and each one's value by second."""
    rows, by_second = [], {}
    for name in rng.sample(["t_in", "t_out", "other"], 3):
        step_s, start_s = rng.choice([10, 20, 60, 300]), DAY_S - rng.randint(900, 1800)
        times = list(range(start_s, start_s + 3600, step_s))
        del times[4:6]
        own = {second: rng.randint(20, 180) / 2 for second in times}
        rows += [(second, name, value) for second, value in own.items()]
        by_second[name] = {at + n: value for at, value in own.items() for n in range(step_s)}
    return rows, by_second


@pytest.mark.parametrize("order", ["by sensor", "by time", "shuffled"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_sensor_keeps_its_own_times_and_step(tmp_path, layout, order):
    rng, lab = random.Random(layout + order), Lab(tmp_path)
    rows, by_second = sensors(rng)
    rows = {"by time": sorted(rows), "shuffled": rng.sample(rows, len(rows))}.get(order, rows)
    summary = lab.load(LAYOUTS[layout](rows))
    for name in ("t_in", "t_out"):
        means, covered_s = windows_of(by_second[name])
        assert lab.records(name) == pytest.approx(means)
        assert lab.records(name, "covered_s") == covered_s
        assert summary.covered_s[name] == len(by_second[name])


def two(heading, line, count=10):
    """Sensor `a` reads 80 and sensor `b` 40, seven seconds later."""
    rows = [
        (60 * n + lag, *own) for lag, *own in ((0, "a", 80), (7, "b", 40)) for n in range(count)
    ]
    return lines(heading, line)(rows)


@pytest.mark.parametrize("count", [10, 500])
@pytest.mark.parametrize("heading", ["time,entity_id,state", "time,Messstelle,Temperatur"])
def test_sensors_are_not_mixed_into_the_channel_of_their_column(tmp_path, heading, count):
    content = two(heading, lambda s, n, v: f"{iso(s)},{n},{v}", count)
    with pytest.raises(InputError, match=r"long format.* would mix the sensors 'a', 'b'"):
        Lab(tmp_path, t_in=heading.split(",")[-1]).load(content)


def test_the_name_of_such_a_channel_picks_its_sensor(tmp_path):
    lab = Lab(tmp_path, t_in="state")
    lab.load(history([(n * 60, name, v) for n in range(10) for name, v in (("t_in", 8), ("b", 4))]))
    assert lab.records("t_in") == {0: 8}


@pytest.mark.parametrize(
    "remark", [lambda n: "hot" if n % 9 == 4 else "fine", lambda n: f"run {'AB'[n > 12]}"]
)
def test_a_remark_in_a_wide_table_names_no_sensor(tmp_path, remark):
    lab = Lab(tmp_path)
    lab.load("time,t_in,seen\n" + "".join(f"{iso(60 * n)},20,{remark(n)}\n" for n in range(30)))
    assert lab.covered_s("t_in") == 1800


def test_a_place_that_is_named_like_a_channel_takes_no_other_channels_values(tmp_path):
    lab = Lab(tmp_path)
    lab.load("time,location,t_in\n" + "".join(f"{iso(60 * n)},pump,20\n" for n in range(10)))
    assert (lab.records("t_in"), lab.records("pump")) == ({0: 20}, {})


def test_several_value_columns_with_a_tag(tmp_path):
    content = two("time,host,temp,power", lambda s, n, v: f"{iso(s)},{n},{v},{10 * v}")
    lab = Lab(tmp_path, t_in="b.temp", t_out="temp a", p="a power")
    lab.load(content)
    assert [lab.records(name)[0] for name in ("t_in", "t_out", "p")] == [40, 80, 800]
    with pytest.raises(InputError, match='column = "a temp"'):
        Lab(tmp_path, t_in="temp").load(content)


def test_a_column_that_only_one_tag_fills_needs_no_tag(tmp_path):
    cells = {"a": "80,", "b": ",40"}
    lab = Lab(tmp_path)
    lab.load(two("name,time,t_in,p", lambda s, n, v: f"{n},{ns(s)},{cells[n]}"))
    assert (lab.records("t_in")[0], lab.records("p")[0]) == (80, 40)


def test_each_measurement_may_have_its_own_fields(tmp_path):
    rows, lab = [(60 * n, "m", 40) for n in range(10)], Lab(tmp_path)
    first = lines("name,time,t_in", lambda s, n, v: f"a,{ns(s)},{v}")(rows)
    lab.load(first + lines("name,time,t_out", lambda s, n, v: f"b,{ns(s)},{2 * v}")(rows))
    assert (lab.records("t_in"), lab.records("t_out")) == ({0: 40}, {0: 80})


def test_options_settle_what_the_file_does_not(tmp_path):
    content = two("time,nr,raw,cooked", lambda s, n, v: f"{iso(s)},{ord(n)},{v},{v + 1}")
    lab = Lab(tmp_path, t_in="97", t_out="98")
    with pytest.raises(InputError, match="--value-column"):
        lab.load(content, sensor_columns=("nr",))
    lab.load(content, sensor_columns=("nr",), value_column="cooked")
    assert (lab.records("t_in")[0], lab.records("t_out")[0]) == (81, 41)


def test_the_sensors_are_listed_where_none_matches(tmp_path):
    with pytest.raises(InputError, match=r"The file has 'sensor\.a', 'sensor\.b'"):
        Lab(tmp_path).load(history([(0, "a", 1), (0, "b", 2), (60, "a", 3)]))


def test_home_assistant_in_influxdb(tmp_path):
    """It has the unit as the measurement, the entity in two tags, and further fields."""
    rows = [(60 * n, field, v) for n in range(10) for field, v in (("value", 68), ("max", 1))]
    heading = ",result,table,_time,_value,_field,_measurement,domain,entity_id"
    content = lines(heading, lambda s, n, v: f",,0,{iso(s)},{v},{n},°F,sensor,tank")(rows)
    lab = Lab(tmp_path, t_in="sensor.tank")
    with pytest.raises(InputError, match="in degF, but the plant file gives it in degC"):
        lab.load(content)
    lab.load(content, units="file")
    assert lab.records("t_in") == pytest.approx({0: 20})


@pytest.mark.parametrize("mark", ".,")
def test_a_unit_that_changes_with_the_size(tmp_path, mark):
    lab, cells = Lab(tmp_path), ["900 W", f"1{mark}5 kW", "600 W", "500 mW"]
    summary = lab.load("Time;p\n" + "".join(f"{iso(60 * n)};{c}\n" for n, c in enumerate(cells)))
    assert lab.records("p") == {0: 1000}
    assert [refusal.example for refusal in summary.refused.values()] == ["mW"]


@pytest.mark.parametrize("cell", ["3\u00a0000", "3 000 W", "3\u202f000\u00a0W", "3e3"])
def test_a_group_of_digits_is_no_unit(tmp_path, cell):
    lab = Lab(tmp_path)
    lab.load(history([(0, "p", cell), (600, "p", 0)]))
    assert lab.records("p")[0] == 3000


def test_a_unit_of_another_quantity_is_refused(tmp_path):
    content = two("time,sensor,value,unit", lambda s, n, v: f"{iso(s)},{n},{v},kWh")
    with pytest.raises(InputError, match="'kWh', which is not a possible unit of channel 'p'"):
        Lab(tmp_path, p="a").load(content)


@pytest.mark.parametrize("count", [3, 500])
@pytest.mark.parametrize("first", ["on", iso(0)])
def test_a_file_may_begin_with_values_that_are_no_numbers(tmp_path, first, count):
    lab = Lab(tmp_path)
    words = [(n, "pump" if first == "on" else "sunrise", first) for n in range(count)]
    lab.load(history([*words, *((60 * n, "t_in", 20) for n in range(10))]))
    assert lab.records("t_in") == {0: 20}
    assert lab.covered_s("pump") == (540 if first == "on" else 0)


def test_a_tag_that_only_a_later_table_has_tells_sensors_apart(tmp_path):
    first = lines("_time,_value,_field", lambda s, n, v: f"{iso(s)},{v},{n}")([(0, "p", 1)] * 3)
    later = two("_time,_value,_field,site", lambda s, n, v: f"{iso(s)},{v},t_in,{n}")
    with pytest.raises(InputError, match="would mix the sensors 't_in a', 't_in b'"):
        Lab(tmp_path).load(f"{first}\n{later}")


def test_only_some_entities_fill_the_columns_of_attributes(tmp_path):
    climate = "".join(f"climate.hall,heat,{iso(n)},21,idle\n" for n in range(20))
    heading, rows = history([(0, "t_in", 20), (600, "t_in", 21)]).split("\n", 1)
    lab = Lab(tmp_path)
    lab.load(f"{heading},current_temperature,hvac_action\n{climate}{rows}")
    assert lab.records("t_in") == {0: 20, 600: 21}


def test_off_is_no_temperature(tmp_path):
    lab = Lab(tmp_path)
    lab.load(history([(0, "pump", "on"), (0, "t_in", 20), (300, "t_in", "off"), (590, "pump", 0)]))
    assert lab.records("t_in", "min") == {0: 20}


def test_each_sensor_passes_through_the_repeated_hour(tmp_path):
    madrid, lab = ZoneInfo("Europe/Madrid"), Lab(tmp_path)
    start_s = datetime(2024, 10, 27, 1, tzinfo=madrid).timestamp()
    rows = [(start_s + 600 * n, name, n) for name in ("t_in", "t_out") for n in range(24)]
    wall = lines(
        "time,name,value", lambda s, n, v: f"{datetime.fromtimestamp(s, madrid):%F %T},{n},{v}"
    )
    lab.load(wall(rows))
    assert list(lab.records("t_in").values()) == list(lab.records("t_out").values()) == [*range(24)]


def test_a_later_import_replaces_only_its_own_sensor(tmp_path):
    lab, table = Lab(tmp_path), LAYOUTS["grafana series"]
    fast = [(second, "t_in", 20) for second in range(0, 1200, 10)]
    lab.load(table(fast + [(second, "t_out", 50) for second in range(0, 1200, 300)]))
    lab.load(table([(second, "t_out", 60) for second in range(600, 1200, 10)]))
    assert lab.records("t_in") == {0: 20, 600: 20}
    assert lab.records("t_out") == {0: 50, 600: 60}


def test_too_many_sensors(tmp_path, monkeypatch):
    monkeypatch.setattr(sensor_survey, "MAX_SENSORS", 5)
    with pytest.raises(InputError, match="column 'entity_id' names over"):
        Lab(tmp_path).load(history([(n, f"s{n}", 1) for n in range(9)]))


@pytest.mark.slow
def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 1 << 18)
    plant = Lab(tmp_path).plant

    def peak_bytes(days):
        path = tmp_path / f"{days}.csv"
        times = [second + second % 7 for second in range(0, days * DAY_S, 30)]
        path.write_text(history((s, name, s % 90) for name in ("t_in", "p") for s in times))
        grid = text.TextGrid(path, Headings(plant).score, None)
        tracemalloc.start()
        table = find_table(plant, grid, ReadOptions())
        file = read_logger_file(plant, grid, ReadOptions(), None, lambda *_: None, table)
        assert sum(1 for _ in file.blocks(lambda *_: None)) >= days
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(24) < 1.3 * peak_bytes(4)
