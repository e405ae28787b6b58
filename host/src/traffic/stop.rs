//! What ends a run early: a time limit, Ctrl-C, or a request to terminate.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// `timeout` signals both its command and that command's group, so one request can arrive twice.
/// Only a signal that comes this long after the first is a second request.
const ECHO: Duration = Duration::from_millis(500);

pub struct Stop {
    deadline: Option<Instant>,
    interrupted: Arc<AtomicBool>,
}

impl Stop {
    /// The time limit counts from now.
    pub fn after(time_limit: Option<Duration>) -> Self {
        Self {
            deadline: time_limit.and_then(|limit| Instant::now().checked_add(limit)),
            interrupted: Arc::default(),
        }
    }

    /// From now on a first signal only makes the stop due. A later one ends the process.
    pub fn catch_signals(&self) -> Result<()> {
        let impatient = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, Arc::clone(&impatient))?;
            flag::register(signal, Arc::clone(&self.interrupted))?;
        }
        let interrupted = Arc::clone(&self.interrupted);
        std::thread::Builder::new().spawn(move || {
            while !interrupted.load(Ordering::SeqCst) {
                std::thread::sleep(ECHO);
            }
            std::thread::sleep(ECHO);
            impatient.store(true, Ordering::SeqCst);
        })?;
        Ok(())
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::SeqCst)
    }

    pub fn is_due(&self) -> bool {
        self.is_interrupted() || self.deadline.is_some_and(|end| Instant::now() >= end)
    }
}
