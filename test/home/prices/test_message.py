"""Prices and forecasts that come as messages."""

import json
import os
import random
import re
from itertools import pairwise

import pytest
from helpers.price_messages import (
    MESSAGES,
    MIDNIGHT,
    PRICES,
    TODAY,
    TOMORROW,
    listed,
    pairs,
)

from lamdls_ros.home.prices.message import read_message
from lamdls_ros.problem.errors import InputError

ROUNDS = int(os.environ.get("LAMDLS_FUZZ", "8"))
HOME = "timezone: Europe/Berlin\ndate: 2027-01-14\nappliances: {a: {kw: 1, minutes: 5}}\n"


@pytest.fixture
def hear(load):
    def hourly(message, given="1", key="prices"):
        lines = {"prices": 1, key: given, "appliances": "{a: {kw: 1, minutes: 5}}"}
        text = "".join(f"{key}: {value}\n" for key, value in lines.items())
        home, first = load(f"timezone: Europe/Berlin\n{text}").home, int(MIDNIGHT.timestamp()) // 60
        series = read_message(json.dumps(message), home.sources[key], home.timing).series
        return (
            home.sources[key].whole(series).over(home.calendar, first, first + 2880)[::60].tolist()
        )

    return hourly


@pytest.mark.parametrize("name", MESSAGES)
def test_each_layout_gives_the_same_prices(hear, name):
    assert hear(MESSAGES[name]) == pytest.approx(PRICES)


def test_the_home_file_gives_the_unit_and_the_area(hear):
    message = {
        "prices": {"Flat": listed("time", "price"), "Cabin": listed("time", "price", None, 100)}
    }
    with pytest.raises(InputError, match=r"'Flat', 'Cabin'\. Choose with 'where'"):
        hear(message)
    for where in ("Cabin", "{home: Cabin}"):
        assert hear(message, f"{{unit: cents, where: {where}}}") == pytest.approx(PRICES)


def test_another_area_than_the_homes_is_refused(hear):
    with pytest.raises(InputError, match="no row has 'SE4'"):
        hear(MESSAGES["Nord Pool's action"], "{where: SE4}")


def test_prices_that_are_yet_to_be_published_are_passed_over(hear):
    empty = [{**each, "value": None} for each in listed("start", "value", "end", hours=TOMORROW)]
    message = {"raw_today": listed("start", "value", "end", hours=TODAY), "raw_tomorrow": empty}
    assert hear(message) == pytest.approx(PRICES[:24] * 2)


WATTS = ((10, 1000), (11, 3000), (12, 2000))


def roof(*watts):
    return {"watts": {f"2027-01-14T{h}:00+01:00": w for h, w in enumerate(watts, 10)}}


@pytest.mark.parametrize(
    "message",
    [
        {"watts": {f"2027-01-14T{h}:00+01:00": w for h, w in enumerate((0, 2000, 4000, 0), 10)},
         "wh_period": {"2027-01-14T10:00:00+01:00": 9}},
        {"detailedForecast": [
            {"period_start": f"2027-01-14T{h}:{m}:00+01:00", "pv_estimate": kw, "pv_estimate10": 9}
            for h, kw in ((10, 1), (11, 3), (12, 2)) for m in ("00", "30")]},
        {"forecasts": [
            {"period_end": f"2027-01-14T{h}:00:00.0000000Z", "pv_estimate": kw, "period": "PT60M"}
            for h, kw in ((10, 1), (11, 3), (12, 2))]},
        {"date": "2027-01-14", "minutes": 30, "unit": "Wh",
         "values": [0] * 20 + [500, 500, 1500, 1500, 1000, 1000] + [0] * 22},
        {"unit_of_measurement": "kWh", "detailedForecast": [
            {"period_start": f"2027-01-14T{h}:00:00+01:00", "power_w": w} for h, w in WATTS]},
        {"unit_of_measurement": "W", "forecast": [
            {"time": f"2027-01-14T{h}:00:00+01:00", "value": w} for h, w in WATTS]},
        {"wh_hours": {f"2027-01-14T{h}:00:00+01:00": w for h, w in WATTS}},
        [roof(0, 500, 3000, 0), roof(0, 1500, 1000, 0)],
        {"east": roof(0, 500, 3000, 0), "w": roof(0, 1500, 1000, 0)},
        {"unit": "W", "roofs": {
            "solar shed": {f"2027-01-14T{h}:00+01:00": 500 for h, _ in WATTS},
            "house": {f"2027-01-14T{h}:00+01:00": w - 500 for h, w in WATTS}}},
    ],
    ids=["Forecast.Solar", "Solcast's sensor", "Solcast's service", "a list", "Volcast",
         "a sensor in watts", "watt-hours", "listed roofs", "named roofs", "under 'roofs'"],
)  # fmt: skip
def test_a_forecast_gives_kilowatts_and_no_sun_where_it_is_silent(hear, message):
    assert hear(message, "0", "solar_kw") == pytest.approx([0] * 10 + [1, 3, 2] + [0] * 35)


