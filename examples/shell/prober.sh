#!/usr/bin/env bash
# Sends one command to the simulated prober at PROBER (host:port), and prints the reply's text.
# Exit status: 0 done, 7 end of wafer, anything else a fault. Put your prober's own client here.
set -euo pipefail
: "${PROBER:?set it to host:port}"

exec 3<>"/dev/tcp/${PROBER%:*}/${PROBER##*:}"
printf '%s\n' "$*" >&3
IFS=$': \r' read -r -t 40 code text <&3
case $code in
  0) echo "$text" ;;
  703) exit 7 ;;
  *)
    echo "prober: $*: $text [$code]" >&2
    exit 1
    ;;
esac
