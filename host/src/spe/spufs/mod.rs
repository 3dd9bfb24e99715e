//! A context on a real SPE, through Linux's spufs. No real Cell has run this.

mod calls;

use super::Context;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering, fence};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::time::{Duration, Instant};
use xtc_shared::AlignedBuf;
use xtc_worker::WorkError;

/// How often a wait for the mailbox checks whether the SPU has stopped.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
const QUIT_TIMEOUT: Duration = Duration::from_secs(2);

/// Where spufs is mounted.
pub(super) fn find_mount() -> Option<PathBuf> {
    mount_in(&std::fs::read_to_string("/proc/mounts").ok()?)
}

fn mount_in(mounts: &str) -> Option<PathBuf> {
    mounts.lines().find_map(|line| match line.split(' ').collect::<Vec<_>>()[..] {
        [_, folder, "spufs", ..] => Some(folder.replace("\\040", " ").into()),
        _ => None,
    })
}

pub(super) struct SpufsContext {
    inbound: File,
    outbound: File,
    /// Receives how the SPU ended, from the thread that runs it.
    ended: Receiver<String>,
    /// Whether a job is unanswered, so that the SPU may still write to `memory`.
    busy: bool,
    memory: AlignedBuf<u8>,
}

impl SpufsContext {
    /// Creates a context, loads `image` and sets it running.
    pub fn start(mount: &Path, image: &[u8], bytes: usize) -> Result<Self, WorkError> {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("xtc-{}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let folder = mount.join(name);
        let start = || {
            let context = calls::create(&folder)?;
            let writer = |name| File::options().write(true).open(folder.join(name));
            writer("mem")?.write_all_at(image, 0)?;
            let mailboxes = [writer("wbox")?, File::open(folder.join("ibox"))?];
            Self::drive(mailboxes, bytes, move || describe(calls::run(&context)))
        };
        start().map_err(|error| {
            WorkError::Failed(format!(
                "cannot start an SPE as {} ({error}); is {} writable?",
                folder.display(),
                mount.display()
            ))
        })
    }

    /// `run` blocks until the SPU stops, so it gets a thread. Its end destroys the context.
    fn drive(
        [inbound, outbound]: [File; 2],
        bytes: usize,
        run: impl FnOnce() -> String + Send + 'static,
    ) -> io::Result<Self> {
        let (report, ended) = mpsc::channel();
        std::thread::Builder::new().name("xtc-spu".into()).spawn(move || report.send(run()))?;
        Ok(Self { inbound, outbound, ended, busy: false, memory: AlignedBuf::zeroed(bytes) })
    }

    /// Never blocks: the mailbox holds four words, and at most two are ever waiting.
    fn post(&mut self, words: [u32; 2]) -> io::Result<()> {
        words.iter().try_for_each(|word| self.inbound.write_all(&word.to_be_bytes()))
    }

    fn exchange(&mut self, words: [u32; 2], timeout: Duration) -> io::Result<u32> {
        self.post(words)?;
        let started = Instant::now();
        while !calls::is_readable(&self.outbound, POLL_INTERVAL)? {
            match self.ended.try_recv() {
                Err(TryRecvError::Empty) if started.elapsed() < timeout => {}
                Err(TryRecvError::Empty) => {
                    return Err(io::Error::other(format!("no answer within {timeout:.1?}")));
                }
                ending => return Err(io::Error::other(ending.unwrap_or("it has stopped".into()))),
            }
        }
        let mut word = [0; 4];
        self.outbound.read_exact(&mut word)?;
        Ok(u32::from_be_bytes(word))
    }
}

impl Context for SpufsContext {
    fn memory(&mut self) -> &mut [u8] {
        &mut self.memory
    }

    fn address(&self) -> u64 {
        self.memory.as_ptr().expose_provenance() as u64
    }

