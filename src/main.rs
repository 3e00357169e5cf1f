//! The `telos` command. Nothing outside this package prints.

#[cfg(target_os = "linux")]
mod allocator;
mod command_line;
mod library_hints;
mod loader;
mod natives;
mod picture;
mod report;
mod session;

use std::process::ExitCode;

/// The native stacks to try, largest first. Only what is used takes memory, and the deepest
/// recursion that the language allows needs a few gigabytes at worst.
const STACKS: [usize; 4] = [8 << 30, 2 << 30, 256 << 20, 32 << 20];

fn main() -> ExitCode {
    let command = command_line::parse();
    let command = &command;
    let status = std::thread::scope(|scope| {
        let start = |&stack: &usize| {
            std::thread::Builder::new()
                .stack_size(stack)
                .spawn_scoped(scope, move || session::perform(command, stack))
                .ok()
        };
        STACKS.iter().find_map(start).map(|thread| thread.join())
    });
    match status {
        Some(Ok(status)) => ExitCode::from(status),
        Some(Err(panic)) => std::panic::resume_unwind(panic),
        None => ExitCode::from(report::refuse("there is not enough memory to start")),
    }
}
