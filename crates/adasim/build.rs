//! Links the command for a quick start on Linux, which is most of the time of a small deck.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

fn setting(name: &str) -> String {
    std::env::var(name).unwrap_or_default()
}

/// Puts the functions of `startup.txt` side by side. Scattered over the program, each few of them cost a page fault.
fn linker_script() -> String {
    let lines: Vec<Vec<_>> = include_str!("startup.txt")
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.split(' ').collect())
        .collect();
    let mut script = String::from("SECTIONS { .text.start : {\n");
    for functions in lines.chunk_by(|a, b| a[0] == b[0]) {
        let patterns: Vec<_> = functions.iter().map(|words| pattern(&words[1..])).collect();
        _ = writeln!(script, "*{}-*({})", functions[0][0], patterns.join(" "));
    }
    script + "} } INSERT BEFORE .text;\n"
}

/// In a symbol, a function's own name follows its length.
fn pattern(words: &[&str]) -> String {
    match words {
        ["drop_in_place", dropped] => format!(".text.*drop_in_place*{dropped}*"),
        [owner, name] => format!(".text.*{owner}*{}{name}*", name.len()),
        _ => format!(".text.*{}*", words.concat()),
    }
}

/// Linkers differ, so an empty program is linked first, in the way that the command will be.
fn is_accepted(argument: &str, folder: &Path) -> bool {
    let (source, mut rustc) = (folder.join("empty.rs"), Command::new(setting("RUSTC")));
    rustc.arg(&source).arg("--out-dir").arg(folder).args(["--target", &setting("TARGET")]);
    rustc.args(setting("CARGO_ENCODED_RUSTFLAGS").split_terminator('\x1f')).arg(format!("-Clink-arg={argument}"));
    rustc.args(std::env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    std::fs::write(&source, "fn main() {}").is_ok() && rustc.output().is_ok_and(|output| output.status.success())
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if setting("CARGO_CFG_TARGET_OS") != "linux" || setting("CARGO_FEATURE_CLI").is_empty() {
        return;
    }
    // At a fixed address, nothing need be relocated.
    if setting("CARGO_CFG_TARGET_ENV") == "gnu" && !setting("CARGO_CFG_TARGET_FEATURE").contains("crt-static") {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    let folder = PathBuf::from(setting("OUT_DIR"));
    let script = folder.join("startup.ld");
    if setting("PROFILE") != "release" || std::fs::write(&script, linker_script()).is_err() {
        return;
    }
    // With the second, LLD 22 writes the file in one piece. It is then cached in large pages, as a copy of it would be.
    for argument in [&format!("-T{}", script.display()), "-Wl,--mmap-output-file"] {
        if is_accepted(argument, &folder) {
            println!("cargo::rustc-link-arg-bins={argument}");
        }
    }
}
