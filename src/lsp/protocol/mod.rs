//! The protocol's side of things: messages, failures, capabilities, URIs and columns.
//!
//! Whatever an editor sends, the worst that comes of it is an error. Nothing here knows which
//! documents are open, or what their names mean.

pub mod capabilities;
pub mod columns;
pub mod failure;
pub mod transport;
pub mod uris;
