#!/bin/sh
# Hashes the two passwords of the environment into Mosquitto's password file, then runs the broker.
set -eu
umask 077
printf 'station:%s\nprober:%s\n' "$F50_BROKER_PASSWORD" "$F50_PROBER_PASSWORD" >/mosquitto/data/passwords
mosquitto_passwd -U /mosquitto/data/passwords
exec mosquitto -c /mosquitto/config/mosquitto.conf
