"""Logs written on change. Expected values are worked by hand, or counted second by second."""

import random
from itertools import accumulate, pairwise

import pytest

from daq.common.errors import InputError
from tests.support.sensor_files import DAY_S, HOUR_S, Lab, history, iso, windows_of


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


def plain(rows, heading="p"):
    return f"time,{heading}\n" + "".join(f"{iso(second)},{value}\n" for second, value in rows)


def changes(rng, start_s):
    """Uneven rows over a few hours, some of which end a value."""
    spacings = [rng.choice([rng.randint(1, 30), rng.randint(30, 900)]) for _ in range(60)]
    rows, second = [], start_s
    for number, spacing in enumerate(spacings):
        is_outage = number % 7 == 3
        value = rng.choice(["unavailable", "unknown"]) if is_outage else 100 * number + 50
        rows.append((second, value))
        second += spacing + (10 if number % 7 in (2, 3) else 0)
    return rows


def held(rows, end_s):
    """The last row stands until the file's last time, and for at least ten seconds."""
    last = (max(end_s, rows[-1][0] + 10), None)
    return {
        second: value
        for (start, value), (end, _) in pairwise([*rows, last])
        for second in range(start, end)
        if not isinstance(value, str)
    }


@pytest.mark.parametrize("seed", range(8))
def test_each_value_holds_until_the_next_or_an_outage(lab, seed):
    rng = random.Random(seed)
    logs = {name: changes(rng, DAY_S - rng.randint(1, 2 * HOUR_S)) for name in ("p", "t_in")}
    logs["t_in"] = [(s, v if isinstance(v, str) else v / 100) for s, v in logs["t_in"]]
    rows = [(second, name, value) for name, log in logs.items() for second, value in log]
    rng.shuffle(rows)
    if seed % 2:
        lab.load(history(rows))
    else:
        cells = {"p": "{},", "t_in": ",{}"}
        lab.load(plain([(s, cells[n].format(v)) for s, n, v in rows], "p,t_in"), on_change=True)
    for name, log in logs.items():
        means, covered_s = windows_of(held(log, max(rows)[0]))
        assert lab.records(name) == pytest.approx(means)
        assert lab.records(name, "covered_s") == covered_s


@pytest.mark.parametrize("seed", range(5))
def test_a_log_that_does_not_say_so_is_asked_about(lab, seed):
    rows = [row for row in changes(random.Random(seed), 0) if not isinstance(row[1], str)]
    with pytest.raises(InputError, match=r"Give --on-change if .* Give --no-on-change"):
        lab.load(plain(rows))
    assert lab.load(plain(rows), on_change=False).coverage["p"] < 0.9
    assert lab.load(plain(rows), on_change=True).coverage["p"] == 1


def test_a_polled_value_that_stood_still_is_asked_about(lab):
    rows = [(5 * n, 100 + n % 2) for n in range(20)] + [(100, 3000), (600, 0)]
    with pytest.raises(InputError, match="--on-change"):
        lab.load(plain(rows))


def test_one_long_spacing_is_a_gap_with_a_hint(lab):
    summary = lab.load(plain([(60 * n + HOUR_S * (n > 9), n) for n in range(20)]))
    assert summary.coverage["p"] == 0.25
    assert "--on-change" in summary.notes[0]


REGULAR = {
    "gaps": lambda rng: [60 + 3000 * (rng.random() < 0.03) for _ in range(300)],
    "lost rows": lambda rng: [60 * rng.choice([1, 1, 1, 1, 1, 2, 3]) for _ in range(300)],
    "jitter": lambda rng: [60 + rng.randint(-12, 12) for _ in range(300)],
    "a new step": lambda rng: [60] * 150 + [600] * 100,
    "a new step with jitter": lambda rng: [60] * 150 + [rng.randint(598, 602) for _ in range(99)],
}


@pytest.mark.parametrize("kind", REGULAR)
def test_a_regular_log_is_neither_asked_about_nor_held(tmp_path, kind):
    rng = random.Random(kind)
    text = plain([(second, rng.random()) for second in accumulate(REGULAR[kind](rng))])
    found, told = Lab(tmp_path / "found"), Lab(tmp_path / "told")
    found.load(text)
    told.load(text, on_change=False)
    assert found.records("p", "covered_s") == told.records("p", "covered_s")


