"""Headless Chromium, driven through its DevTools protocol on a pair of pipes."""

import json
import os
import select
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from itertools import count

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(not CHROMIUM or os.name != "posix", reason="chromium is not installed")
FLAGS = [
    *("--headless", "--disable-gpu", "--no-first-run", "--remote-debugging-pipe"),
    # The browser's own traffic stays off, and no name can be looked up.
    *("--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"),
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
SECONDS = 300


class Tab:
    """After `open`, `requests` holds every address that the page asked for, and `messages` all that it logged."""

    def __init__(self, process):
        self._process, self._numbers, self._unread, self._events, self._session = process, count(1), b"", [], {}
        target = self._call("Target.createTarget", url="about:blank")
        self._session = self._call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Network", "Log", "Runtime"):
            self._call(f"{domain}.enable")

    def open(self, path):
        self._events.clear()
        self._call("Page.navigate", url=path.resolve().as_uri())
        while not self._of("Page.loadEventFired") or self.value("location.href") == "about:blank":
            self._events.append(self._read())
        self.requests = [event["request"]["url"] for event in self._of("Network.requestWillBeSent")]
        self.messages = self._of("Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown")

    def value(self, script):
        return self._call("Runtime.evaluate", expression=script, returnByValue=True)["result"]["value"]

    def _of(self, *methods):
        return [event["params"] for event in self._events if event.get("method") in methods]

    def _call(self, method, **parameters):
        number = next(self._numbers)
        message = {"id": number, "method": method, "params": parameters} | self._session
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        while (reply := self._read()).get("id") != number:
            self._events.append(reply)
        return reply["result"]

    def _read(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], SECONDS)[0], "chromium does not answer"
            chunk = self._process.stdout.read(1 << 20)
            assert chunk, "chromium has stopped"
            self._unread += chunk
        message, _, self._unread = self._unread.partition(b"\0")
        return json.loads(message)


@contextmanager
def chromium_tab():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [CHROMIUM, *FLAGS, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        # It reads descriptor 3 and writes descriptor 4.
        wired = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", *command]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        with subprocess.Popen(wired, **pipes, start_new_session=True) as process:
            try:
                yield Tab(process)
            finally:
                os.killpg(process.pid, signal.SIGKILL)
