//! The few routines of the standard library that TELOS cannot say.

use std::io::IsTerminal;
use std::sync::LazyLock;
use std::time::{Instant, SystemTime};
use telos_typeck::types::Type;
use telos_vm::host::HostRoutine;

static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);

pub fn all() -> [HostRoutine; 3] {
    let since_1970 =
        || SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64().to_bits();
    [
        HostRoutine {
            name: "steady_seconds",
            result: Type::REAL,
            body: || STARTED.elapsed().as_secs_f64().to_bits(),
        },
        HostRoutine { name: "unix_seconds", result: Type::REAL, body: since_1970 },
        HostRoutine {
            name: "errors_on_terminal",
            result: Type::BOOLEAN,
            body: || std::io::stderr().is_terminal().into(),
        },
    ]
}
