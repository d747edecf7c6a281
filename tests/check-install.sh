#!/bin/sh
# Installs heliodaq as users do, outside the checkout, and runs the demo and an import from there.
# Each argument is a way: wheel, git (the last commit), or service (deploy/install.sh, twice).
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
tools=${BIN:-$root/.venv/bin}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

install_into() {
    "$tools/python" -m venv "$1"
    "$1/bin/pip" install --quiet --no-compile --constraint "$root/constraints.txt" "$2"
}

for way in "$@"; do
    echo "== $way"
    environment=$scratch/$way
    case $way in
    wheel)
        mkdir source  # a copy, as a stale build folder could hide a missing file
        (cd "$root" && cp -R pyproject.toml README.md LICENSE heliodaq daq analytics simulators dashboard "$scratch/source")
        "$tools/pip" wheel --quiet --no-deps --wheel-dir dist ./source
        install_into "$environment" dist/heliodaq-*.whl
        ;;
    git) install_into "$environment" "git+file://$root" ;;
    service)
        PYTHON=$tools/python "$root/deploy/install.sh" --prefix "$environment"
        echo "# edited" >>"$environment/etc/heliodaq/plant.toml"
        PYTHON=$tools/python "$root/deploy/install.sh" --prefix "$environment"
        grep -q '^# edited' "$environment/etc/heliodaq/plant.toml"
        grep -q '^\[storage.influxdb\]' "$environment/etc/heliodaq/plant.toml"
        "$environment/opt/heliodaq/bin/heliodaq" check --no-read "$environment/etc/heliodaq/plant.toml" >/dev/null
        complaints=$(systemd-analyze verify "$environment/etc/systemd/system/heliodaq.service" 2>&1)
        [ -z "$complaints" ] || { echo "$complaints"; exit 1; }
        environment=$environment/opt/heliodaq
        ;;
    *) echo "There is no way '$way': choose wheel, git or service." >&2; exit 2 ;;
    esac
    mkdir "work-$way"
    (cd "work-$way" && "$environment/bin/python" -I "$root/tests/support/installed.py")
done
