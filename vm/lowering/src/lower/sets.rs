//! Sets. One in memory has a word for each 64 values up to its greatest; one being computed is
//! up to four registers, so sets need no instructions of their own.

use super::*;

const WORDS: usize = 4;
const OUTSIDE: &str = "the set member {0} is outside {1}..{2}";

/// A word that is known to be empty has no register.
pub type Set = [Option<Reg>; WORDS];

type Member = (Expr, Option<Expr>);

/// The bits of the members from `low` to `high` that lie in one word.
fn mask((low, high): (i64, i64), word: usize) -> u64 {
    (0..64)
        .filter(|bit| (low..=high).contains(&(64 * word as i64 + bit)))
        .fold(0, |mask, bit| mask | 1 << bit)
}

fn constant_range((low, high): &Member) -> Option<(i64, i64)> {
    let value = |expr: &Expr| match if let ExprKind::Convert(inner) = &expr.kind {
        &inner.kind
    } else {
        &expr.kind
    } {
        ExprKind::Constant(Constant::Ordinal(value @ 0..=255)) => Some(*value),
        _ => None,
    };
    value(low).zip(value(high.as_ref().unwrap_or(low)))
}

fn constant_words(members: &[Member]) -> [u64; WORDS] {
    std::array::from_fn(|word| {
        members.iter().filter_map(constant_range).fold(0, |bits, range| bits | mask(range, word))
    })
}

