//! The names of the capsule routines that stand behind operators.

use super::Operator;

const OPERATORS: [Operator; 10] = {
    use Operator::*;
    [Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual, Add, Subtract, Multiply, Divide]
};

/// The operator whose capsule routine has this name.
pub fn operator_named(name: &str) -> Option<Operator> {
    let named = |operator: &Operator| {
        operator_routine(*operator).is_some_and(|routine| routine.eq_ignore_ascii_case(name))
    };
    OPERATORS.into_iter().find(named)
}

/// The capsule routine that stands behind an operator.
pub fn operator_routine(operator: Operator) -> Option<&'static str> {
    Some(match operator {
        Operator::Equal => "EQ",
        Operator::NotEqual => "NE",
        Operator::Less => "LT",
        Operator::Greater => "GT",
        Operator::LessEqual => "LE",
        Operator::GreaterEqual => "GE",
        Operator::Add => "Add",
        Operator::Subtract => "Sub",
        Operator::Multiply => "Mul",
        Operator::Divide => "Quo",
        _ => return None,
    })
}
