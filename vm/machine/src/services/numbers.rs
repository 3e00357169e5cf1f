//! The arithmetic that has no instruction.

use crate::error::{Outcome, fail};
use crate::machine::not_an_integer;
use crate::memory::Address;

/// The whole part of a Real, if an Integer can hold it.
pub fn truncated(value: f64) -> Option<i64> {
    (value >= i64::MIN as f64 && value < i64::MAX as f64).then_some(value as i64)
}

pub fn ln(value: f64) -> Outcome<f64> {
    if value > 0.0 { Ok(value.ln()) } else { fail(format!("{value:?} has no logarithm")) }
}

pub fn round(value: f64) -> Outcome<i64> {
    truncated(value.round()).map_or_else(|| fail(not_an_integer(value)), Ok)
}

pub fn add_members(set: Address, low: i64, high: i64) -> Outcome<()> {
    let is_outside = |member: &i64| low <= high && !(0..=255).contains(member);
    if let Some(member) = [low, high].into_iter().find(is_outside) {
        return fail(format!("the set member {member} is outside 0..255"));
    }
    (low..=high).for_each(|member| set.add_member(member as usize));
    Ok(())
}
