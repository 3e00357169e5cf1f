//! The `telos` command. Nothing outside this package prints.

#[cfg(target_os = "linux")]
mod allocator;
mod command_line;
mod library_hints;
mod loader;
mod natives;
mod picture;
mod pipeline;
mod report;

use std::process::ExitCode;

/// The native stacks to try, largest first. Only what is used takes memory, and the deepest
/// recursion that the language allows needs a few gigabytes at worst.
const STACKS: [usize; 4] = [8 << 30, 2 << 30, 256 << 20, 32 << 20];

fn main() -> ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    allocator::share_one_arena();
    let command = &command_line::parse();
    std::thread::scope(|scope| {
        // The thread exits by itself, which spares a short run the work of taking it down.
        let start = |&stack: &usize| {
            let perform = move || std::process::exit(pipeline::perform(command, stack).into());
            std::thread::Builder::new().stack_size(stack).spawn_scoped::<_, ()>(scope, perform).ok()
        };
        match STACKS.iter().find_map(start).map(|thread| thread.join()) {
            Some(Err(panic)) => std::panic::resume_unwind(panic),
            _ => ExitCode::from(report::refuse("there is not enough memory to start")),
        }
    })
}
