//! The limits on a program's shape, which keep the time to compile it in proportion to its length.

use super::*;

/// How deeply expressions, statements, types and routines may nest.
const NESTING_LIMIT: usize = 10_000;

/// How deeply those constructs may nest that add to the cost of everything inside them.
const ENCLOSURE_LIMIT: usize = 250;

/// How long those lists may be in which each item adds to the cost of the others.
const LIST_LIMIT: usize = 2_000;

impl Checker<'_> {
    pub fn nested<T>(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        if self.nesting == NESTING_LIMIT {
            return self.fail(
                Code::TooDeep,
                span,
                format!("this is nested more than {NESTING_LIMIT} deep"),
            );
        }
        self.nesting += 1;
        let result = check(self);
        self.nesting -= 1;
        result
    }

    /// Like `nested`, for a loop, a With, a handled block, a routine or a variant part.
    pub fn enclosed<T>(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        if self.enclosures == ENCLOSURE_LIMIT {
            let message = format!(
                "this lies inside more than {ENCLOSURE_LIMIT} loops, With statements, BeginX blocks, routines and variant parts"
            );
            return self.fail(Code::TooDeep, span, message);
        }
        self.enclosures += 1;
        let result = self.nested(span, check);
        self.enclosures -= 1;
        result
    }

    /// Refuses the first item that is too many.
    pub fn require_few(&self, items: impl IntoIterator<Item = Span>, plural: &str) -> Checked<()> {
        let Some(excess) = items.into_iter().nth(LIST_LIMIT) else { return Ok(()) };
        self.fail(Code::TooMany, excess, format!("there are more than {LIST_LIMIT} {plural}"))
    }
}
