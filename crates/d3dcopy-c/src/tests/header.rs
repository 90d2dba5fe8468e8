//! The header is what cbindgen makes of the source.

use std::path::Path;

#[test]
fn the_header_is_not_stale() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let bindings = cbindgen::Builder::new().with_config(config).with_src(root.join("src/lib.rs")).generate().unwrap();
    let (mut made, path) = (Vec::new(), root.join("../../include/d3dcopy.h"));
    bindings.write(&mut made);
    if std::env::var_os("D3DCOPY_WRITE_HEADER").is_some() {
        std::fs::write(&path, &made).unwrap();
    }
    assert!(std::fs::read(path).unwrap() == made, "run this test with D3DCOPY_WRITE_HEADER=1");
}

/// Its lines of code: a structure's each start with those before them, and a function's are joined.
fn promises(header: &str) -> Vec<String> {
    let (mut all, mut start) = (Vec::new(), String::new());
    for line in header.lines().map(str::trim).filter(|line| !line.starts_with("//") && !line.is_empty()) {
        let is_in_structure = (start.starts_with("typedef struct")
            || line.starts_with("typedef struct") && line.ends_with('{'))
            && !line.starts_with('}');
        start = if line.starts_with('}') { line.to_owned() } else { start + line };
        if !line.ends_with(',') {
            all.push(if is_in_structure { start.clone() } else { std::mem::take(&mut start) });
        }
    }
    all
}

#[test]
fn the_header_keeps_what_a_release_had_and_structures_grow_only_at_their_end() {
    let [released, present] =
        [include_str!("../../../../tests/released/d3dcopy.h"), include_str!("../../../../include/d3dcopy.h")];
    let lost = |header: &str| {
        let kept = promises(header);
        promises(released).into_iter().find(|promise| !kept.contains(promise))
    };
    assert_eq!(lost(present), None);
    assert!(lost(&present.replace("uint32_t api;", "uint32_t other;\nuint32_t api;")).is_some());
    assert_eq!(lost(&present.replace("} d3dcopy_rules;", "uint32_t later;\n} d3dcopy_rules;")), None);
}
