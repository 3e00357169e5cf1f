//! The command beside other processes, C and signals. The test itself is the other user of each file.
#![cfg(unix)]

mod calling_c;
mod folder;
mod locks;
mod natives;
mod saving;
mod stopping;
