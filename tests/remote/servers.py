"""Brokers, a webhook and a subscriber of the tests' own, all on loopback."""

import asyncio
import json
import os
import shutil
import socket
import subprocess
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import paho.mqtt.client as paho
import pytest
from amqtt.broker import Broker

HOST = "127.0.0.1"


def until(condition, patience_s=60):
    deadline_s = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < deadline_s, "it did not happen in time"
        time.sleep(0.02)
    return found


def program(name):
    if found := shutil.which(name) or shutil.which(name, path="/usr/sbin"):
        return found
    return (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{name} is not installed")


def free_port():
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


def is_open(port):
    with suppress(OSError), socket.create_connection((HOST, port), timeout=1):
        return True
    return False


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true"):
        self._program, self.port, self._process = program("mosquitto"), free_port(), None
        self._file = folder / "mosquitto.conf"
        # Started by root, it would otherwise become a user who cannot read the folder.
        text = f"user root\nlistener {self.port} {HOST}\nset_tcp_nodelay true\n{settings}\n"
        self._file.write_text(text, encoding="utf-8")

    def start(self):
        self._process = subprocess.Popen([self._program, "-c", self._file], stderr=subprocess.DEVNULL)
        until(lambda: is_open(self.port))

    def stop(self):
        if self._process:
            self._process.terminate()
            self._process.wait()


class Amqtt:
    def __init__(self, folder):
        self.port, self._thread = free_port(), None

    def start(self):
        self._ready, self._ending = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()
        assert self._ready.wait(30)

    async def _serve(self):
        plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
        listeners = {"default": {"type": "tcp", "bind": f"{HOST}:{self.port}"}}
        broker = Broker({"listeners": listeners, "plugins": plugins})
        await broker.start()
        self._ready.set()
        await asyncio.to_thread(self._ending.wait)
        await broker.shutdown()

    def stop(self):
        self._ending.set()
        self._thread.join()


class Subscriber:
    """Built on paho alone, so that it shares no code with what it checks."""

    def __init__(self, port, topic="#", lasting=False):
        self.messages, subscribed = [], threading.Event()
        name = "lasting" if lasting else ""
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2, name, clean_session=not lasting)
        self._client.on_connect = lambda client, *_: client.subscribe(topic, 1)
        self._client.on_subscribe = lambda *_: subscribed.set()
        self._client.on_message = lambda _, __, message: self.messages.append(message)
        self._client.reconnect_delay_set(0.2, 0.2)
        self._client.connect(HOST, port)
        self._client.loop_start()
        assert subscribed.wait(30)

    def on(self, leaf):
        return [json.loads(each.payload) for each in self.messages if each.topic.endswith(f"/{leaf}")]

    def publish(self, topic, payload, retain=False):
        text = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        self._client.publish(topic, text, qos=1, retain=retain).wait_for_publish(30)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()


class Webhook(ThreadingHTTPServer):
    """`refusing` holds the paths that are answered with an error."""

    def __init__(self):
        super().__init__((HOST, 0), _Hook)
        self.taken, self.refused, self.refusing = [], [], set()
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def url(self, path="/hook"):
        return f"json://user:s3cret-word@{HOST}:{self.server_port}{path}"

    def titles(self, path="/hook"):
        return [each["title"] for each in self.taken if each["path"] == path]

    def text(self, path="/hook"):
        return "\n".join(f"{each['title']}\n{each['message']}" for each in self.taken if each["path"] == path)


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"]))) | {"path": self.path}
        refuse = self.path in self.server.refusing
        (self.server.refused if refuse else self.server.taken).append(message)
        self.send_response(503 if refuse else 200)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass
