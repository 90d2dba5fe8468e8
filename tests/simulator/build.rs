//! Keeps the library loaded, as lavapipe under it is, when the Vulkan loader lets go of it between instances.

fn main() {
    println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
}
