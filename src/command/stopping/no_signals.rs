//! Stands in for `signals` on a system that has none.

use telos_machine::Alarm;

pub type Thread = ();

pub fn catch(_: &'static Alarm) {}

pub fn stop_catching() {}

pub fn is_terminating() -> bool {
    false
}

pub fn end_at_once(status: u8) -> ! {
    std::process::exit(status.into())
}

pub fn wake(_: Thread) {}
