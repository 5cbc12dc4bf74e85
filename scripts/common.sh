# shellcheck shell=bash
# Set-up that the scripts share. They source it, and then run from the project's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
build=${MYELO_BUILD:-build}
tool_packages=()

# Runs apt-get as root. While another process holds one of apt's locks, it tries again, for MYELO_APT_WAIT_S seconds.
# apt's own DPkg::Lock::Timeout covers neither the lock of the lists nor that of the downloads.
patient_apt_get() {
  local errors status holder announced='' elevate=() limit_s=${MYELO_APT_WAIT_S:-1800} started=$SECONDS
  ((EUID == 0)) || elevate=(sudo)
  errors=$(mktemp)
  while true; do
    status=0
    "${elevate[@]}" env LC_ALL=C DEBIAN_FRONTEND=noninteractive apt-get "$@" >/dev/null 2>"$errors" || status=$?
    ((status)) || break
    holder=$(grep -m 1 '^E: Could not get lock' "$errors") || break
    if ((SECONDS - started >= limit_s)); then
      echo "apt is still locked after $limit_s s. Try again later, or raise MYELO_APT_WAIT_S." >>"$errors"
      break
    fi
    [[ $holder == "$announced" ]] || echo "Waiting up to $limit_s s for apt's lock ${holder#E: Could not get lock }" >&2
    announced=$holder
    sleep 1
  done
  cat "$errors" >&2
  rm "$errors"
  return "$status"
}

# Installs those of the Debian packages that are missing.
need() {
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed" ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ! command -v apt-get >/dev/null; then
    echo "This script needs Debian or Ubuntu. Elsewhere, install the like of: ${missing[*]}; then build with CMake." >&2
    exit 1
  fi
  echo "Installing ${missing[*]}" >&2
  patient_apt_get update -qq
  patient_apt_get install -y -qq --no-install-recommends "${missing[@]}"
}

need_libraries() {
  local libraries
  mapfile -t libraries < <(grep -oE '[a-z0-9-]+-dev\b' cmake/Dependencies.cmake)
  need g++ cmake ninja-build ccache pkg-config "${libraries[@]}"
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
  if ! cmp -s scripts/requirements.txt "$build/venv/requirements.txt"; then
    python3 -m venv "$build/venv"
    "$build/venv/bin/pip" install --quiet "$(grep ^nanobind scripts/requirements.txt)"
  fi
  (
    need "${tool_packages[@]}"
    cmp -s scripts/requirements.txt "$build/venv/requirements.txt" && exit
    "$build/venv/bin/pip" install --quiet -r scripts/requirements.txt
    cp scripts/requirements.txt "$build/venv/"
  ) &
  local installer=$!  # the build's process substitutions change $!
  build_project -DMYELO_TESTS=ON -DMYELO_PYTHON=ON -DPython_EXECUTABLE="$(realpath "$build")/venv/bin/python" "$@"
  PYTHONPATH=$(realpath "$build")/python
  export PYTHONPATH
  wait "$installer"
  PATH="$(realpath "$build")/venv/bin:$PATH"
}

# A minimal Debian of this machine's release, with its package sources and their settings. Needs root.
new_debian_root() {
  local path mirror
  need debootstrap
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Identifier: Packages' | head -n 1)
  # shellcheck disable=SC1091
  debootstrap --variant=minbase --include=ca-certificates "$(source /etc/os-release && echo "$VERSION_CODENAME")" "$1" "$mirror" >/dev/null
  for path in /etc/apt/apt.conf.d /etc/hosts /etc/pip.conf /etc/ssl/certs/ca-certificates.crt "${PIP_CERT:-}" "${SSL_CERT_FILE:-}"; do
    [[ ! -e $path ]] || cp -rL --parents "$path" "$1"
  done
}

# Runs a script in such a root. Its mounts end with it. The root has apt locks of its own, which nobody else holds.
in_root() {
  # shellcheck disable=SC2016
  unshare --mount --propagation private sh -ec 'for tree in /proc /sys /dev; do mount --rbind $tree "$0$tree"; done; exec chroot "$0" "$@"' "$1" \
    env PATH=/usr/sbin:/usr/bin HOME=/root DEBIAN_FRONTEND=noninteractive bash -euo pipefail -c "cd; apt-get update -qq; $2"
}
