#!/bin/sh
# Installs the Debian packages for a stimulus window ("window") or for all tests ("test").
# Where it may not install them, it names them and goes on.
packages="xvfb xauth xdotool libgl1 libglx-mesa0 libgl1-mesa-dri libglu1-mesa fontconfig
    fonts-dejavu-core fonts-noto-cjk libjack-jackd2-0 libasound2"
if [ "$1" = test ]; then
    packages="$packages git chromium postgresql r-cran-afex"
fi

if ! command -v dpkg-query >/dev/null; then
    [ "$(uname)" = Linux ] && echo "Install your system's equivalents of:" $packages
    exit 0
fi
missing=""
for package in $packages; do
    # Newer releases add t64 to some names.
    dpkg-query -W -f='${Status}\n' "$package" "${package}t64" 2>/dev/null |
        grep -q "ok installed" || missing="$missing $package"
done
[ -z "$missing" ] && exit 0

if [ "$(id -u)" = 0 ]; then
    sudo=""
elif sudo -n true 2>/dev/null; then
    sudo="sudo"
else
    echo "Some system packages are missing. To add them: sudo apt-get install$missing"
    exit 0
fi
echo "Installing$missing"
$sudo apt-get update -qq &&
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
        $missing >/dev/null
