"""Runs that are asked for: their terms, and the minutes that a job in pieces is owed."""

import pytest
from helpers.switching import Device, at


@pytest.fixture
def car(load):
    def device(more="interruptible: true"):
        window = "earliest: 1:00, finish_by: 7:00, on_request: true"
        entry = f"{{kw: 3, minutes: 180, {window}, {more}}}"
        text = f"timezone: UTC\nprices: 1\nappliances: {{car: {entry}}}"
        return Device(load(text).home, "car")

    return device


@pytest.mark.parametrize(
    ("now", "payload", "first", "last", "minutes"),
    [
        ("00:10", '{"minutes": 90}', "01:00", "05:00", 90),
        ("00:10", '{"finish_by": "5am"}', "01:00", "02:00", 180),
        ("05:10", '{"minutes": 60}', "06:00", "06:00", 60),
        ("10:10", '{"finish_by": "2027-01-04T15:00Z"}', "11:00", "12:00", 180),
        ("10:10", '{"minutes": 59.5, "finish_by": "14:00"}', "11:00", "13:00", 60),
        ("02:10", "fit", "03:00", "04:00", 180),
    ],
)
def test_a_request_sets_its_own_terms(car, now, payload, first, last, minutes):
    (device := car("")).ask("car", now, payload)
    job = device.executor.agenda(at(now)).jobs["car"]
    starts = job.starts[job.starts >= at(now)]
    assert (starts[0], starts[-1], job.minutes) == (at(first), at(last), minutes)


@pytest.mark.parametrize(
    ("now", "payload", "end"),
    [
        ("05:05", "fit", "07:00"),
        ("12:05", "now", "15:05"),
        ("12:05", '{"now": true, "minutes": 20}', "12:25"),
        ("12:05", '{"finish_by": "15:30"}', "15:05"),
        ("12:05", '{"finish_by": "13:00", "fit": true}', "13:00"),
    ],
)
def test_a_request_that_cannot_wait_starts_at_once(car, now, payload, end):
    (device := car("")).ask("car", now, payload)
    assert device.run(now) == ["car ON"]
    assert device.disk["car"].run[:2] == (at(now), at(end))
    assert device.run(end) == ["car OFF"]
    assert device.executor.records["car"].status == "idle"


@pytest.mark.parametrize("payload", ['{"minutes": 400}', '{"finish_by": "13:00"}'])
def test_a_request_that_cannot_be_met_says_so_and_changes_nothing(car, payload):
    (device := car()).ask("car", "12:00", payload)
    record = device.executor.records["car"]
    assert (record.requested, record.order) == (False, None)
    assert record.warning.startswith("cannot do as asked")


def charging(car):
    (device := car()).ask("car", "00:30")
    assert device.run("01:00", car="01:00-02:00 04:00-06:00") == ["car ON"]
    return device


def owed(device, now):
    return device.executor.agenda(at(now)).jobs["car"].minutes


def test_pieces_are_carried_out_until_no_minute_is_owed(car):
    device = charging(car)
    commands = [device.run(f"0{hour}:00") for hour in range(2, 8)]
    assert commands == [["car OFF"], [], ["car ON"], [], ["car OFF"], []]
    assert device.disk["car"].order is None


def test_a_plan_with_other_minutes_than_are_owed_is_not_carried_out(car):
    device = charging(car)
    assert device.run("04:00", car="04:00-07:00") == ["car OFF"]


@pytest.mark.parametrize(("booted", "minutes"), [("00:00", 95), ("02:20", 120)])
def test_minutes_for_which_nobody_could_switch_off_count_but_not_a_power_cut(car, booted, minutes):
    device = charging(car)
    reborn = Device(device.executor.home, "car", disk=device.disk)
    reborn.executor.resume(at("02:25"), 0, at(booted))
    assert reborn.run("02:25") == ["car OFF"]
    assert owed(reborn, "02:25") == minutes


def test_minutes_that_are_lost_at_the_plug_or_at_exit_are_owed(car):
    unplugged, ended = charging(car), charging(car)
    unplugged.report("car", "ON")
    unplugged.report("car", "OFF")
    unplugged.run("01:20")
    ended.executor.switch_off("car", at("01:20"), 0)
    reborn = Device(ended.executor.home, "car", disk=ended.disk)
    reborn.executor.resume(at("01:50"), 0)
    assert owed(unplugged, "01:50") == owed(reborn, "01:50") == 160


def test_the_rest_of_a_job_takes_what_fits_once_it_is_late(car):
    device = charging(car)
    device.run("02:00")
    assert device.run("05:20") == ["car ON"]
    assert device.executor.records["car"].warning == "gets 100 of 120 minutes"
