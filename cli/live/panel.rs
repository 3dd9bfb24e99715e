//! The status line and the keys, where there is a terminal.

use crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use crossterm::terminal;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

pub enum Key {
    Bypass,
    /// Degrees to move each speaker outward.
    Widen(f64),
    /// Take the head's pose for the seat.
    Centre,
    Quit,
}

/// Dropping it restores the terminal.
pub struct Panel {
    interactive: bool,
}

impl Panel {
    pub fn open(can_centre: bool) -> Self {
        let has_terminal = io::stdin().is_terminal() && io::stderr().is_terminal();
        if has_terminal {
            let centre = if can_centre { ", c centres the tracker" } else { "" };
            crate::terminal::say(&format!(
                "keys: b or space bypasses, + and - change the speaker angle{centre}, q quits"
            ));
        }
        Self { interactive: has_terminal && terminal::enable_raw_mode().is_ok() }
    }

    /// Waits for a key, for at most `timeout`.
    pub fn key(&self, timeout: Duration) -> Option<Key> {
        if !self.interactive {
            std::thread::sleep(timeout);
            return None;
        }
        let event = event::poll(timeout).and_then(|ready| ready.then(event::read).transpose());
        let key = match event {
            Ok(Some(Event::Key(key))) if key.kind == KeyEventKind::Press => key,
            Ok(_) => return None,
            Err(_) => return Some(Key::Quit),
        };
        match key.code {
            KeyCode::Char('b' | ' ') => Some(Key::Bypass),
            KeyCode::Char('+' | '=') | KeyCode::Right | KeyCode::Up => Some(Key::Widen(1.0)),
            KeyCode::Char('-') | KeyCode::Left | KeyCode::Down => Some(Key::Widen(-1.0)),
            KeyCode::Char('c') if key.modifiers == KeyModifiers::CONTROL => Some(Key::Quit),
            KeyCode::Char('c') => Some(Key::Centre),
            KeyCode::Char('q') | KeyCode::Esc => Some(Key::Quit),
            _ => None,
        }
    }

    pub fn show(&self, status: &str) {
        if self.interactive {
            let width = terminal::size().map_or(80, |(columns, _)| usize::from(columns)).max(2) - 1;
            _ = write!(io::stderr(), "\r{status:width$.width$}");
        }
    }
}

impl Drop for Panel {
    fn drop(&mut self) {
        if self.interactive {
            _ = terminal::disable_raw_mode();
            _ = writeln!(io::stderr());
        }
    }
}
