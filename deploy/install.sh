#!/bin/sh
# Installs or upgrades heliodaq as a systemd service, on Debian 12 or Raspberry Pi OS (64-bit).
#   sudo deploy/install.sh            the real thing
#   deploy/install.sh --prefix DIR    only the files, under DIR: no packages, user or service
# It never overwrites the plant file, the environment file or data.
set -eu
umask 022

fail() { echo "install.sh: $*" >&2; exit 2; }

source=$(cd "$(dirname "$0")/.." && pwd)
prefix=""
if [ $# -eq 2 ] && [ "$1" = --prefix ] && [ -n "$2" ]; then
    mkdir -p "$2"
    prefix=$(cd "$2" && pwd)
    case $prefix in *[!A-Za-z0-9/._-]*) fail "use only letters, digits and / . _ - in the prefix" ;; esac
elif [ $# -ne 0 ]; then
    fail "usage: install.sh [--prefix DIR]"
elif [ "$(id -u)" -ne 0 ]; then
    fail "run it with sudo, or try it with --prefix DIR"
fi
program=$prefix/opt/heliodaq
settings=$prefix/etc/heliodaq
data=$prefix/var/lib/heliodaq
units=$prefix/etc/systemd/system
python=${PYTHON:-python3}

"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
    || fail "heliodaq needs Python 3.11 or newer; name one in PYTHON"

# A new InfluxDB has no password, so it must not listen beyond this machine.
if [ -n "$prefix" ] || ! command -v influxd >/dev/null; then
    mkdir -p "$units/influxdb.service.d"
    printf '[Service]\nEnvironment=INFLUXDB_HTTP_BIND_ADDRESS=127.0.0.1:8086\n' \
        >"$units/influxdb.service.d/loopback.conf"
fi
if [ -z "$prefix" ]; then
    packages=python3-venv
    command -v influxd >/dev/null || packages="$packages influxdb"
    apt-get update -qq
    # shellcheck disable=SC2086  # the list is meant to split
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq $packages
    id heliodaq >/dev/null 2>&1 \
        || useradd --system --user-group --groups dialout --home-dir "$data" \
            --shell /usr/sbin/nologin heliodaq
fi

# Built from a copy, so that root leaves no files in the checkout.
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
(cd "$source" && cp -R pyproject.toml README.md LICENSE heliodaq daq analytics simulators dashboard "$copy")
[ -x "$program/bin/pip" ] || "$python" -m venv "$program"
"$program/bin/pip" install --quiet --constraint "$source/constraints.txt" "$copy"

mkdir -p "$settings" "$data" "$units"
if [ ! -e "$settings/plant.toml" ]; then
    "$program/bin/heliodaq" init "$copy/plant.toml" >/dev/null
    sed -e "s|^directory = .*|directory = \"$data\"|" \
        -e '/^# \[storage.influxdb\]/,/^# database/s/^# //' "$copy/plant.toml" >"$settings/plant.toml"
fi
[ -e "$settings/environment" ] || install -m 600 "$source/deploy/environment" "$settings/environment"
sed -e "s|/opt/heliodaq|$program|g" -e "s|/etc/heliodaq|$settings|g" -e "s|/var/lib/heliodaq|$data|g" \
    "$source/deploy/heliodaq.service" >"$units/heliodaq.service"

if [ -z "$prefix" ]; then
    chown heliodaq: "$data"
    chmod 750 "$data"
    ln -sf "$program/bin/heliodaq" /usr/local/bin/heliodaq
    systemctl daemon-reload
    systemctl try-restart heliodaq
fi
cat <<TEXT
$("$program/bin/heliodaq" --version) is installed. For a new plant:
  sudoedit $settings/plant.toml
  sudo -u heliodaq heliodaq check $settings/plant.toml
  sudo systemctl enable --now heliodaq
TEXT
