#!/usr/bin/env bash
# For `f50 calibrate --place-with`, which runs it with bias off and the standard's name.
# It must end once the probes are down. If it fails, the calibration is aborted.
exec "$(dirname "$0")/prober.sh" PlaceStandard "$1"
