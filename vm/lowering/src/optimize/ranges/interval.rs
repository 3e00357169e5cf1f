//! The integers from one to another: what range analysis knows of a register.

use telos_bytecode::{Bitwise, Test};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const ANY: Interval = Interval::new(i64::MIN, i64::MAX);

    pub const fn new(low: i64, high: i64) -> Interval {
        Interval { low, high }
    }

    pub fn only(value: i64) -> Interval {
        Interval::new(value, value)
    }

    pub fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn is_within(self, other: Interval) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    /// What lies in both, if anything does.
    pub fn meet(self, other: Interval) -> Option<Interval> {
        Some(Interval::new(self.low.max(other.low), self.high.min(other.high)))
            .filter(|both| both.low <= both.high)
    }

    pub fn join(self, other: Interval) -> Interval {
        Interval::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// A join that gives up on a bound that has moved, so that a loop's analysis ends.
    pub fn widen(self, other: Interval) -> Interval {
        let low = if other.low >= self.low {
            self.low
        } else if other.low >= 0 {
            0
        } else {
            i64::MIN
        };
        Interval::new(low, if other.high <= self.high { self.high } else { i64::MAX })
    }

    /// The results that fit of an operation whose extremes lie at the corners, and whether all fit.
    pub fn combine(
        self,
        other: Interval,
        operation: impl Fn(i128, i128) -> i128,
    ) -> (Interval, bool) {
        let corners = [
            (self.low, other.low),
            (self.low, other.high),
            (self.high, other.low),
            (self.high, other.high),
        ];
        let results = corners.map(|(a, b)| operation(a.into(), b.into()));
        let fitted = results.map(|result| result.clamp(i64::MIN.into(), i64::MAX.into()) as i64);
        let interval =
            fitted.into_iter().map(Interval::only).reduce(Interval::join).unwrap_or(Interval::ANY);
        (interval, fitted.map(i128::from) == results)
    }

    pub fn bits(self, operation: Bitwise, other: Interval) -> Interval {
        let exact = |(interval, fits)| if fits { interval } else { Interval::ANY };
        match (operation, self.constant(), other.constant()) {
            (_, Some(a), Some(b)) => Interval::only(operation.apply(a as u64, b as u64) as i64),
            (Bitwise::Add, ..) => exact(self.combine(other, |a, b| a + b)),
            (Bitwise::Subtract, ..) => exact(self.combine(other, |a, b| a - b)),
            (Bitwise::Multiply, ..) => exact(self.combine(other, |a, b| a * b)),
            (Bitwise::And, ..) if other.low >= 0 => Interval::new(0, other.high),
            (Bitwise::And | Bitwise::AndNot, ..) if self.low >= 0 => Interval::new(0, self.high),
            (Bitwise::ShiftRight, _, Some(count @ 0..64)) if self.low >= 0 => {
                Interval::new(self.low >> count, self.high >> count)
            }
            _ => Interval::ANY,
        }
    }

    /// Its values that stand in a relation to some value of `other`, if there are any.
    pub fn satisfying(self, test: Test, other: Interval) -> Option<Interval> {
        self.meet(match test {
            Test::Less => Interval::new(i64::MIN, other.high.checked_sub(1)?),
            Test::LessEqual => Interval::new(i64::MIN, other.high),
            Test::Greater => Interval::new(other.low.checked_add(1)?, i64::MAX),
            Test::GreaterEqual => Interval::new(other.low, i64::MAX),
            Test::Equal => other,
            Test::NotEqual if other.constant() == Some(self.low) => {
                Interval::new(self.low.checked_add(1)?, i64::MAX)
            }
            Test::NotEqual if other.constant() == Some(self.high) => {
                Interval::new(i64::MIN, self.high.checked_sub(1)?)
            }
            Test::NotEqual => Interval::ANY,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overflow_at_any_corner_is_noticed() {
        let (_, fits) = Interval::new(0, i64::MAX).combine(Interval::only(1), |a, b| a + b);
        assert!(!fits);
        assert_eq!(
            Interval::new(-2, 3).combine(Interval::new(-5, 4), |a, b| a * b),
            (Interval::new(-15, 12), true)
        );
    }

    #[test]
    fn a_test_keeps_every_value_that_can_pass_it() {
        let all = || (-2..=2).flat_map(|low| (low..=2).map(move |high| Interval::new(low, high)));
        for test in [
            Test::Less,
            Test::LessEqual,
            Test::Equal,
            Test::NotEqual,
            Test::Greater,
            Test::GreaterEqual,
        ] {
            for (interval, other) in
                all().flat_map(|interval| all().map(move |other| (interval, other)))
            {
                let passes = |a: &i64| (other.low..=other.high).any(|b| test.holds(*a, b));
                for a in (interval.low..=interval.high).filter(passes) {
                    assert!(
                        interval
                            .satisfying(test, other)
                            .is_some_and(|kept| Interval::only(a).is_within(kept))
                    );
                }
            }
        }
    }
}
