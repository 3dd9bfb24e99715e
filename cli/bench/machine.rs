//! The computer and the build that the figures belong to.

use std::env::consts::{ARCH, OS};
use std::fmt;

#[derive(serde::Serialize, serde::Deserialize)]
pub struct Machine {
    cpu: String,
    /// The logical CPUs that this process may use.
    cores: usize,
    build: String,
}

impl Machine {
    pub fn detect() -> Self {
        let profile = if cfg!(debug_assertions) { "debug" } else { "release" };
        Self {
            cpu: cpu_name()
                .map_or_else(|| format!("Unnamed {ARCH} CPU"), |name| name.trim().into()),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            build: format!("xtc {}, {profile} build for {ARCH} {OS}", env!("CARGO_PKG_VERSION")),
        }
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = if self.cores == 1 { "" } else { "s" };
        let text = format!("{}, {} core{plural}; {}", self.cpu, self.cores, self.build);
        // A baseline may come from anywhere, and must not steer the terminal.
        f.write_str(&text.replace(char::is_control, " "))
    }
}

fn cpu_name() -> Option<String> {
    match OS {
        "windows" => std::env::var("PROCESSOR_IDENTIFIER").ok(),
        "macos" => {
            let mut sysctl = std::process::Command::new("/usr/sbin/sysctl");
            let output = sysctl.args(["-n", "machdep.cpu.brand_string"]).output().ok()?;
            String::from_utf8(output.stdout).ok().filter(|name| !name.is_empty())
        }
        // The first field is that of x86, the second that of PowerPC, the third of ARM boards.
        _ => std::fs::read_to_string("/proc/cpuinfo").ok()?.lines().find_map(|line| {
            let (field, value) = line.split_once(':')?;
            matches!(field.trim(), "model name" | "cpu" | "Model").then(|| value.into())
        }),
    }
}