@pytest.mark.parametrize("sunrise", ["08:11:42", "08:59:45"])
def test_the_sun_may_rise_and_set_at_any_second(hear, sunrise):
    times = (sunrise, "09:00:00", "10:00:00", "11:00:00", "11:22:09")
    watts = dict(zip((f"2027-01-14 {at}" for at in times), (0, 200, 600, 400, 0), strict=True))
    message = {"result": {"watts": watts, "watt_hours": watts, "watt_hours_day": {"2027-01-14": 9}}}
    assert hear(message, "0", "solar_kw")[8:13] == pytest.approx([0, 0.4, 0.5, 0.2, 0])


def test_where_picks_one_roof(hear):
    message = {"east": roof(0, 2000, 0), "west": roof(0, 4000, 0)}
    assert hear(message, "{where: east}", "solar_kw")[10:13] == [1, 1, 0]


def test_periods_of_different_lengths_each_keep_their_own(load):
    home = load("timezone: UTC\nprices: 9\nappliances: {a: {kw: 1, minutes: 5}}").home
    edges = ["00:00", "00:05", "00:10", "00:15", "00:30", "01:00", "01:30"]
    records = [
        {"date": "2027-01-13", "start_time": f"2027-01-14T{start}:01Z", "per_kwh": price,
         "end_time": f"2027-01-14T{end}:00Z", "nem_date": f"2027-01-14T1{end[1:]}:00+10:00"}
        for price, (start, end) in enumerate(pairwise(edges))
    ]  # fmt: skip
    spans = read_message(json.dumps(records), home.sources["prices"], home.timing).series.spans
    assert [(first % 1440, last - first, price) for first, last, price in spans] == [
        (0, 5, 0), (5, 5, 1), (10, 5, 2), (15, 15, 3), (30, 30, 4), (60, 30, 5),
    ]  # fmt: skip


@pytest.mark.parametrize("given", ["{unit: kWh}", "{unit: cents}", "{unit: MWh}"])
@pytest.mark.parametrize("name", ["aWATTar", "EPEX Spot's sensor", "Amber's sensor", "ComEd"])
def test_a_messages_own_unit_overrides_the_home_files(hear, name, given):
    assert hear(MESSAGES[name], given) == pytest.approx(PRICES)


def test_a_bare_per_kwh_leaves_the_home_files_cents_in_force(hear):
    message = listed("time", "price_per_kwh", None, 100)
    assert hear(message, "{unit: cents}") == pytest.approx(PRICES)


def test_the_home_files_scale_is_for_messages_only_if_it_gives_no_values(hear, tmp_path):
    assert hear(MESSAGES["Zonneplan's hours"], "{scale: 1e-7}") == pytest.approx(PRICES)
    (tmp_path / "p.csv").write_text("100\n" * 24)
    assert hear(MESSAGES["times as keys"], "{file: p.csv, scale: 0.001}") == pytest.approx(PRICES)


def test_where_picks_a_column_or_a_channel(hear):
    areas = [{"deliveryStart": at, "entryPerArea": {"SE3": 9, "SE4": p}} for at, p in pairs(1000)]
    assert hear({"multiAreaEntries": areas}, "{where: SE4}") == pytest.approx(PRICES)
    channels = [
        record
        for channel, factor in (("general", 900), ("feedIn", -100))
        for record in listed("startTime", "perKwh", None, factor, spotPerKwh=9, channelType=channel)
    ]
    assert hear(channels, "{where: feedIn}", "export_price") == pytest.approx(PRICES)


@pytest.mark.parametrize(
    ("key", "message", "complaint"),
    [
        ("prices", listed("time", "EUR_per_kWh", SEK_per_kWh=9), r"as prices: \{column: NAME\}"),
        ("prices", [listed("time", "price"), listed("time", "price", None, 2)], "several prices"),
        ("prices", {"time": [at for at, _ in pairs()], "price": PRICES[1:]}, "48 times, but"),
        ("prices", {"today": PRICES[:24], "tomorrow": []}, "no prices with a date and a time"),
        ("prices", {"roof": "east", "prices": listed("time", "price")}, "for a solar forecast"),
        ("solar_kw", {"low": dict(pairs()), "high": dict(pairs(2))}, "under the key 'roofs'"),
        ("solar_kw", {"result": {"watt_hours": dict(pairs())}}, "Give the 'watts'"),
        ("solar_kw", {"roof": "east", "values": [1] * 24}, "needs a 'date'"),
        ("solar_kw", [roof(0, 1, 0)] * 21, "more than 20 roofs"),
    ],
)
def test_an_unclear_message_is_refused_with_the_way_out(hear, key, message, complaint):
    with pytest.raises(InputError, match=complaint):
        hear(message, "1", key)