@pytest.mark.parametrize(
    ("name", "value", "hours", "holds"),
    [
        ("p", 500, 5, True),
        ("p", 500, 8, False),
        ("p", 0, 16, True),
        ("pump", "on", 16, True),
        ("p", 0, 30, False),
        ("pump", "on", 30, False),
    ],
)
def test_how_long_a_value_holds_in_a_silent_file(lab, name, value, hours, holds):
    other = "off" if name == "pump" else 1
    summary = lab.load(history([(0, name, value), (hours * HOUR_S, name, other)]))
    assert lab.covered_s(name) == (hours * HOUR_S if holds else 10) + 10
    assert any("no new value for too long" in note for note in summary.notes) != holds


def test_only_a_resting_value_holds_for_days_while_others_are_logged(lab):
    rows = [(hour * HOUR_S, "t_in", hour) for hour in range(73)]
    lab.load(history([*rows, (0, "pump", "off"), (0, "t_out", 20), (2 * DAY_S, "t_out", 21)]))
    assert lab.covered_s("pump") == 3 * DAY_S
    assert lab.covered_s("t_out") == 10 + DAY_S


def test_a_change_just_before_an_outage_does_not_reach_into_it(lab):
    lab.load(history([(0, "p", 1), (297, "p", 2), (300, "p", "unavailable"), (900, "p", 3)]))
    assert lab.records("p", "covered_s") == {0: 300, 600: 10}


def test_a_state_gives_its_share_of_the_time(lab):
    lab.load(history([(0, "pump", "off"), (450, "pump", "on"), (1260, "pump", "off")]))
    assert lab.records("pump") == pytest.approx({0: 0.25, 600: 1, 1200: 60 / 70})


def test_a_state_that_differs_in_every_uneven_row_holds(lab):
    lab.load(plain([(0, 0), (450, 1), (3000, 0)], "pump"))
    assert lab.records("pump") == {0: 0.25, 600: 1, 1200: 1, 1800: 1, 2400: 1, 3000: 0}


def test_a_switching_state_among_regular_sensors_holds(lab):
    rows = [(60 * n, "t_in", 20) for n in range(31)] + [(0, "pump", 0), (450, "pump", 1)]
    lab.load("time,sensor,value\n" + "".join(f"{iso(s)},{n},{v}\n" for s, n, v in rows))
    assert lab.records("pump") == pytest.approx({0: 0.25, 600: 1, 1200: 1})


@pytest.mark.parametrize("rise", [0.1, 1, 40])
def test_a_counter_keeps_its_total_across_a_night_and_an_outage(tmp_path, rise):
    lab = Lab(tmp_path)
    times = [0, 700, 2000, 2500, 50_000, 51_000, 55_000, 55_900]
    rows = [(second, "meter", 1000 + rise * n) for n, second in enumerate(times)]
    lab.load(history([*rows, (52_000, "meter", "unavailable")]))
    rises = lab.records("meter")
    assert sum(rises.values()) == pytest.approx(7 * rise)
    assert [rises[second] for second in range(3000, 46_000, 600)] == [0] * 72


def test_files_and_imports_join_up(tmp_path):
    first = [(0, "p", 100), (130, "p", 200), (1000, "p", 300)]
    second = [(1000, "p", 300), (1033, "p", 400), (2000, "p", 0)]
    whole, files, imports = (Lab(tmp_path / name) for name in ("whole", "files", "imports"))
    whole.load(history(first + second))
    files.load(history(second), history(first))
    for rows in (second, first, second):
        imports.load(history(rows))
    for part in ("mean", "covered_s"):
        assert files.records("p", part) == imports.records("p", part) == whole.records("p", part)


def test_a_log_of_rare_rows_is_told_of_the_option(lab):
    with pytest.raises(InputError, match="give --on-change instead"):
        lab.load(plain([(0, 1), (8 * HOUR_S, 0)], "pump"))
