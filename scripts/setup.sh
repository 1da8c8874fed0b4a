# Sourced by the other scripts: installs what is missing on Debian and Ubuntu.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${KRIGING_STUDIO_VENV:-$root/.venv}
qgis_packages=(qgis python3-qgis qgis-providers python3-scipy python3-matplotlib python3-gdal python3-threadpoolctl
    python3-venv gdal-bin libopenblas0-pthread xvfb xauth fonts-dejavu-core git)

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

install_packages() {
    if ! command -v apt-get >/dev/null; then
        echo 'These scripts need Debian or Ubuntu. Elsewhere, use "Install from ZIP" in QGIS: see the README.' >&2
        exit 1
    fi
    local missing=() package
    for package in "$@"; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] && return
    echo "Installing ${missing[*]}" >&2
    as_root apt-get update -qq >&2
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# QGIS's bindings belong to the system's Python, and its NumPy must stay the one that they were built against.
install_tools() {
    install_packages "${qgis_packages[@]}"
    cmp -s "$root/scripts/requirements.txt" "$venv/requirements.txt" && return
    /usr/bin/python3 -m venv --system-site-packages "$venv"
    "$venv/bin/python" -m pip install --quiet -r "$root/scripts/requirements.txt" >&2
    cp "$root/scripts/requirements.txt" "$venv/requirements.txt"
}
