#!/usr/bin/env bash
# Tests `check --system`, `run --system` and `export` under Wine. scripts/test-windows runs it, once all is built.
set -euo pipefail
source "$(dirname "$0")/../../scripts/lib.sh"
use_driver lavapipe-backports
ours=$target/windows/d3dcopy.exe
work=$target/windows/tests/system
rm -rf "$work" && mkdir -p "$work/faulty" && cd "$work"
cp -r "$root/scenes" .
export WINEDEBUG=-all

# expect STATUS PATTERN... -- PROGRAM ARGS...: runs it under Wine, and fails unless it has that status and prints each pattern.
expect() {
    local wanted=$1 patterns=() status=0
    while shift && [ "$1" != -- ]; do patterns+=("$1"); done
    timeout 400 "$root/scripts/under-wine" "${@:2}" >output 2>&1 || status=$?
    [ $status = "$wanted" ] || { cat output && die "${*:2} ended with $status"; }
    for pattern in "${patterns[@]}"; do grep -Eq -- "$pattern" output || { cat output && die "${*:2} did not print $pattern"; }; done
}

# export_as SCENE PROGRAM.exe
export_as() {
    expect 0 -- "$ours" export "$1" --output "${2%.exe}.cpp"
    $mingw-g++-posix -std=c++17 -Wall -Werror -static "${2%.exe}.cpp" -o "$2" -ld3d11 -ld3d12
}

echo "== check --system, on our DLLs"
expect 0 'd3d12.dll \(d3dcopy [0-9.]+\) on .' 'd3d11.dll \(d3dcopy' '^SKIPPED .* denies' -- "$ours" check --system
cat output
expect 0 '^tolerated +[0-9]{3} +0' '^invalid +[0-9]{2} +0 +0' -- "$ours" check --system --also tolerated,invalid --filter tolerated --filter invalid --adapter 0
expect 1 'no adapter `voodoo`: it has 0' -- "$ours" check --system --adapter voodoo
"$root/scripts/under-layer" "$root/scripts/under-wine" "$ours" run --system --model scenes/{copy-box,d3d11-*,depth-readback,fences,predication,reinterpret,reserved,update-subresources}.toml

echo "== export"
for scene in copy-box d3d11-deferred d3d11-pitches fences predication reserved; do
    export_as scenes/$scene.toml $scene.exe
    expect 0 '^Passed' -- $scene.exe
done

echo "== check --system, on a DLL with a bug"
$mingw-g++-posix -Wall -Werror -shared -static "$root/tests/windows/faulty.cpp" -o faulty/d3d11.dll
cp "$ours" faulty && cp "$target/windows/d3d11.dll" faulty/real.dll
export REAL_D3D11=real.dll FAULT=shifts
check=(faulty/d3dcopy.exe check --system --api d3d11 --jobs 1 --filter R8_UNORM/update --filter R8G8B8A8_UNORM/update --filter formats/BC1)
signature='d3d11, wrong bytes, in CopySubresourceRegion \(colour\)'
expect 1 "^FAILED 2 cases: $signature: " '^total +3 +2' -- "${check[@]}" --save-baseline known.txt
scene=d3dcopy-failures/d3d11-R8_UNORM-update-and-copy-boxes.toml
[ "$(grep -c '^call = ' $scene)" = 1 ] || die "$scene has not been shrunk to one call"
expect 1 'subresource 0 of "second", from texel' -- faulty/d3dcopy.exe run --system $scene
export_as $scene faulty/bug.exe && cp faulty/bug.exe .
expect 1 '^second, subresource 0, row 0, byte [0-9]+: expected' -- faulty/bug.exe
expect 0 '^Passed' -- bug.exe
expect 0 '^total +3 +0 +0 +2' -- "${check[@]}" --baseline known.txt
sed -i /R8G8B8A8/d known.txt
expect 1 '^FAILED 1 case: ' -- "${check[@]}" --baseline known.txt
FAULT=none expect 0 '^MENDED d3d11/R8_UNORM' -- "${check[@]}" --baseline known.txt
FAULT=crashes expect 1 '^FAILED 2 cases: d3d11, crash, in CopySubresourceRegion' '^total +3 +2' -- "${check[@]}"
FAULT=removes expect 1 '^FAILED 2 cases: d3d11, the device was removed, in CopySubresourceRegion' '^total +3 +2' -- "${check[@]}"
FAULT=hangs expect 1 '^FAILED 1 case: d3d11, hang, in CopySubresourceRegion' '^total +3 +1' -- "${check[@]}" --timeout 8 --baseline known.txt
