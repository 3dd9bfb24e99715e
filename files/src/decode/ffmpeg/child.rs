//! A running ffmpeg, which ends when we drop it or die.

use std::io::{self, Read};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread;

/// The most of its messages that is kept.
const MAX_MESSAGE_BYTES: u64 = 1 << 20;

pub(super) struct Running {
    child: Child,
    output: ChildStdout,
    messages: Mutex<mpsc::Receiver<String>>,
    /// Dropping it lets the thread that started ffmpeg end.
    _release: mpsc::Sender<()>,
}

impl Running {
    /// Linux ties a child's life to the *thread* that started it, and the caller's may end early.
    /// So it is started by a thread of its own, which also keeps its messages from blocking it.
    pub fn start(mut command: Command) -> io::Result<Self> {
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        #[cfg(target_os = "linux")]
        super::lifetime::end_with_this_thread(&mut command);
        let (send_child, child) = mpsc::channel();
        let (send_messages, messages) = mpsc::channel();
        let (release, released) = mpsc::channel::<()>();
        thread::Builder::new().name("ffmpeg".into()).spawn(move || {
            let mut child = command.spawn();
            let errors = child.as_mut().ok().and_then(|child| child.stderr.take());
            _ = send_child.send(child);
            let mut text = Vec::new();
            if let Some(mut errors) = errors {
                _ = (&mut errors).take(MAX_MESSAGE_BYTES).read_to_end(&mut text);
                _ = io::copy(&mut errors, &mut io::sink());
            }
            _ = send_messages.send(String::from_utf8_lossy(&text).into_owned());
            _ = released.recv();
        })?;
        let mut child = child.recv().map_err(io::Error::other)??;
        let output = child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?;
        Ok(Self { child, output, messages: Mutex::new(messages), _release: release })
    }

    /// Waits for its end, once its output has ended. Gives whether it succeeded, and what it said.
    pub fn finish(&mut self) -> io::Result<(bool, String)> {
        let status = self.child.wait()?;
        let messages = self.messages.get_mut().unwrap_or_else(PoisonError::into_inner);
        let said = messages.recv().unwrap_or_default();
        Ok((
            status.success(),
            if said.is_empty() && !status.success() { status.to_string() } else { said },
        ))
    }
}

impl Read for Running {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.output.read(bytes)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