@pytest.mark.parametrize("name", MESSAGES)
def test_a_file_may_hold_whatever_a_message_may(load, tmp_path, name, caplog):
    (tmp_path / "p.json").write_text(json.dumps(MESSAGES[name]))
    home = load(HOME + "prices: p.json").home
    first = int(MIDNIGHT.timestamp()) // 60
    assert home.prices.over(home.calendar, first, first + 2880)[::60] == pytest.approx(PRICES)
    assert not caplog.text


def test_a_json_file_takes_the_home_files_settings(load, tmp_path, caplog):
    areas = (("DK1", 1), ("DK2", 500))
    rows = [
        r for a, f in areas for r in listed("time", "net", None, f, gross=9, area=a, unit="MWh")
    ]
    (tmp_path / "p.txt").write_text(json.dumps(rows))
    keys = "file: p.txt, column: net, where: DK2"
    for more in ("unit: MWh, scale: 2", "scale: 0.002"):
        assert load(f"{HOME}prices: {{{keys}, {more}}}").home.prices.spans[1].value == PRICES[1]
    assert not caplog.text
    load(f"{HOME}prices: {{{keys}, unit: cents}}")
    assert "own unit is 'per MWh', but it is read as 'cents per kWh'" in caplog.text


@pytest.mark.parametrize(
    "prices",
    [dict(pairs()), listed("start", "price"), {"unit": "cents", "values": dict(pairs(100))}],
    ids=["keys", "records", "with a unit"],
)
def test_the_home_file_itself_may_give_dated_values(load, prices):
    spans = load(f"{HOME}prices: {prices}").home.prices.spans
    assert spans[0].first == MIDNIGHT.timestamp() / 60
    assert [span.value for span in spans] == pytest.approx(PRICES)


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        (f"slot_minutes: 30\nprices: {PRICES}", "not as two days of hours.*'price_minutes'"),
        (f"slot_minutes: 30\nprice_minutes: 30\nprices: {PRICES}", None),
        (f"prices: {PRICES}", None),
        ("prices: 1\nsolar_kw: {0: 0, 9: 420, 15: 0}", "420 kW looks like one in watts.*'unit'"),
        ("prices: 1\nsolar_kw: {unit: kW, values: 420}", None),
        ("prices: 1\nsolar_kw: 12", None),
    ],
    ids=range(6),
)
def test_what_the_home_file_leaves_unclear_is_pointed_out(load, caplog, lines, warning):
    load(HOME + lines)
    assert re.search(warning, caplog.text) if warning else not caplog.text


def damaged(tree, draw):
    """The tree with one part, at any depth, dropped or replaced."""
    if not tree or not isinstance(tree, list | dict) or draw.random() < 0.15:
        odd = [None, True, -1, 1e300, 10**12, "", "24:00:59", "2027-01-14", [], [[]], {}, [tree]]
        return draw.choice([*odd, {"watts": tree}, {"2027-02-31": tree}, "9999-01-01 00:00"])
    copy = dict(tree) if isinstance(tree, dict) else list(tree)
    key = draw.choice(list(copy)) if isinstance(copy, dict) else draw.choice([0, len(copy) // 2])
    copy[key] = damaged(copy[key], draw)
    if draw.random() < 0.1:
        del copy[key]
    return copy


@pytest.mark.slow
@pytest.mark.parametrize("key", ["prices", "solar_kw"])
def test_a_damaged_message_is_read_or_refused_in_one_line(load, key):
    home, draw, refusals = load(HOME + "prices: 1").home, random.Random(key), []
    messages = [*MESSAGES.values(), [roof(0, 5, 0), roof(0, 7, 0)]] * ROUNDS
    for message in messages:
        try:
            read_message(json.dumps(damaged(message, draw)), home.sources[key], home.timing)
        except InputError as error:
            refusals.append(str(error))
    assert 0 < len(refusals) < len(messages)
    assert not [each for each in refusals if "\n" in each or len(each) > 700]


def test_energy_becomes_power_by_the_length_of_its_own_period(hear):
    edges = [f"2027-01-14 {at}" for at in ("10:00", "10:15", "10:30", "10:45", "11:00", "12:00")]
    records = [{"start": start, "end": end, "kWh": 1} for start, end in pairwise(edges)]
    assert hear(records, "0", "solar_kw")[10:13] == [4, 1, 0]
