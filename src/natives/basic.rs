//! The natives that need no feature: clocks, and two that several libraries share.

use crate::host::{HostRoutine, IntoRoutine, Value};
use std::io::IsTerminal;
use std::sync::LazyLock;
use std::time::{Instant, SystemTime};

pub fn named(name: &str) -> Option<HostRoutine> {
    Some(match name {
        "steady_seconds" => steady_seconds.into_routine(),
        "unix_seconds" => unix_seconds.into_routine(),
        "errors_on_terminal" => (|| std::io::stderr().is_terminal()).into_routine(),
        "release_resource" => HostRoutine::generic(|call| {
            call.discard(0);
            Ok(Value::Nil)
        }),
        _ => return None,
    })
}

fn steady_seconds() -> f64 {
    static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);
    STARTED.elapsed().as_secs_f64()
}

fn unix_seconds() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64()
}
