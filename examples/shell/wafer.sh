#!/usr/bin/env bash
# Measures and bins every die of a wafer, on a calibrated station. Needs f50 and jq.
# Usage: PROBER=host:port wafer.sh LOT WAFER [RECIPE]; F50_STATION and F50_BROKER, or F50_CONFIG, name the station.
set -euo pipefail
lot=${1:?name the lot} wafer=${2:?name the wafer} recipe=${3:-screen}

# No other script can use the station until this one ends. If the reservation is lost, this one is killed.
[[ -v F50_RESERVATION ]] || exec f50 reserve -- "$0" "$@"

prober() { "$(dirname "$0")/prober.sh" "$@"; }
stop() {
  echo "The wafer is stopped: $2" >&2
  exit "$1"
}

# Ctrl-C reaches f50 too, which aborts its job. The trap makes this script wait for that.
interrupted=false
trap 'interrupted=true' INT TERM

f50 status --json | jq -e '.activity == "idle" and .bias == "off" and .queueLength == 0' >/dev/null ||
  stop 3 'the station is not idle with bias off'
prober MoveChuckSeparation >/dev/null
step=StepFirstDie

while ! $interrupted; do
  status=0
  die=$(prober $step) || status=$?
  ((status != 7)) || exit 0
  ((status == 0)) || stop 3 'the prober did not step'
  read -r x y _ <<<"$die"
  step=StepNextDie
  prober MoveChuckContact >/dev/null

  result=$(f50 measure --json --recipe "$recipe" \
    --label "lot=$lot" --label "wafer=$wafer" --label "x=$x" --label "y=$y") || status=$?
  case $status in
    0) default_bin=1 ;;
    1) default_bin=9 ;; # a bad die does not stop the wafer
    2) stop 2 'the request is wrong' ;;
    3) stop 3 'the bench has a fault' ;;
    5) stop 5 'the job was aborted, and bias is off' ;;
    *) stop 4 'bias is NOT confirmed off: do not move the prober' ;;
  esac
  # A program that crashes exits with 1 too, so only the result itself lets the prober move.
  [[ $(jq .biasOff <<<"$result") == true ]] || stop 4 'there is no result: do not move the prober'

  jq -r '.flags[]? | "warning: \(.message)"' <<<"$result" >&2
  # A die that the bench kept from being judged gets no bin.
  bin=$(jq -r "if .undecided then \"none\" else .bin // $default_bin end" <<<"$result")
  [[ $bin == none ]] || prober BinMapDie "$bin" >/dev/null
  prober MoveChuckSeparation >/dev/null
  echo "x=$x y=$y bin=$bin"
done
stop 5 'it was interrupted'
