"""A blocking client for one f50 station, for paho-mqtt 1.6 and 2. Copy it beside your prober script."""

import json
import queue
import threading
import time
import uuid

import paho.mqtt.client as mqtt

REPEAT_S = 2  # a request that has no answer by then is sent again, which is always safe
HEARTBEAT_S = 1  # a reservation, and a queued job, end when these stop
LEASE_S = 5  # how long a renewal vouches for the reservation; the station keeps it for twice as long
POLL_S = 1  # asking with `get` makes up for any message that a dropped connection lost


class StationError(Exception):
    """The wafer cannot go on. Leave the prober where it is."""

    def __init__(self, code, message):
        super().__init__(f"{message} [{code}]")
        self.code = code


class Station:
    def __init__(self, name, host, port=1883, username=None, password=None, patience_s=300):
        self._root = f"f50/{name}/"
        self._patience_s = patience_s
        self._responses = queue.Queue()
        self._news = threading.Event()
        self._client = f"python-{uuid.uuid4().hex[:12]}"
        self._reserving = False
        self._closed = threading.Event()
        self._aborting = False
        self._login_refused = False
        is_paho2 = hasattr(mqtt, "CallbackAPIVersion")
        self._mqtt = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2) if is_paho2 else mqtt.Client()
        if username:
            self._mqtt.username_pw_set(username, password)
        self._mqtt.will_set(f"{self._root}request/leave", json.dumps({"client": self._client}), qos=1)
        self._mqtt.on_connect = self._on_connect
        self._mqtt.on_message = self._on_message
        self._mqtt.reconnect_delay_set(1, 5)
        self._mqtt.connect(host, port, keepalive=15)
        self._mqtt.loop_start()  # its thread reconnects by itself
        threading.Thread(target=self._beat, daemon=True).start()

    def reserve(self):
        """Has every other script's jobs refused, until this one closes, or has been silent for ten seconds."""
        self.request("reserve", patience_s=30, client=self._client)
        self._reserving = True

    def confirm(self):
        """Call it before each move. It waits while the link is down, and raises if another has had the station."""
        while self._reserving:
            asked = time.monotonic()
            self.request("reserve", client=self._client, renew=True)
            if time.monotonic() - asked < LEASE_S:
                return

    def close(self):
        self._closed.set()
        self._say("release")
        self._say("leave")  # a clean end cancels the last will
        self._mqtt.disconnect()
        self._mqtt.loop_stop()

    def abort(self):
        """Aborts the job in hand and refuses later ones. Safe in a signal handler."""
        self._aborting = True

    def request(self, verb, patience_s=None, **fields):
        """Sends a request until it is answered, and returns the response. A refusal raises."""
        request = {"id": uuid.uuid4().hex, **fields}
        deadline = time.monotonic() + (patience_s or self._patience_s)
        while time.monotonic() < deadline:
            if self._login_refused:
                raise StationError("broker-unreachable", "the broker refused the user name or password")
            if self._aborting and verb in ("status", "reserve"):  # no job is in hand, so nothing is worth waiting for
                raise StationError("aborted", "stopped between jobs")
            # Offline, paho would keep each copy and send them all later.
            if not self._mqtt.is_connected():
                time.sleep(0.1)
                continue
            self._mqtt.publish(f"{self._root}request/{verb}", json.dumps(request), qos=1)
            response = self._response(verb, request["id"])
            if response and response["ok"]:
                return response
            if response:
                raise StationError(response["error"]["code"], response["error"]["message"])
        raise StationError("station-offline", f"nothing answers on {self._root}, and bias may be on")

    def require_idle(self):
        """Returns only if no job can touch the device, so that the prober may move."""
        status = self.request("status", patience_s=30)["status"]  # a misspelt name should not cost minutes
        if "fault" in status:
            raise StationError("halted", f"fix this, then run f50 resume: {status['fault']['message']}")
        if (status["activity"], status["bias"], status["queueLength"]) != ("idle", "off", 0):
            raise StationError("wrong-state", "the station is {activity}, with bias {bias}".format(**status))

    def run(self, kind, place=None, **fields):
        """Runs a job and returns its result, only ever with bias confirmed off.

        `place(standard)` is called for each standard that the job asks for; bias is off then too.
        """
        if self._aborting:
            raise StationError("aborted", "stopped between jobs")
        job = f"{kind}-{uuid.uuid4().hex[:12]}"
        # Should the job have to queue after all, it must not start long after this script has gone.
        owner = {"client": self._client, **({"reservation": self._client} if self._reserving else {})}
        standing = self.request(kind, id=job, expiresInS=60, **owner, **fields)
        placed = None
        while "result" not in standing:
            progress = standing.get("progress", {})
            if self._aborting:
                self.request("abort", job=job)
            elif progress.get("step") == "place" and progress != placed:
                self._place(job, progress["standard"], place)
                placed = progress
            self._news.wait(POLL_S)
            self._news.clear()
            standing = self.request("get", job=job)
        if standing["result"]["biasOff"] is not True:
            raise StationError("bias-unconfirmed", "bias is NOT confirmed off: do not move the prober")
        if self._aborting:
            raise StationError("aborted", f"{job} is {standing['state']}, and bias is off")
        return standing["result"]

    def _beat(self):
        while not self._closed.wait(HEARTBEAT_S):
            self._say("alive")

    def _say(self, verb):
        if self._mqtt.is_connected():
            self._mqtt.publish(f"{self._root}request/{verb}", json.dumps({"client": self._client}), qos=0)

    def _place(self, job, standard, place):
        try:
            self.confirm()
            place(standard)
        except Exception:
            self.request("abort", job=job)  # or it would hold the station
            raise
        try:
            self.request("placed", job=job, standard=standard)
        except StationError as error:
            if error.code != "wrong-state":  # the job ended meanwhile; its result says why
                raise

    def _response(self, verb, request_id):
        deadline = time.monotonic() + REPEAT_S
        while True:
            try:
                topic, response = self._responses.get(timeout=max(0, deadline - time.monotonic()))
            except queue.Empty:
                return None
            if topic == f"{self._root}response/{verb}" and response.get("id") == request_id:
                return response

    def _on_connect(self, client, _userdata, _flags, code, _properties=None):
        self._login_refused = code in (4, 5, 134, 135)  # as paho 1 and paho 2 number it
        topics = ("response/+", "job/+/progress", "job/+/result")
        client.subscribe([(self._root + topic, 1) for topic in topics])

    def _on_message(self, _client, _userdata, message):
        if message.topic.startswith(self._root + "response/"):
            response = json.loads(message.payload)
            is_busy = response.get("error", {}).get("code") == "busy"  # as good as lost, so it is sent again
            if response.get("id") is not None and not is_busy:  # a heartbeat has no id
                self._responses.put((message.topic, response))
        else:
            self._news.set()
