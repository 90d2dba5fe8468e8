# Set-up shared by the scripts beside this file. Source it from bash.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
driver_cache=${XDG_CACHE_HOME:-$HOME/.cache}/d3dcopy/drivers
multiarch=$(uname -m)-linux-gnu
mingw=x86_64-w64-mingw32
all_drivers=(lavapipe lavapipe-backports swiftshader simulated-gpu)

die() {
    echo "error: $*" >&2
    exit 1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs those of the named Debian packages that are missing.
need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "note: this is not Debian; install the equivalents of: $*" >&2
        return
    fi
    local package missing=()
    for package in "$@"; do
        dpkg-query -W -f='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] && return
    echo "Installing ${missing[*]}" >&2
    mkdir -p "$driver_cache"
    # Two scripts may run at once, and apt takes one at a time.
    (
        flock 8
        as_root apt-get update -qq >&2
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2
    ) 8>"$driver_cache/apt.lock"
}

need_runtime() {
    command -v cargo >/dev/null || die "cargo is missing; install Rust with rustup"
    need_packages gcc libc6-dev libvulkan1 mesa-vulkan-drivers vulkan-validationlayers
}

build_release() {
    command -v cargo >/dev/null || die "cargo is missing; install Rust with rustup"
    (cd "$root" && cargo build --quiet --locked --release --package "$1")
}

# build_for_windows SOURCE: builds a program of tests/windows/ into target/windows/tests/, unless that is up to date.
build_for_windows() {
    local program=$target/windows/tests/${1%.*}.exe compiler=("$mingw-g++-posix" -std=c++17)
    [[ $1 != *.c ]] || compiler=("$mingw-gcc-posix")
    [[ $1 != bench.cpp ]] || compiler+=(-O2)
    mkdir -p "$(dirname "$program")"
    [[ -e $program && -z $(find "$root/tests/windows" -newer "$program") ]] ||
        "${compiler[@]}" -Wall -Werror -static "$root/tests/windows/$1" -o "$program" -ld3d11 -ld3d12 -ldxgi -ldxguid
}

# install_pc PREFIX NAME LIBDIR DESCRIPTION: writes a pkg-config file, whose last lines are the standard input.
install_pc() {
    install -D -m 644 /dev/stdin "${DESTDIR:-}$1/lib/pkgconfig/$2.pc" <<PC
prefix=${1// /\\ }
libdir=\${prefix}/$3

Name: $2
Description: $4
Version: $(sed -n 's/^version = "\(.*\)"$/\1/p' "$root/Cargo.toml")
$(cat)
PC
}

# unpack SUITE_SUFFIX PACKAGE DIRECTORY: unpacks a package without installing it. A private source list keeps
# the machine's apt configuration as it is; the mirror and the release come from the machine's own.
unpack() {
    local suffix=$1 package=$2 directory=$3 work mirror release options=()
    [ -d "$directory" ] && return
    echo "Unpacking $package$suffix into $directory" >&2
    mkdir -p "$(dirname "$directory")"
    work=$(mktemp -d "$driver_cache/download.XXXXXX")
    mkdir -p "$work/lists/partial" "$work/cache"
    options=(-qq -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work/cache" -o APT::Sandbox::User=root)
    if [ -n "$suffix" ]; then
        release=$(. /etc/os-release && echo "$VERSION_CODENAME")
        mirror=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
            awk -v release="$release" '$1 == release && !seen++ { print $2 }')
        [ -n "$mirror" ] || die "apt has no source for $release"
        echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $release$suffix main" >"$work/sources.list"
        options+=(-o "Dir::Etc::SourceList=$work/sources.list" -o Dir::Etc::SourceParts=/dev/null)
        package=$package/$release$suffix
    fi
    apt-get "${options[@]}" update >&2
    (cd "$work" && apt-get "${options[@]}" download "$package" >&2)
    dpkg -x "$work"/*.deb "$work/root"
    # Another script may have unpacked it meanwhile.
    mv -T "$work/root" "$directory" 2>/dev/null || [ -d "$directory" ] || die "cannot create $directory"
    rm -rf "$work"
}

# rewrite_manifest FROM LIBRARY TO
rewrite_manifest() {
    mkdir -p "$(dirname "$3")"
    sed -E "s|(\"library_path\": *)\"[^\"]*\"|\1\"$2\"|" "$1" >"$3.$$"
    mv "$3.$$" "$3"
}

use_current_layer() {
    unpack "" chromium-common "$driver_cache/chromium"
    rewrite_manifest /usr/share/vulkan/explicit_layer.d/VkLayer_khronos_validation.json \
        "$driver_cache/chromium/usr/lib/chromium/libVkLayer_khronos_validation.so" "$driver_cache/layer/validation.json"
    export VK_LAYER_PATH=$driver_cache/layer
    # This layer follows what shaders read and write only when asked to.
    export VK_KHRONOS_VALIDATION_SYNCVAL_SHADER_ACCESSES_HEURISTIC=true
}

# Points the Vulkan loader at one of all_drivers, with the validation layer that suits it.
use_driver() {
    unset VK_LAYER_PATH VK_DRIVER_FILES D3DCOPY_SIMULATOR_LIBRARY D3DCOPY_EXPECT_TILES
    case $1 in
    lavapipe)
        export VK_ICD_FILENAMES=/usr/share/vulkan/icd.d/lvp_icd.$(uname -m).json
        ;;
    lavapipe-backports)
        need_packages libllvm15 libxcb-dri3-0 libxcb-present0 libxcb-randr0 libxcb-xfixes0 libwayland-client0
        unpack -backports mesa-vulkan-drivers "$driver_cache/mesa"
        rewrite_manifest "$driver_cache"/mesa/usr/share/vulkan/icd.d/lvp_icd*.json \
            "$driver_cache/mesa/usr/lib/$multiarch/libvulkan_lvp.so" "$driver_cache/lavapipe-backports.json"
        export VK_ICD_FILENAMES=$driver_cache/lavapipe-backports.json D3DCOPY_EXPECT_TILES=1
        use_current_layer
        ;;
    swiftshader)
        use_current_layer
        export VK_ICD_FILENAMES=$driver_cache/chromium/usr/lib/chromium/vk_swiftshader_icd.json
        ;;
    simulated-gpu)
        use_driver lavapipe-backports
        # A folder of its own spares it the lock and the features of whatever else is being built.
        local folder=$target/simulator
        cargo build --quiet --locked --manifest-path "$root/tests/simulator/Cargo.toml" --target-dir "$folder" >&2
        folder=$(realpath "$folder")
        export D3DCOPY_SIMULATOR_LIBRARY=$folder/debug/libd3dcopy_simulator.so
        export D3DCOPY_SIMULATOR_LAVAPIPE=$driver_cache/mesa/usr/lib/$multiarch/libvulkan_lvp.so
        rewrite_manifest "$root/tests/simulator/manifest.json" "$D3DCOPY_SIMULATOR_LIBRARY" "$folder/manifest.json"
        export VK_ICD_FILENAMES=$folder/manifest.json
        ;;
    *) die "no driver is called '$1'; choose from: ${all_drivers[*]}" ;;
    esac
}
