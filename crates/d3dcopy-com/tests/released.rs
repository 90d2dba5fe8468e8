//! The exports, variables and installed files of every release. Add to them at a release, and never change what is here.

mod support;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use support::{INSTALLED, build, script, succeed, validated};

const EXPORTS: &[&str] = &["D3D12CreateDevice", "D3D12GetDebugInterface"];

static CLIENT: LazyLock<PathBuf> = LazyLock::new(|| {
    build("gcc -std=c11 -Wall -Werror", &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/client.c"))
});

/// What the client writes to standard output and standard error.
fn client(variables: &[(&str, &str)]) -> (String, String) {
    succeed(validated(&CLIENT).env_remove("D3DCOPY_VULKAN_VALIDATION").envs(variables.iter().copied()))
}

#[test]
fn every_export_is_there() {
    let (symbols, _) =
        succeed(Command::new("nm").args(["-D", "--defined-only"]).arg(INSTALLED.join("libd3dcopy_com.so")));
    for export in EXPORTS {
        assert!(symbols.lines().any(|line| line.ends_with(&format!(" T {export}"))), "{export} is not in:\n{symbols}");
    }
}

#[test]
fn the_dlls_keep_their_exports() {
    let d3d12 = "D3D12CreateDevice @101,D3D12GetDebugInterface @102,D3D12CreateRootSignatureDeserializer,\
        D3D12CreateVersionedRootSignatureDeserializer,D3D12EnableExperimentalFeatures,D3D12GetInterface,\
        D3D12SerializeRootSignature,D3D12SerializeVersionedRootSignature";
    let d3d11 = "D3D11CreateDevice,D3D11CreateDeviceAndSwapChain,D3D11On12CreateDevice";
    for (file, names) in [(include_str!("../d3d12.def"), d3d12), (include_str!("../d3d11.def"), d3d11)] {
        names.split(',').for_each(|name| assert!(file.lines().any(|line| line.trim() == name), "{name}"));
    }
}

#[test]
fn a_client_links_through_pkg_config_and_calls_every_export() {
    assert_eq!(client(&[]), ("device\n".to_owned(), String::new()));
}

#[test]
fn variables_turn_the_layers_on() {
    for (name, layer) in [("D3DCOPY_DEBUG", "debug layer"), ("D3DCOPY_VULKAN_VALIDATION", "validation layer")] {
        assert_eq!(client(&[(name, "1")]).0, format!("device\n{layer}\n"));
        assert_eq!(client(&[(name, "0")]).0, "device\n");
        assert_eq!(client(&[(name, "")]).0, "device\n");
    }
}

#[test]
fn variables_select_the_device_and_filter_the_log() {
    assert_eq!(client(&[("D3DCOPY_DEVICE", "0")]).0, "device\n");
    let unknown = ("D3DCOPY_DEVICE", "no such name");
    let (output, log) = client(&[unknown]);
    assert!(output == "no device\n" && log.contains("no such name"), "{output}{log}");
    assert_eq!(client(&[unknown, ("D3DCOPY_LOG", "off")]), (output, String::new()));
}

#[test]
fn the_installer_puts_both_files_under_destdir_and_the_prefix() {
    let stage = Path::new(env!("CARGO_TARGET_TMPDIR")).join("com-released-stage");
    if stage.exists() {
        std::fs::remove_dir_all(&stage).unwrap();
    }
    let library = INSTALLED.join("libd3dcopy_com.so");
    // The prefix is a folder of the test's too, in case the script comes to ignore DESTDIR.
    let (root, prefix) = (stage.join("root"), stage.join("prefix"));
    succeed(script("install-com").args([&prefix, &library]).env("DESTDIR", &root));

    let lib = root.join(prefix.strip_prefix("/").unwrap()).join("lib");
    assert!(std::fs::read(lib.join("libd3dcopy_com.so")).unwrap() == std::fs::read(library).unwrap());
    let ask = |question| {
        succeed(
            Command::new("pkg-config").args([question, "d3dcopy-com"]).env("PKG_CONFIG_PATH", lib.join("pkgconfig")),
        )
        .0
    };
    assert_eq!(ask("--modversion").trim(), env!("CARGO_PKG_VERSION"));
    assert_eq!(ask("--variable=libdir").trim().replace("\\ ", " "), prefix.join("lib").to_str().unwrap());
    assert!(ask("--libs").contains("-ld3dcopy_com"));
    assert!(ask("--print-requires").contains("DirectX-Headers"));
}
