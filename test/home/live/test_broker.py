"""The connection to a real mosquitto. It needs no ROS."""

import threading

import pytest
from helpers import mosquitto
from helpers.running import wait_for

from lamdls_ros.home.live.mqtt import broker as connection
from lamdls_ros.home.live.mqtt.broker import Address, Broker, ConnectionChange

pytestmark = [mosquitto.needed, pytest.mark.slow]


def join(link):
    wait_for(lambda: ConnectionChange(up=True) in list(link.events()), "a connection")
    link.publish("presence", "online", retain=True)


@pytest.fixture
def link(broker, house):
    return Broker(Address.read(broker.url, None, None), "device", ["in"], "presence")


def presence(house):
    return [each.text for each in house.on("presence")]


def test_the_watchdog_disowns_a_device_that_hangs_until_it_goes_on(link, house, monkeypatch):
    monkeypatch.setattr(connection, "_HUNG_AFTER", 0.5)
    with link:
        join(link)
        wait_for(lambda: presence(house) == ["online", "offline"], "the watchdog")
        join(link)
        wait_for(lambda: presence(house) == ["online", "offline", "online"])
    wait_for(lambda: presence(house)[3:] == ["offline"], "the farewell")


def test_a_command_from_before_an_outage_is_never_sent_after_it(link, broker, house):
    others = set(threading.enumerate())
    with link:
        join(link)
        wait_for(lambda: presence(house))
        started = set(threading.enumerate()) - others
        broker.stop()
        link.publish("plug", "ON", retain=True)
        broker.start()
        join(link)
        # While the old client's thread lives, paho can connect it again and send its queue.
        wait_for(lambda: not all(each.is_alive() for each in started), "the old client's end")
        wait_for(lambda: presence(house)[1:], "the new client's greeting")
        assert broker.retained() == {"presence": "online"}
