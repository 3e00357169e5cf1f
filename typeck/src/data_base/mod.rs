//! The data base: what it can hold, its routines and generators, its contexts, and patterns.
//!
//! A stored value changes only through Change and Replace, and only in the current context. How
//! objects are indexed or searched is not known here, and neither are events and processes.

pub mod contexts;
pub mod generators;
pub mod objects;
pub mod pattern_conversions;
pub mod patterns;
pub mod routines;
pub mod searches;