    fn call(&mut self, words: [u32; 2], timeout: Duration) -> Result<u32, WorkError> {
        self.busy = true;
        // The SPU is another processor: it must see our stores, and we its.
        fence(Ordering::SeqCst);
        let answer = self.exchange(words, timeout);
        fence(Ordering::SeqCst);
        self.busy = answer.is_err();
        answer.map_err(|error| WorkError::Failed(format!("an SPE is dead: {error}")))
    }
}

impl Drop for SpufsContext {
    fn drop(&mut self) {
        if self.busy {
            // It cannot be stopped from here, and may yet write.
            std::mem::forget(std::mem::replace(&mut self.memory, AlignedBuf::zeroed(0)));
        } else if self.post([0, 0]).is_ok() {
            _ = self.ended.recv_timeout(QUIT_TIMEOUT);
        }
    }
}

fn describe((status, events): (io::Result<u32>, u32)) -> String {
    const EVENTS: [(u32, &str); 5] = [
        (0x08, "a misaligned DMA"),
        (0x10, "an SPU error"),
        (0x20, "a DMA segment fault"),
        (0x40, "a DMA storage fault"),
        (0x800, "an invalid DMA command"),
    ];
    const STATUSES: [(u32, &str); 3] =
        [(0x04, "a halt"), (0x20, "an invalid instruction"), (0x40, "an invalid channel")];
    let find = |table: &[(u32, &'static str)], bits: u32| {
        table.iter().find(|(bit, _)| bits & bit != 0).map(|&(_, name)| name)
    };
    match (find(&EVENTS, events).or(find(&STATUSES, *status.as_ref().unwrap_or(&0))), status) {
        (Some(cause), _) => format!("it stopped on {cause}"),
        (None, Ok(status)) => format!("it stopped with code {:#x}", status >> 16 & 0x3FFF),
        (None, Err(error)) => format!("it could not run ({error})"),
    }
}

/// Pipes stand in for the mailboxes, and a closure for the SPU.
#[cfg(test)]
mod tests {
    use super::*;
    use std::os::fd::OwnedFd;

    fn mock(
        spu: impl FnOnce(&mut File, &mut File) -> String + Send + 'static,
    ) -> (SpufsContext, [File; 2]) {
        let pipe = || {
            let (reader, writer) = io::pipe().unwrap();
            (File::from(OwnedFd::from(reader)), File::from(OwnedFd::from(writer)))
        };
        let ((mut receive, inbound), (outbound, mut send)) = (pipe(), pipe());
        // Mailboxes stay open when an SPU stops.
        let kept = [receive.try_clone().unwrap(), send.try_clone().unwrap()];
        (
            SpufsContext::drive([inbound, outbound], 128, move || spu(&mut receive, &mut send))
                .unwrap(),
            kept,
        )
    }

    #[test]
    fn mail_is_big_endian_and_dropping_says_quit() {
        let (report, heard) = mpsc::channel();
        let (mut context, _kept) = mock(move |receive, send| {
            let mut mail = [0xFF; 16];
            receive.read_exact(&mut mail[..8]).unwrap();
            send.write_all(&[0, 0, 1, 2]).unwrap();
            receive.read_exact(&mut mail[8..]).unwrap();
            report.send(mail).unwrap();
            String::new()
        });
        assert_eq!(context.call([1, 0x0203], Duration::from_secs(60)), Ok(0x0102));
        drop(context);
        assert_eq!(heard.recv().unwrap(), [0, 0, 0, 1, 0, 0, 2, 3, 0, 0, 0, 0, 0, 0, 0, 0]);
    }

    #[test]
    fn a_silent_or_faulting_spu_gives_an_error() {
        let (_hold, held) = mpsc::channel::<()>();
        let (mut silent, _kept) = mock(move |_, _| format!("{:?}", held.recv()));
        assert!(
            silent
                .call([1, 2], POLL_INTERVAL)
                .unwrap_err()
                .to_string()
                .contains("no answer within")
        );

        let (mut faulting, _kept) =
            mock(|_, _| describe((Err(io::Error::from_raw_os_error(5)), 0x08)));
        let error = faulting.call([1, 2], Duration::from_secs(60)).unwrap_err();
        assert!(error.to_string().ends_with("it stopped on a misaligned DMA"));
    }

    #[test]
    fn the_mount_is_found_by_its_type() {
        let mounts = "spufs /tmp tmpfs rw 0 0\nnone /mnt/my\\040spu spufs rw 0 0\n";
        assert_eq!(mount_in(mounts), Some("/mnt/my spu".into()));
        assert_eq!(mount_in("proc /proc proc rw 0 0\n"), None);
    }
}
