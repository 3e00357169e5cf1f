//! Values, by their shapes: walking, starting, copying and showing them.
//!
//! Nothing here has state, runs the program, or collects unless it is given an allocator that does.
//! So a caller may hold pointers anywhere meanwhile. What needs a capsule's routines is a service.

pub mod bindings;
pub mod copying;
pub mod objects;
pub mod parts;
pub mod patterns;
pub mod showing;
pub mod strings;
