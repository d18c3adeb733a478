#!/usr/bin/env bash
# Installs the Debian packages that the system tests need, where they are missing.
set -euo pipefail

missing=()
for package in buildah chromium debootstrap firefox-esr libcpprest-dev libjackson2-databind-java libjakarta-annotation-api-java nginx; do
    dpkg -s "$package" >/dev/null 2>&1 || missing+=("$package")
done
# These may come from elsewhere, so look for the command.
for pair in curl:curl docker-compose:docker-compose g++:g++ git:git javac:default-jdk-headless npm:npm octave-cli:octave; do
    command -v "${pair%%:*}" >/dev/null || missing+=("${pair##*:}")
done
[ ${#missing[@]} -eq 0 ] && exit 0

as_root=()
[ "$(id -u)" -eq 0 ] || as_root=(sudo)
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${missing[@]}"
