//! The `telos` command.

#[cfg(target_os = "linux")]
mod allocator;

fn main() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    allocator::tune();
    telos::command::main()
}
