//! Waiting for the outside, in a way that ends when the run is to stop.

use super::claims::{Access, PlainFile, SharedFile};
use crate::memory::Alarm;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;
use std::sync::{Arc, mpsc};
use std::time::Duration;

/// A source or a sink that gives up if a signal interrupts it while the alarm rings.
pub struct Interruptible<T> {
    inner: T,
    alarm: Arc<Alarm>,
}

impl<T> Interruptible<T> {
    pub(super) fn new(inner: T, alarm: &Arc<Alarm>) -> Self {
        Interruptible { inner, alarm: alarm.clone() }
    }

    fn retrying<R>(
        &mut self,
        tries: usize,
        mut step: impl FnMut(&mut T) -> io::Result<R>,
    ) -> io::Result<R> {
        let mut left = tries;
        while left > 0 {
            match step(&mut self.inner) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {
                    left -= usize::from(self.alarm.is_ringing())
                }
                done => return done,
            }
        }
        Err(ErrorKind::TimedOut.into())
    }
}

impl Interruptible<PlainFile> {
    pub(crate) fn open(path: &Path, access: Access, alarm: &Arc<Alarm>) -> io::Result<Self> {
        if path.metadata().ok().is_none_or(|metadata| metadata.is_file()) {
            return Ok(Interruptible::new(PlainFile::open(path, access)?, alarm));
        }
        // To open a named pipe is to wait for its other end, and no signal cuts that short.
        let ((sender, receiver), path) = (mpsc::channel(), path.to_owned());
        std::thread::Builder::new()
            .spawn(move || _ = sender.send(PlainFile::open(&path, access)))?;
        while !alarm.is_ringing() {
            if let Ok(opened) = receiver.recv_timeout(Duration::from_millis(50)) {
                return Ok(Interruptible::new(opened?, alarm));
            }
        }
        Err(ErrorKind::TimedOut.into())
    }

    /// The same source, and its file for others to look at.
    pub(super) fn share(self) -> (Interruptible<SharedFile>, Arc<PlainFile>) {
        let file = Arc::new(self.inner);
        (Interruptible { inner: SharedFile(file.clone()), alarm: self.alarm }, file)
    }
}

impl<T: Read> Read for Interruptible<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A source that never makes us wait may have no end.
        if self.alarm.is_ringing() {
            return Err(ErrorKind::TimedOut.into());
        }
        self.retrying(1, |inner| inner.read(buffer))
    }
}

impl<T: Write> Write for Interruptible<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A reader that is only slow should still get what the program wrote.
        self.retrying(10, |inner| inner.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
