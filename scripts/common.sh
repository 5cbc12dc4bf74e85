# shellcheck shell=bash
# Set-up that the scripts share. They source it, and then run from the project's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
build=${MYELO_BUILD:-build}
tool_packages=()

# Installs those of the Debian packages that are missing.
need() {
  local package missing=() elevate=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed" ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ! command -v apt-get >/dev/null; then
    echo "This script needs Debian or Ubuntu. Elsewhere, install the like of: ${missing[*]}; then build with CMake." >&2
    exit 1
  fi
  ((EUID == 0)) || elevate=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${elevate[@]}" apt-get update -qq
  "${elevate[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# OpenBLAS must be the pthread build: Debian's serial one is not safe to call from several threads.
need_libraries() {
  need g++ cmake ninja-build ccache pkg-config libboost-math-dev libcli11-dev libeigen3-dev libfmt-dev libhdf5-dev libhwy-dev \
    libkissfft-dev libmatio-dev libopenblas-pthread-dev libpng-dev librandom123-dev libtbb-dev libtomlplusplus-dev \
    libutf8proc-dev libxxhash-dev nlohmann-json3-dev
}

# Arguments go to CMake.
build_project() {
  need_libraries
  cmake -S . -B "$build" -G Ninja --log-level=WARNING "$@"
  cmake --build "$build" --parallel "$(nproc)"
}

# With the tests and benchmarks, and a Python environment for them on the PATH. That and the
# `tool_packages`, which the build does not need, are installed meanwhile.
build_for_development() {
  need_libraries
  need libgtest-dev libbenchmark-dev libboost-context-dev python3 python3-venv time
  (
    need "${tool_packages[@]}"
    cmp -s scripts/requirements.txt "$build/venv/requirements.txt" && exit
    python3 -m venv "$build/venv"
    "$build/venv/bin/pip" install --quiet -r scripts/requirements.txt
    cp scripts/requirements.txt "$build/venv/"
  ) &
  build_project -DMYELO_TESTS=ON "$@"
  wait $!
  PATH="$(realpath "$build")/venv/bin:$PATH"
}
