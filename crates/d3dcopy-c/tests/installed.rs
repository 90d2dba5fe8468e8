//! The installed package, as a program in C or C++ meets it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use d3dcopy_tests::{build_libraries, driver_has_tiles, root, script, succeed};

static PREFIX: LazyLock<PathBuf> = LazyLock::new(|| {
    let prefix = Path::new(env!("CARGO_TARGET_TMPDIR")).join("c-prefix");
    succeed(script("install-c").arg(&prefix).arg(build_libraries(env!("CARGO_TARGET_TMPDIR"))).env_remove("DESTDIR"));
    prefix
});

/// Runs lines of shell in a new folder outside the repository, and returns their output. `$1` is the repository.
fn shell(name: &str, lines: &str) -> String {
    let folder = std::env::temp_dir().join(format!("d3dcopy-{name}-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    let mut shell = Command::new("timeout");
    shell.args(["120", "bash", "-ec", lines, "bash"]).arg(root()).current_dir(&folder);
    let (output, _) = succeed(shell.env("PKG_CONFIG_PATH", PREFIX.join("lib/pkgconfig")).env("PREFIX", &*PREFIX));
    std::fs::remove_dir_all(folder).unwrap();
    output
}

#[test]
fn the_example_builds_with_meson_and_gets_the_right_bytes_under_the_layer() {
    let output = shell(
        "example",
        r#"cp -r "$1/examples/c-host" . && meson setup build c-host -Dwerror=true >&2 && meson compile -C build >&2
           "$1/scripts/under-layer" build/c-host"#,
    );
    // The drivers that have tiles have multi-planar images too.
    let least = if driver_has_tiles() { 7 } else { 5 };
    assert!(output.matches(": right").count() >= least, "{output}");
    let is_lavapipe_25 = least == 7 && std::env::var_os("D3DCOPY_SIMULATOR_LIBRARY").is_none();
    assert!(!is_lavapipe_25 || output.contains("descriptor_buffers: bound"), "{output}");
}

#[test]
fn the_manuals_program_links_with_each_library_as_c99_and_as_cpp() {
    let output = shell(
        "manual",
        r#"sed -n '/^```c$/,/^```$/p' "$1/docs/c.md" | sed '/^```$/q' | grep -v '^```' >check.c
           strict="-Wall -Wextra -pedantic -Werror $(pkg-config --cflags d3dcopy)"
           gcc -std=c99 $strict check.c -o shared $(pkg-config --libs d3dcopy)
           g++ -std=c++20 $strict -Wno-missing-field-initializers -x c++ check.c -o static \
               $(pkg-config --static --libs d3dcopy | sed s/-ld3dcopy/-l:libd3dcopy.a/)
           LD_LIBRARY_PATH=$PREFIX/lib ./shared && ./static"#,
    );
    let lines: Vec<_> = output.lines().collect();
    assert!(lines.len() == 2 && lines[0] == lines[1], "{output}");
    assert!(include_str!("../../../docs/c.md").contains(lines[0]), "{output}");
}

#[test]
fn the_library_exports_just_the_headers_functions() {
    let exported = shell("exports", r#"nm -D --defined-only "$PREFIX/lib/libd3dcopy.so" | cut -d' ' -f3 | sort"#);
    let declared = shell("header", r#"grep -oP 'd3dcopy_\w+(?=\()' "$1/include/d3dcopy.h" | sort"#);
    assert!(exported == declared && exported.contains("d3dcopy_record"), "{exported}\n{declared}");
}

#[test]
fn the_benchmark_builds_and_checks_its_bytes() {
    let output = shell(
        "bench",
        r#"gcc -std=c99 -O1 -I"$1/examples/c-host" "$1/tests/client/untracked.c" "$1"/examples/c-host/{gpu,layer}.c -o bench \
               $(pkg-config --cflags --libs d3dcopy) -lpthread -ldl
           LD_LIBRARY_PATH=$PREFIX/lib "$1/scripts/under-layer" ./bench 1 64"#,
    );
    assert!(output.contains("texture to texture"), "{output}");
}
