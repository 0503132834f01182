"""The rules for switching, whatever the plan says and however late a message comes."""

from dataclasses import replace
from random import Random

import pytest
from helpers.switching import Device, at

from lamdls_ros.home.live.record import ApplianceRecord
from lamdls_ros.home.live.requests import RunRequest

FOUR = """
    timezone: UTC
    prices: 1
    power_cap_kw: 3
    appliances:
      a: {kw: 2, minutes: 60}
      b: {kw: 2, minutes: 120}
      c: {kw: 1, minutes: 90}
      d: {kw: 1.5, minutes: 60, after: a}
"""


@pytest.fixture
def home(load):
    return load(FOUR).home


@pytest.mark.parametrize("seed", range(8))
def test_the_cap_holds_though_every_device_plans_to_start_at_once(home, seed):
    random, kw = Random(seed), {"a": 2, "b": 2, "c": 1, "d": 1.5}
    devices = {name: Device(home, name) for name in kw}
    on, starts = set(), 0
    for now in range(at("00:00"), at("12:00"), 60):
        for name, device in devices.items():
            device.executor.request(name, RunRequest(), now)
            device.executor.follow({name: device.runs(name, now)})
        for _ in range(300):
            own, device = random.choice(list(devices.items()))
            action = random.random()
            if action < 0.1:
                device.executor.step(now, 0)
            elif action < 0.105:
                device.executor.cancel(own, now)
                device.executor.request(own, RunRequest(now=random.random() < 0.5), now)
                device.executor.follow({own: device.runs(own, now)})
            elif action < 0.3 and device.outbox:
                name, content = device.outbox.popleft()
                if isinstance(content, ApplianceRecord):
                    for each in devices.values():
                        each.inbox.append((name, content))
                else:
                    starts += content == "ON"
                    (on.add if content == "ON" else on.discard)(name)
                    assert sum(kw[each] for each in on) <= 3
            elif device.inbox:
                device.hear(*device.inbox.popleft(), now)
    assert starts >= 4


def test_the_echo_of_a_withdrawn_claim_starts_nothing(home):
    executor = (device := Device(home, "a")).executor
    for _ in range(2):
        executor.cancel("a", at("08:00"))
        device.ask("a", "08:00")
        executor.follow({"a": device.runs("a", "08:00")})
        executor.step(at("08:00"), 0)
    withdrawn, standing = (record for _, record in device.outbox if record.claim)
    device.hear("a", withdrawn, at("08:00"))
    assert not executor.records["a"].on
    device.hear("a", standing, at("08:00"))
    assert executor.records["a"].on


def test_of_a_plan_that_breaks_the_cap_only_what_fits_is_carried_out(home):
    device = Device(home, *"abcd")
    assert device.run("08:00", a="09:00", b="08:00", c="08:00", d="08:00") == ["c ON"]
    statuses = [record.status for record in device.executor.records.values()]
    assert statuses == ["planned", "clash", "running", "clash"]


def test_a_run_is_neither_moved_nor_cut_off_nor_repeated(home):
    device = Device(home, "b")
    assert device.run("08:00", b="08:00") == ["b ON"]
    device.executor.cancel("b", at("08:30"))
    device.ask("b", "08:30")
    assert device.run("09:00", b="09:00") == []
    assert device.run("10:00", b="10:00") == ["b OFF"]
    assert Device(home, "b", disk=device.disk).run("11:00", b="11:00") == []
    device.ask("b", "11:00")
    assert device.run("11:00", b="11:00") == ["b ON"]


def test_a_start_that_has_passed_or_cannot_be_saved_is_not_made(home):
    device = Device(home, "a")
    assert device.run("08:01", a="08:00") == []
    device.writable = False
    assert device.run("09:00", a="09:00") == []


@pytest.mark.parametrize("now", ["09:00", "03:00"], ids=["over", "clock has fallen back"])
def test_a_connection_that_returns_after_a_run_only_switches_off(home, now):
    device = Device(home, "a")
    device.executor.resume(at("08:00"), 0)
    assert device.run("08:00", a="08:00") == ["a OFF", "a ON"]
    device.executor.resume(at(now), 0)
    assert device.run(now) == ["a OFF"]


def test_power_is_not_free_while_a_plug_says_that_it_is_on(home):
    device = Device(home, "a", "b")
    device.run("08:00", a="08:00", b="09:00")
    device.report("a", "ON")
    assert device.run("09:00") == ["a OFF"]
    device.switches["a"].repeat(6)
    assert device.run("09:00") == ["a OFF"]
    device.report("a", "OFF")
    assert device.run("09:00") == ["b ON"]


def test_a_neighbour_that_has_not_spoken_may_be_running(home):
    device = Device(home, "a")
    device.executor.peers.reconnected(at("07:30"))
    for name in "cd":
        device.executor.peers.hear(name, ApplianceRecord())
    assert device.run("08:00", a="08:00") == []
    assert device.executor.records["a"].status == "held"
    assert device.run("09:00", a="09:00") == ["a ON"]  # b cannot have begun after 07:00.


def test_a_neighbours_plug_is_switched_off_only_once_its_device_has_gone(home):
    device, other = Device(home, "a"), Device(home, "b")
    other.run("08:00", b="08:00")
    device.executor.peers.hear("b", other.disk["b"])
    device.executor.peers.online.add("b")
    assert device.run("11:00", a="11:00") == []
    device.executor.peers.online.clear()
    assert device.run("11:00") == ["b OFF", "a ON"]


