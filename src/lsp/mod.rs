//! `telos lsp`: the language server.
//!
//! Checking is fast enough that each request starts afresh, so the open documents are all the state
//! that there is. Nothing here runs a program, or knows the command line.

mod handlers;
mod protocol;
mod server;
mod session;
mod workspace;

pub use server::serve;
