#!/bin/sh
# Installs the programs that the tests drive, if they are missing.
set -eu
PATH=$PATH:/usr/sbin
missing=""
for pair in influxd:influxdb chromium:chromium mbpoll:mbpoll socat:socat nginx:nginx-light \
    openssl:openssl shellcheck:shellcheck systemd-analyze:systemd; do
    command -v "${pair%%:*}" >/dev/null 2>&1 || missing="$missing ${pair#*:}"
done
[ -n "$missing" ] || exit 0

if ! command -v apt-get >/dev/null 2>&1; then
    echo "Please install:$missing. Without them some tests are skipped, and fail in CI." >&2
    exit 0
fi
sudo=""
[ "$(id -u)" -eq 0 ] || sudo="sudo"
$sudo apt-get update -qq
# shellcheck disable=SC2086  # the list is meant to split
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
