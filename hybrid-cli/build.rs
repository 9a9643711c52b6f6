//! Tells the tests whether there is a browser, so that they are reported as ignored without one.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(has_chromium)");
    println!("cargo::rerun-if-env-changed=PATH");
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut candidates = std::env::split_paths(&path).map(|folder| folder.join("chromium"));
    if let Some(chromium) = candidates.find(|file| file.is_file()) {
        println!("cargo::rerun-if-changed={}", chromium.display());
        println!("cargo::rustc-cfg=has_chromium");
    }
}
