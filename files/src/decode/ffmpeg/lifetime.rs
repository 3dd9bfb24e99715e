//! The system call that makes Linux kill a child when its parent dies, even by `kill -9`.
//!
//! On other systems an orphaned ffmpeg ends at its next write, which finds the pipe closed.
#![allow(unsafe_code)]

use rustix::process::{Signal, getpid, getppid, set_parent_process_death_signal};
use std::io;
use std::os::unix::process::CommandExt;
use std::process::Command;

pub(super) fn end_with_this_thread(command: &mut Command) {
    let parent = getpid();
    let ask = move || {
        set_parent_process_death_signal(Some(Signal::KILL))?;
        // The parent may have died before the request was made.
        if getppid() == Some(parent) { Ok(()) } else { Err(io::ErrorKind::Interrupted.into()) }
    };
    // SAFETY: between fork and exec, `ask` makes two system calls. It neither allocates nor locks.
    unsafe { command.pre_exec(ask) };
}
