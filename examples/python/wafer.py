#!/usr/bin/env python3
"""Calibrates, then measures and bins every die of a wafer. Ctrl-C aborts, and waits until bias is off."""

import argparse
import os
import signal
import sys

from prober import Prober, ProberError
from station import Station, StationError

FAIL_BIN = 9  # for a recipe that gives no bins of its own
PASS_BIN = 1
BIN_OF_DIE_FAULT = {"open-contact": 5, "short-circuit": 6, "gate-leakage": 7, "unstable-current": 8}


def calibrate(station, prober):
    station.require_idle()
    result = station.run("calibrate", place=prober.place)
    if not result["passed"]:
        raise StationError(result["error"]["code"], result["error"]["message"])


def bin_of(result):
    error = result.get("error")
    if result.get("undecided"):  # the bench kept this die from being judged
        return None
    if not error:
        return result.get("bin", PASS_BIN if result["passed"] else FAIL_BIN)
    if error["kind"] != "device":  # only a die's own fault lets the wafer go on
        raise StationError(error["code"], f"{result['id']}: {error['message']}")
    return BIN_OF_DIE_FAULT.get(error["code"], FAIL_BIN)


def where_it_stopped(station, labels):
    """The last die that was begun, and its result if that counts."""
    for job in station.request("list", labels=labels, limit=1)["jobs"]:
        result = station.request("get", job=job["id"])["result"]
        counts = result.get("error", {"kind": "device"})["kind"] == "device"
        return (job["labels"]["x"], job["labels"]["y"]), result if counts else None
    return None, None


def measure_wafer(station, prober, recipe, labels, resume):
    # No `finally` lifts the probes: after an error bias may be on.
    station.require_idle()
    first, earlier = where_it_stopped(station, labels) if resume else (None, None)
    prober.separate()
    for x, y in prober.dies(first):
        result, earlier = earlier, None
        if not result:
            prober.contact()
            result = station.run("measure", recipe=recipe, labels={**labels, "x": x, "y": y})
        for flag in result.get("flags", []):
            print(f"warning: {flag['message']}", file=sys.stderr)
        number = bin_of(result)
        if number is not None:
            prober.bin(number)
        prober.separate()
        noise = f"NFmin {result['best']['nfMinDb']:.2f} dB" if "best" in result else ""
        print(f"x={x} y={y} bin={number}", result.get("error", {}).get("code", noise), flush=True)


def address(text):
    host, port = text.rsplit(":", 1)
    return host, int(port)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prober", type=address, required=True, metavar="HOST:PORT")
    parser.add_argument("--broker", type=address, default="127.0.0.1:1883", metavar="HOST:PORT")
    parser.add_argument("--username", help="the password is read from F50_PASSWORD")
    parser.add_argument("--station", default="sim")
    parser.add_argument("--recipe", default="screen")
    parser.add_argument("--lot", default="demo")
    parser.add_argument("--wafer", default="1")
    parser.add_argument("--skip-calibration", action="store_true", help="use the station's last one")
    parser.add_argument("--resume", action="store_true", help="go on where this lot and wafer stopped")
    args = parser.parse_args()

    station = Station(args.station, *args.broker, args.username, os.environ.get("F50_PASSWORD"))
    prober = Prober(*args.prober, before_command=station.confirm)  # nothing moves without the reservation
    for name in (signal.SIGINT, signal.SIGTERM):
        signal.signal(name, lambda *_: station.abort())
    try:
        station.reserve()
        if not args.skip_calibration:
            calibrate(station, prober)
        measure_wafer(station, prober, args.recipe, {"lot": args.lot, "wafer": args.wafer}, args.resume)
    finally:
        station.close()


if __name__ == "__main__":
    try:
        main()
    except (StationError, ProberError, OSError) as error:
        sys.exit(f"The wafer is stopped: {error}")
