//! The `telos` command. Its allocator is here, since a library must leave that choice to its host.

#[cfg(target_os = "linux")]
mod allocator;

fn main() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    allocator::tune();
    telos::command::main()
}
