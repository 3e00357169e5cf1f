//! Random patterns: what they accept, and the ways to write them.

use fastrand::Rng;

use crate::schema::{Field, SPREAD, Schema, Value};

#[derive(Clone, Copy)]
pub enum Test {
    Equal(usize),
    /// A matchroutine that gives the search no help.
    Above(usize),
    /// A matchroutine with an Indexing part.
    Exactly(usize),
}

pub enum Pattern {
    /// A constructor, with its fields in the order of declaration.
    Fields(Vec<(Field, Test)>),
    /// A matchroutine for the whole object: some indexed integer field has this value.
    Holds(usize),
}

/// A pattern as the argument of a search, and the statements that must come before.
pub struct Written {
    pub setup: String,
    pub argument: String,
}

/// The matchroutines that patterns call.
pub fn declarations(schema: &Schema) -> String {
    let holds: String =
        schema.indexed_integers().map(|field| format!("(x.{} = v) Or ", field.path())).collect();
    format!(
        "MatchRoutine above (v : Integer) Matching n : Integer;
Begin If n > v Then Escape Matched End;

MatchRoutine exactly (v : Integer) Matching n : Integer;
Indexing Begin Index (v) End;
Begin If n = v Then Escape Matched End;

MatchRoutine holds (v : Integer) Matching x : item;
Indexing Begin Index (v) End;
Begin If {holds}False Then Escape Matched End;
"
    )
}

impl Test {
    fn random(rng: &mut Rng, schema: &Schema, field: Field) -> Test {
        let value = rng.usize(..SPREAD);
        match rng.u8(..5) {
            _ if field == Field::Word => Test::Equal(value),
            0 => Test::Above(value / 2),
            1 if schema.is_indexed(field) => Test::Exactly(value),
            _ => Test::Equal(value),
        }
    }

    fn accepts(self, held: usize) -> bool {
        match self {
            Test::Equal(value) | Test::Exactly(value) => held == value,
            Test::Above(value) => held > value,
        }
    }

    fn write(self, field: Field) -> String {
        match self {
            Test::Equal(value) => field.literal(value),
            Test::Above(value) => format!("above ({value})"),
            Test::Exactly(value) => format!("exactly ({value})"),
        }
    }
}

impl Pattern {
    pub const ANYTHING: Pattern = Pattern::Fields(Vec::new());

    pub fn random(rng: &mut Rng, schema: &Schema) -> Pattern {
        if rng.u8(..8) == 0 {
            return Pattern::Holds(rng.usize(..SPREAD));
        }
        let mut tests = Vec::new();
        for field in Field::ALL {
            if rng.u8(..4) == 0 {
                tests.push((field, Test::random(rng, schema, field)));
            }
        }
        Pattern::Fields(tests)
    }

    pub fn accepts(&self, schema: &Schema, value: &Value) -> bool {
        match self {
            Pattern::Fields(tests) => tests.iter().all(|&(f, test)| test.accepts(value.get(f))),
            Pattern::Holds(held) => {
                schema.indexed_integers().any(|field| value.get(field) == *held)
            }
        }
    }

    /// Writes the pattern in place, or builds it, or one field of it, beforehand.
    pub fn write(&self, rng: &mut Rng) -> Written {
        let mut setup = String::new();
        let mut argument = match self {
            Pattern::Fields(tests) => constructor(rng, tests, &mut setup),
            Pattern::Holds(value) => format!("holds ({value})"),
        };
        if rng.u8(..3) == 0 {
            setup += &format!("wanted := {argument}; ");
            argument = "wanted".into();
        }
        Written { setup, argument }
    }
}

fn constructor(rng: &mut Rng, tests: &[(Field, Test)], setup: &mut String) -> String {
    let positional = tests.is_empty() || rng.bool();
    let mut parts = Vec::new();
    for &(field, test) in tests {
        let mut text = test.write(field);
        if field != Field::Word && setup.is_empty() && rng.u8(..5) == 0 {
            *setup = format!("piece := {text}; ");
            text = "piece".into();
        }
        if field == Field::Far {
            text = format!("part [? {text} ?]");
        }
        if positional {
            parts.resize(field as usize, "Any".to_string());
            parts.push(text);
        } else {
            parts.push(format!("{} : {text}", field.name()));
        }
    }
    if !positional {
        rng.shuffle(&mut parts);
    } else if parts.is_empty() {
        parts.push("Any".into());
    }
    format!("item [? {} ?]", parts.join(", "))
}