def test_a_follower_runs_only_when_there_is_something_to_follow(home):
    device = Device(home, "a", "d")
    device.executor.cancel("a", at("07:00"))
    assert device.run("08:00", d="08:00") == []
    device.ask("a", "09:00")
    assert device.run("09:00", a="09:00", d="10:00") == ["a ON"]
    assert device.run("10:00") == ["a OFF", "d ON"]


@pytest.mark.parametrize("first", ["2027-03-27T00:00+01:00", "2027-10-30T00:00+02:00"])
def test_a_job_runs_once_a_day_for_its_real_length_across_a_clock_change(load, first):
    home = load("""
        timezone: Europe/Berlin
        slot_minutes: 30
        prices: 1
        appliances: {a: {kw: 1, minutes: 45, earliest: 2:00, finish_by: 4:00}}
    """).home
    device, switched = Device(home, "a"), []
    for now in range(at(first), at(first) + 3 * 1440, 15):
        device.executor.follow({"a": device.runs("a", now)})
        switched += [now] * len(device.run(home.calendar.local(now).isoformat()))
    assert [off - on for on, off in zip(switched[::2], switched[1::2], strict=True)] == [45] * 3


def test_a_record_survives_its_stored_form(home):
    device = Device(home, "a")
    device.run("08:00", a="08:00")
    record = replace(device.disk["a"], planned=device.runs("a", "12:00"), requested=True)
    record = replace(record, order=record.serving, cut=True, manual=True, stale=True, warning="x")
    assert record.on
    assert ApplianceRecord.from_json(record.to_json(home.calendar)) == record


def test_the_brokers_record_stands_in_for_a_lost_disk(home):
    device, reborn = Device(home, "b"), Device(home, "b")
    device.run("08:00", b="08:00")
    reborn.executor.adopt("b", device.disk["b"])
    reborn.executor.resume(at("08:30"), 0)
    assert reborn.run("08:30") == ["b ON"]
    assert reborn.run("10:00", b="10:00") == ["b OFF"]


@pytest.mark.parametrize("owners", [("a", "b"), ("a",)], ids=["its own", "a neighbour's"])
def test_a_plug_that_is_switched_on_by_hand_counts_against_the_cap(home, owners, caplog):
    device = Device(home, *owners)
    device.report("b", "ON")
    assert device.run("08:00", a="08:00") == []
    assert device.executor.records["a"].status == "held"
    assert "a is held: there is no room for it while b is on" in caplog.text
    device.report("b", "OFF")
    assert device.run("08:00") == ["a ON"]


def test_a_device_that_joins_later_hears_of_a_plug_that_is_on(home):
    device, other = Device(home, "a"), Device(home, "b")
    other.report("b", "ON")
    other.run("07:00")
    assert other.executor.records["b"].status == "manual"
    device.executor.peers.hear("b", other.executor.records["b"])
    device.executor.peers.online.add("b")
    assert device.run("08:00", a="08:00") == []


def test_a_run_whose_plug_goes_off_is_owed_again_and_feeds_no_follower(home, caplog):
    device = Device(home, "a", "d")
    device.run("08:00", a="08:00", d="09:00")
    device.report("a", "ON")
    device.report("a", "OFF")
    assert device.run("08:20") == ["a OFF"]
    assert "a went off at Mon 08:20" in caplog.text
    assert (device.disk["a"].on, device.disk["a"].served) == (False, at("00:00") // 1440 - 1)
    assert device.run("09:00", d="09:00") == []
    assert device.run("10:00", a="10:00", d="11:00") == ["a ON"]
    assert device.run("11:00") == ["a OFF", "d ON"]


def test_a_plug_that_goes_off_at_once_is_not_switched_straight_back_on(load):
    tight = "{a: {kw: 1, minutes: 60, earliest: 8:00, finish_by: 9:00}}"
    device = Device(load(f"timezone: UTC\nprices: 1\nappliances: {tight}").home, "a")
    device.run("08:00", a="08:00")
    device.report("a", "ON")
    device.report("a", "OFF")
    assert device.run("08:00") == ["a OFF"]
    assert device.run("08:00", a="08:00") == []


def test_a_report_from_before_the_command_ends_no_run(home):
    device = Device(home, "a")
    device.run("08:00", a="08:00")
    device.report("a", "OFF")
    assert device.run("08:00") == []
    device.executor.step(at("08:01"), 60)
    assert not device.disk["a"].on


def test_a_stopped_run_frees_its_power_and_is_not_made_again(home):
    device = Device(home, "a", "b", "d")
    device.run("08:00", a="08:00")
    device.executor.stop("a", at("08:10"), 0)
    device.ask("b", "08:10", "now")
    assert device.run("08:10") == ["a OFF", "b ON"]
    assert device.run("10:10") == ["b OFF"]
    assert device.run("11:00", a="11:00", d="11:00") == []


def test_phases_that_take_turns_share_the_cap(load):
    washer = "{profile: [{kw: 2, minutes: 60}, {kw: 0.5, minutes: 60}]}"
    text = f"timezone: UTC\nprices: 1\npower_cap_kw: 3\nappliances: {{a: {washer}, b: {washer}}}"
    device = Device(load(text).home, "a", "b")
    assert device.run("08:00", a="08:00", b="08:00") == ["a ON"]
    assert device.run("09:00", b="09:00") == ["b ON"]
