//! Lets the library link on macOS, whose linker refuses undefined symbols unless it is told that
//! they will be found on loading. Linux allows them, and Windows imports them from `pd.dll`.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_VENDOR").is_ok_and(|vendor| vendor == "apple") {
        println!("cargo::rustc-link-arg=-Wl,-undefined,dynamic_lookup");
    }
}
