//! Gives the shared library its name, so that a program finds it by that and not by the path that it was linked with.

fn main() {
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libd3dcopy.so");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
