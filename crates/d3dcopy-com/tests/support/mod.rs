//! Builds and installs the library, and builds and runs C and C++ programs against it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use d3dcopy_tests::build_libraries;
pub use d3dcopy_tests::{script, succeed};

/// The `lib` directory of the installation.
pub static INSTALLED: LazyLock<PathBuf> = LazyLock::new(|| {
    let prefix = Path::new(env!("CARGO_TARGET_TMPDIR")).join(concat!("com-", env!("CARGO_CRATE_NAME")));
    let library = build_libraries(env!("CARGO_TARGET_TMPDIR")).join("libd3dcopy_com.so");
    succeed(script("install-com").arg(&prefix).arg(library).env_remove("DESTDIR"));
    prefix.join("lib")
});

/// Builds a program with pkg-config's flags, unless that has been done since a file beside `source` changed.
pub fn build(compiler: &str, source: &Path) -> PathBuf {
    build_with("d3dcopy-com", compiler, source)
}

pub fn build_with(package: &str, compiler: &str, source: &Path) -> PathBuf {
    let mut inputs: Vec<_> = source.parent().unwrap().read_dir().unwrap().map(|file| file.unwrap().path()).collect();
    inputs.sort();
    inputs.push(INSTALLED.join(format!("pkgconfig/{package}.pc")));
    let mut hasher = DefaultHasher::new();
    (compiler, inputs.iter().map(|path| std::fs::read(path).ok()).collect::<Vec<_>>()).hash(&mut hasher);
    let program = INSTALLED.with_file_name(source.file_stem().unwrap());
    let (stamp, digest) = (program.with_extension("stamp"), hasher.finish().to_string());
    if !program.exists() || !std::fs::read_to_string(&stamp).is_ok_and(|old| old == digest) {
        let line = format!(r#"eval "{compiler} \"\$1\" -o \"\$2\" $(pkg-config --cflags --libs {package}) -ldl""#);
        let mut shell = Command::new("sh");
        succeed(
            shell
                .args(["-c", &line, "sh"])
                .args([source, &program])
                .env("PKG_CONFIG_PATH", INSTALLED.join("pkgconfig")),
        );
        std::fs::write(stamp, digest).unwrap();
    }
    program
}

/// A run of a program under the Vulkan validation layer, whose messages go to standard error.
pub fn validated(program: &Path) -> Command {
    let mut command = Command::new(program);
    command.env("LD_LIBRARY_PATH", &*INSTALLED).env("D3DCOPY_VULKAN_VALIDATION", "1");
    command.env_remove("D3DCOPY_LOG").env_remove("D3DCOPY_DEBUG");
    command
}
