#!/bin/sh
# Installs the Debian packages that Gmsh and PyVista load, and any others named. Without root, prints the line to run.
set -eu
wanted="libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libfontconfig1 libxinerama1 libx11-6
libgomp1 libosmesa6 $*"

# The wheels for macOS and Windows need nothing more.
[ "$(uname)" = Linux ] || exit 0
if ! command -v dpkg-query > /dev/null; then
    echo "If Gmsh or PyVista does not start, install your system's equivalent of: apt-get install" $wanted
    exit 0
fi

missing=
for package in $wanted; do
    dpkg-query -W -f '${Status}\n' "$package" 2> /dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" = 0 ]; then
    echo "Installing$missing"
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing > /dev/null
else
    echo "Some system packages are missing. Install them with:"
    echo "  sudo apt-get update && sudo apt-get install$missing"
fi
