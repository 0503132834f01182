"""Drives a real Chromium over its DevTools pipe, with a user's mouse and keyboard."""

import base64
import json
import os
import socket
import subprocess
import time
from contextlib import contextmanager
from itertools import count

from helpers import system
from helpers.running import HUNG_AFTER_SECONDS

BROWSER = system.find("chromium", "google-chrome")
needs_browser = system.needs("chromium", found=BROWSER)

UNWANTED = ("background-networking", "component-update", "gpu", "quic", "sync")
KEYS = {"Tab": 9, "Enter": 13, "Escape": 27}


class Browser:
    def __init__(self, pipe):
        self.errors = []
        """What the page's scripts have thrown."""
        self.requested = []
        self._pipe, self._unread, self._numbers, self._session = pipe, b"", count(1), {}
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        self.call("Runtime.enable")
        self.call("Network.enable")

    def call(self, method, **params):
        number = next(self._numbers)
        message = {"id": number, "method": method, "params": params, **self._session}
        self._pipe.sendall(json.dumps(message).encode() + b"\0")
        while (answer := self._receive()).get("id") != number:
            if answer.get("method") == "Runtime.exceptionThrown":
                self.errors.append(answer["params"]["exceptionDetails"])
            elif answer.get("method") == "Network.requestWillBeSent":
                self.requested.append(answer["params"]["request"]["url"])
        assert "error" not in answer, answer
        return answer["result"]

    def open(self, link, width=1280, height=800):
        self.resize(width, height)
        self.call("Page.navigate", url=link)

    def resize(self, width, height, scale=1):
        size = {"width": width, "height": height, "deviceScaleFactor": scale}
        self.call("Emulation.setDeviceMetricsOverride", mobile=width < 600, **size)

    def run(self, script):
        answer = self.call(
            "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def texts(self, selector):
        """Of the elements that are not hidden."""
        return self.run(f"{_shown(selector)}.map(each => each.textContent)")

    def wait_for(self, selector, *words):
        """Until one element that matches holds all the words."""
        end = time.monotonic() + HUNG_AFTER_SECONDS
        while not any(all(word in text for word in words) for text in self.texts(selector)):
            assert not self.errors, self.errors
            assert time.monotonic() < end, f"no {words} in {self.texts(selector)}"
            time.sleep(0.05)

    def click(self, selector):
        self.wait_for(selector)
        box = self.run(
            f"{{ const [first] = {_shown(selector)}; first.scrollIntoView({{block: 'nearest'}});"
            "first.getBoundingClientRect().toJSON() }"
        )
        self.click_at(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)

    def click_at(self, x, y):
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)
        self.call("Input.dispatchMouseEvent", type="mouseMoved", x=0, y=0)

    def type(self, text):
        self.call("Input.insertText", text=text)

    def press(self, key):
        event = {"key": key, "windowsVirtualKeyCode": KEYS[key], "text": "\r" * (key == "Enter")}
        for kind in ("keyDown", "keyUp"):
            self.call("Input.dispatchKeyEvent", type=kind, **event)

    def tab_to(self, selector):
        self.wait_for(selector)
        for _ in range(200):
            if self.run(f"document.activeElement.matches({json.dumps(selector)})"):
                return
            self.press("Tab")
        raise AssertionError(f"the keyboard does not reach {selector}")

    def screenshot(self):
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])

    def _receive(self):
        while b"\0" not in self._unread:
            chunk = self._pipe.recv(1 << 20)
            assert chunk, "the browser has gone"
            self._unread += chunk
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)


def _shown(selector):
    found = f"document.querySelectorAll({json.dumps(selector)})"
    return f"[...{found}].filter(each => !each.closest('[hidden]'))"


def command_line(profile):
    flags = ["--headless", "--no-first-run", f"--user-data-dir={profile}"]
    flags += [f"--disable-{each}" for each in UNWANTED]
    return [BROWSER, *flags, *["--no-sandbox"] * (os.geteuid() == 0)]


@contextmanager
def chromium(profile):
    ours, theirs = socket.socketpair()
    ours.settimeout(HUNG_AFTER_SECONDS)
    # Chromium reads commands from descriptor 3, and answers on 4.
    command = ["sh", "-c", 'exec "$@" 3<&0 4>&0', "sh"]
    command += [*command_line(profile), "--remote-debugging-pipe"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with ours, theirs:
        process = subprocess.Popen(command, stdin=theirs, **quiet)
        theirs.close()
        try:
            yield Browser(ours)
        finally:
            process.terminate()
            process.wait(HUNG_AFTER_SECONDS)
