# What the parts of .ci/run share. Each part sources it first.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

export LIVEFX_MEDIA="${LIVEFX_MEDIA:-$(realpath -m ../shared/media)}"
export LIVEFX_OFFLINE=1
cache="${LIVEFX_CI_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/livefx-ci}"
mkdir -p "$cache"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

fail() { echo "FAILED: $*" >&2; exit 1; }
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

# install PACKAGE...: from Debian. Parts that run side by side take turns.
install() (
    flock 9
    [ "$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed)" -lt $# ] || exit 0
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
) 9>"$cache/apt.lock"

update_package_lists() (
    flock 9
    as_root apt-get update -qq
) 9>"$cache/apt.lock"

# What the tests and the program use on Linux.
install_test_packages() {
    install ffmpeg libimage-exiftool-perl imagemagick locales libgl1 libglib2.0-0 libsm6 libice6 libxext6 \
        xvfb openbox xdotool wmctrl x11-utils libxcursor1 libxi6 libxrandr2 libxfixes3 libxss1 \
        weston libegl1 libgles2 libgl1-mesa-dri libwayland-egl1 libwayland-cursor0 libxkbcommon0 \
        pulseaudio libportaudio2 libasound2-plugins \
        dbus-daemon desktop-file-utils libglib2.0-bin zenity x11-xkb-utils x11-xserver-utils fonts-dejavu-core
}

need_micromamba() {
    command -v micromamba >/dev/null || fail "micromamba is not installed. It fetches the Pythons for Windows, ARM" \
        "and PyAV 19: see https://mamba.readthedocs.io. Without it, use: .ci/run lint tests wheel cameras"
}

# conda_python FOLDER PLATFORM VERSION: conda-forge's Python for that platform.
conda_python() {
    need_micromamba
    flock "$cache/conda.lock" micromamba create --quiet --yes --root-prefix "$cache/conda" --prefix "$1" \
        --platform "$2" --override-channels --channel conda-forge "python=$3"
}

# requirements EXTRA...: the project's, with those of these extras.
requirements() {
    python3 -c '
import sys, tomllib
project = tomllib.load(open("pyproject.toml", "rb"))["project"]
extras = [each for extra in sys.argv[1:] for each in project["optional-dependencies"][extra]]
print(*project["dependencies"], *extras, sep="\n")' "$@"
}

# wheels FOLDER PYTHON PLATFORM...: installs the requirements on standard input there, for another system.
wheels() {
    local folder=$1 version=$2
    shift 2
    python3 -m venv --upgrade-deps "$scratch/pip" >/dev/null # an old pip goes by its own Python's version
    "$scratch/pip/bin/pip" install --quiet --no-compile --upgrade --target "$folder" --python-version "$version" \
        --only-binary :all: "${@/#/--platform=}" --requirement /dev/stdin
}

# once FUNCTION FOLDER: FUNCTION fills FOLDER. It runs again only when it or the requirements change, or after a week.
once() {
    local recipe
    recipe=$(declare -f "$1" conda_python wheels && requirements test virtual-camera)
    exec 8>"$2.lock" && flock 8 # until this part ends
    if [ -z "$(find "$2/recipe" -mtime -7 2>/dev/null)" ] || [ "$recipe" != "$(cat "$2/recipe")" ]; then
        rm -rf "$2"
        "$1" "$2"
        echo "$recipe" >"$2/recipe"
    fi
}

# Goes to a copy of the checkout that can be imported without being installed.
enter_copy() {
    mkdir "$scratch/copy"
    git ls-files -z --cached --others --exclude-standard |
        tar --create --null --files-from - --ignore-failed-read | tar --extract --directory "$scratch/copy"
    cd "$scratch/copy"
    cp -r presets livefx/
}

# none_skipped REPORT: of pytest's --junitxml.
none_skipped() { grep -q '<testsuite [^>]*skipped="0"' "$1" || fail "some tests were skipped."; }
