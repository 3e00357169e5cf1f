//! Giving diagnostics, and the words that they share.
//!
//! A construct that is refused gives `Err(Reported)`, which travels up to its statement or
//! declaration and stops there, so that one mistake gives one error. This folder knows the text of
//! the sources, and nothing of what it means.

mod list;
mod wording;

pub use list::{Diagnostics, Report};
pub use wording::{capitalised, describe_routine, event_keyword, listing, plural, show_type};

/// Proof that a diagnostic has been given.
#[derive(Clone, Copy)]
pub struct Reported;

pub type Checked<T> = Result<T, Reported>;

/// Checks every item, even after one has been refused.
pub fn check_all<I: IntoIterator, T>(
    items: I,
    mut check: impl FnMut(I::Item) -> Checked<T>,
) -> Checked<Vec<T>> {
    let items = items.into_iter();
    let (mut results, mut outcome) = (Vec::with_capacity(items.size_hint().0), Ok(()));
    for item in items {
        outcome = check(item).map(|result| results.push(result)).and(outcome);
    }
    outcome.map(|()| results)
}