impl Lowerer<'_> {
    pub fn set_range(&self, ty: Type) -> (i64, i64) {
        let (low, high) =
            self.types.set_base(ty).and_then(|base| self.types.range(base)).unwrap_or((0, 0));
        (low.max(0), high.min(255))
    }

    pub fn set_words(&self, ty: Type) -> usize {
        self.set_range(ty).1 as usize / 64 + 1
    }

    pub fn load_set(&mut self, place: &Place) -> Set {
        std::array::from_fn(|word| {
            (word < self.set_words(place.ty))
                .then(|| self.load_word(Class::Word, place.memory().plus(8 * word)))
        })
    }

    pub fn store_set(&mut self, place: &Place, set: Set) {
        for (word, bits) in set.into_iter().enumerate().take(self.set_words(place.ty)) {
            let a = bits.unwrap_or_else(|| self.constant(0));
            self.emit(I::Store { at: place.memory().plus(8 * word), a });
        }
    }

    pub fn spill_set(&mut self, set: Set, ty: Type) -> Place {
        let place = self.temporary(ty);
        self.store_set(&place, set);
        place
    }

    pub fn set_value(&mut self, expr: &Expr) -> Set {
        match &expr.kind {
            ExprKind::Set(members) => self.constructed_set(members),
            ExprKind::Binary(operator, left, right) => {
                let (left, right) = (self.set_value(left), self.set_value(right));
                self.combine_sets(*operator, left, right)
            }
            ExprKind::Convert(inner) => {
                let set = self.set_value(inner);
                self.at(expr.span);
                self.require_members(set, self.ty(expr.ty))
            }
            _ => self.scoped(|this| {
                let place = this.place(expr, Intent::READ);
                this.load_set(&place)
            }),
        }
    }

    pub fn require_members(&mut self, mut set: Set, ty: Type) -> Set {
        let (range, base) = (self.set_range(ty), self.types.set_base(ty).unwrap_or(Type::INTEGER));
        let shown = |value| self.types.show_ordinal(base, value);
        let text = format!("this set has a member outside {}..{}", shown(range.0), shown(range.1));
        for (word, bits) in set.iter_mut().enumerate() {
            let allowed = mask(range, word);
            if let Some(own) = bits.filter(|_| allowed != u64::MAX) {
                let excess = self.bits_const(Bitwise::And, own, !allowed as i64);
                self.check(excess, (0, 0), text.as_str(), Type::INTEGER);
            }
            bits.take_if(|_| allowed == 0);
        }
        set
    }

    pub fn combine_sets(&mut self, operator: Operator, left: Set, right: Set) -> Set {
        std::array::from_fn(|word| match (operator, left[word], right[word]) {
            (Operator::Add, Some(a), Some(b)) => Some(self.bits(Bitwise::Or, a, b)),
            (Operator::Subtract, Some(a), Some(b)) => Some(self.bits(Bitwise::AndNot, a, b)),
            (_, Some(a), Some(b)) => Some(self.bits(Bitwise::And, a, b)),
            (Operator::Add, a, b) => a.or(b),
            (Operator::Subtract, a, _) => a,
            _ => None,
        })
    }

    /// Bits that are all zero if the sets are equal or, for `<=` and `>=`, one holds the other.
    pub fn set_excess(&mut self, test: Test, left: &Place, right: &Place) -> Reg {
        let (left, right) = (self.load_set(left), self.load_set(right));
        let more = (test != Test::GreaterEqual)
            .then(|| self.combine_sets(Operator::Subtract, left, right));
        let fewer =
            (test != Test::LessEqual).then(|| self.combine_sets(Operator::Subtract, right, left));
        let none = self.constant(0);
        more.into_iter()
            .chain(fewer)
            .flatten()
            .flatten()
            .fold(none, |all, bits| self.bits(Bitwise::Or, all, bits))
    }

    fn constructed_set(&mut self, members: &[Member]) -> Set {
        let mut set =
            constant_words(members).map(|bits| (bits != 0).then(|| self.constant(bits as i64)));
        for (low, high) in members.iter().filter(|member| constant_range(member).is_none()) {
            let first = self.scalar(low);
            let own = match high {
                None => self.singleton(first, low),
                Some(high) => {
                    let last = self.scalar(high);
                    let range = self.spill_set([None; WORDS], self.types.set_of(Type::INTEGER));
                    let address = self.address_of(&range);
                    self.at(low.span.to(high.span));
                    self.serve(Service::AddMembers, &[address, first, last]);
                    self.load_set(&range)
                }
            };
            set = self.combine_sets(Operator::Add, set, own);
        }
        set
    }

    fn singleton(&mut self, member: Reg, expr: &Expr) -> Set {
        let own = if let ExprKind::Convert(inner) = &expr.kind { inner.ty } else { expr.ty };
        let words = self.set_words(self.types.set_of(self.ty(own)));
        self.at(expr.span);
        self.check(member, (0, 255), OUTSIDE, self.ty(own));
        let (one, home) = (self.constant(1), self.bits_const(Bitwise::ShiftRight, member, 6));
        // Bit n of this says whether the member lies in word n.
        let homes = self.bits(Bitwise::ShiftLeft, one, home);
        std::array::from_fn(|word| {
            (word < words).then(|| {
                let shifted = self.bits_const(Bitwise::ShiftRight, homes, word as i64);
                let present = self.bits_const(Bitwise::And, shifted, 1);
                self.bits(Bitwise::ShiftLeft, if words == 1 { one } else { present }, member)
            })
        })
    }

    /// The word of a set in memory that holds a member.
    fn word_of(&mut self, set: &Place, member: Reg) -> At {
        let word = self.bits_const(Bitwise::ShiftRight, member, 6);
        if self.set_words(set.ty) == 1 {
            set.memory()
        } else {
            self.element_at(set, word, 0, Type::INTEGER).memory()
        }
    }

    pub fn jump_if_member(&mut self, member: &Expr, set: &Expr, when: bool, target: Label) {
        // Up to this many comparisons are quicker than a look at the bits.
        const FEW: usize = 2;
        let (value, past) = (self.scalar(member), self.label());
        let (inside, outside) = if when { (target, past) } else { (past, target) };
        let place = match &set.kind {
            ExprKind::Set(members)
                if members.len() > FEW
                    && members.iter().all(|member| constant_range(member).is_some()) =>
            {
                let bytes: Vec<u8> =
                    constant_words(members).into_iter().flat_map(u64::to_ne_bytes).collect();
                Place::at(self.types.set_of(Type::INTEGER), self.constant_data(&bytes, false))
            }
            ExprKind::Set(members) => {
                let ranges: Vec<_> = members
                    .iter()
                    .map(|(low, high)| {
                        (self.scalar(low), high.as_ref().map(|high| self.scalar(high)))
                    })
                    .collect();
                for (low, high) in ranges {
                    let next = self.label();
                    if high.is_some() {
                        self.emit(I::Branch { test: Test::Less, a: value, b: low, target: next });
                    }
                    let test = if high.is_some() { Test::LessEqual } else { Test::Equal };
                    self.emit(I::Branch { test, a: value, b: high.unwrap_or(low), target: inside });
                    self.mark(next);
                }
                self.jump(outside);
                return self.mark(past);
            }
            _ => self.scoped(|this| this.place(set, Intent::READ)),
        };
        self.branch(value, Test::Less, 0, outside);
        self.branch(value, Test::GreaterEqual, 64 * self.set_words(place.ty) as i64, outside);
        let word = self.word_of(&place, value);
        let bits = self.load_word(Class::Word, word);
        let shifted = self.bits(Bitwise::ShiftRight, bits, value);
        let bit = self.bits_const(Bitwise::And, shifted, 1);
        self.branch(bit, if when { Test::NotEqual } else { Test::Equal }, 0, target);
        self.mark(past);
    }

    /// Does `s := s + [x]` and `s := s - [x]` in place. Says whether the assignment was one of those.
    pub fn update_set(&mut self, target: &Expr, value: &Expr) -> bool {
        let sum = if let ExprKind::Convert(inner) = &value.kind { inner } else { value };
        let ExprKind::Binary(operator @ (Operator::Add | Operator::Subtract), same, change) =
            &sum.kind
        else {
            return false;
        };
        let ExprKind::Set(members) = &change.kind else { return false };
        let [(member, None)] = &members[..] else { return false };
        if !(same.same_variable(target) && self.is_quiet(target) && self.is_quiet(member)) {
            return false;
        }
        let (set, value) = (self.place(target, Intent::WRITE), self.scalar(member));
        let (range, done) = (self.set_range(set.ty), self.label());
        self.at(member.span);
        self.check(
            value,
            if *operator == Operator::Add { range } else { (0, 255) },
            OUTSIDE,
            self.ty(member.ty),
        );
        self.branch(value, Test::Greater, range.1, done);
        let (at, one) = (self.word_of(&set, value), self.constant(1));
        let (bits, bit) =
            (self.load_word(Class::Word, at), self.bits(Bitwise::ShiftLeft, one, value));
        let a = self.bits(
            if *operator == Operator::Add { Bitwise::Or } else { Bitwise::AndNot },
            bits,
            bit,
        );
        self.emit(I::Store { at, a });
        self.mark(done);
        true
    }
}
