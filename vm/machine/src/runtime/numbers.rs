//! The arithmetic that has no instruction of its own.

use super::memory::Address;
use super::{Machine, Outcome};

pub fn not_an_integer(value: f64) -> String {
    format!("{value:?} is outside the range of Integer")
}

/// The whole part of a Real, if an Integer can hold it.
pub fn truncated(value: f64) -> Option<i64> {
    (value >= i64::MIN as f64 && value < i64::MAX as f64).then_some(value as i64)
}

impl Machine<'_> {
    pub fn sin(&self, x: f64) -> f64 {
        x.sin()
    }

    pub fn cos(&self, x: f64) -> f64 {
        x.cos()
    }

    pub fn arctan(&self, x: f64) -> f64 {
        x.atan()
    }

    pub fn exp(&self, x: f64) -> f64 {
        x.exp()
    }

    pub fn ln(&mut self, x: f64) -> Outcome<f64> {
        if x > 0.0 { Ok(x.ln()) } else { self.fail(format!("{x:?} has no logarithm")) }
    }

    pub fn round(&mut self, x: f64) -> Outcome<i64> {
        truncated(x.round()).map_or_else(|| self.fail(not_an_integer(x)), Ok)
    }

    /// Adds `low..high` to a set of 0..255.
    pub fn add_members(&mut self, set: Address, low: i64, high: i64) -> Outcome<()> {
        if let Some(member) =
            [low, high].into_iter().find(|member| low <= high && !(0..=255).contains(member))
        {
            return self.fail(format!("the set member {member} is outside 0..255"));
        }
        for member in (low..=high).map(|member| member as usize) {
            let word = set + member / 64 * 8;
            word.write(word.word() | 1 << (member % 64));
        }
        Ok(())
    }
}
