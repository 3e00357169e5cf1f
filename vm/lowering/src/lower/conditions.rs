//! Boolean expressions, as jumps.

use super::*;

pub fn test_of(operator: Operator) -> Option<Test> {
    Some(match operator {
        Operator::Equal => Test::Equal,
        Operator::NotEqual => Test::NotEqual,
        Operator::Less => Test::Less,
        Operator::LessEqual => Test::LessEqual,
        Operator::Greater => Test::Greater,
        Operator::GreaterEqual => Test::GreaterEqual,
        _ => return None,
    })
}

/// A comparison that is ready to branch on.
pub struct Comparison(Test, Reg, Reg);

impl Lowerer<'_> {
    /// Jumps if the condition has the value `when`.
    pub fn jump_if(&mut self, condition: &Expr, when: bool, target: Label) {
        match &condition.kind {
            ExprKind::Not(inner) => self.jump_if(inner, !when, target),
            ExprKind::Binary(operator @ (Operator::And | Operator::Or), left, right) => {
                let decides = *operator == Operator::Or;
                let past = self.label();
                self.jump_if(left, decides, if decides == when { target } else { past });
                self.jump_if(right, when, target);
                self.mark(past);
            }
            ExprKind::Binary(Operator::In, member, set) => {
                self.jump_if_member(member, set, when, target)
            }
            ExprKind::Binary(operator, left, right) => {
                let comparison = self.scoped(|this| {
                    let (left, right) = this.operands(left, right);
                    this.at(condition.span);
                    this.compare(*operator, &left, &right)
                });
                self.branch_on(comparison, when, target);
            }
            _ => {
                let value = self.scalar(condition);
                self.branch(value, if when { Test::NotEqual } else { Test::Equal }, 0, target);
            }
        }
    }

    pub fn branch_on(&mut self, Comparison(test, a, b): Comparison, when: bool, target: Label) {
        match self.class(a) {
            Class::Real => self.emit(I::RealBranch { test, when, a, b, target }),
            _ => self.emit(I::Branch {
                test: if when { test } else { test.negated() },
                a,
                b,
                target,
            }),
        }
    }

    pub fn compare(&mut self, operator: Operator, left: &Place, right: &Place) -> Comparison {
        let test = test_of(operator).expect("the checker allows only comparisons");
        let is_text =
            |ty| self.types.is_characters(ty) || matches!(*self.types.kind(ty), Kind::Literal(_));
        let (test, outcome) = if self.types.is_capsule(left.ty) {
            let result = self.call_operator(operator, left, right);
            (Test::NotEqual, self.load(&result))
        } else if self.types.set_base(left.ty).is_some() {
            (
                if test == Test::NotEqual { test } else { Test::Equal },
                self.set_excess(test, left, right),
            )
        } else if left.ty == Type::STRING {
            let strings = [self.load(left), self.load(right)];
            (test, self.serve(Service::CompareStrings, &strings))
        } else if is_text(left.ty) {
            let ((a, a_length), (b, b_length)) = (self.characters(left), self.characters(right));
            (test, self.serve(Service::CompareBytes, &[a, a_length, b, b_length]))
        } else if self.repr(left.ty) == Repr::Memory {
            (test.negated(), self.equal_aggregates(left, right))
        } else {
            return Comparison(test, self.load(left), self.load(right));
        };
        Comparison(test, outcome, self.constant(0))
    }

    /// Arrays with different bounds are different.
    fn equal_aggregates(&mut self, left: &Place, right: &Place) -> Reg {
        let dimensions = self.types.array(left.ty).map_or(0, |array| array.dimensions);
        let (own, other) = (self.bounds(left, dimensions), self.bounds(right, dimensions));
        self.truth(|this, different| {
            for (a, b) in
                own.iter().zip(&other).flat_map(|(own, other)| [(own.0, other.0), (own.1, other.1)])
            {
                this.emit(I::Branch { test: Test::NotEqual, a, b, target: different });
            }
            let (element, count) = this.run(left);
            let arguments = [
                this.shape_constant(element),
                this.address_of(left),
                this.address_of(right),
                count,
            ];
            let equal = this.serve(Service::EqualValues, &arguments);
            this.branch(equal, Test::Equal, 0, different);
        })
    }
}
