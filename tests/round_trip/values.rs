//! Random values: the statements that make one, and those that check a copy of it.

use crate::types::{Fields, Form, Type};
use fastrand::Rng;

const PIECES: [&str; 30] = [
    "", " ", "\t", "\r", "\n", "\r\n", "\"", "\"\"", "'", ",", ";", "|", "\u{FEFF}", "\0", "\x1A",
    "\x0C", "\\", "[", "{", "a", "é", "\u{A0}", "𝄞", "=1", "1,250", "NaN", "null", "true", "x",
    "-",
];
const NOT_UTF8: [&[u8]; 4] = [b"\xFF\xFE", b"\xE9", b"\xED\xA0\x80", b"\xC3"];
const REALS: [f64; 10] =
    [0.0, -0.0, 1.125, -999.999, 1e21, 1e16, 0.1, f64::MAX, f64::MIN_POSITIVE, 5e-324];

/// What a value has that some format cannot hold.
#[derive(Default)]
pub struct Hazards {
    pub not_finite: bool,
    pub not_utf8: bool,
    pub pointer_to_nil: bool,
    pub clashing_fields: bool,
    /// The most lists and objects around a part, and the most pointers that lead to one.
    pub levels: usize,
    pub pointers: usize,
    /// The most levels between one pointer and the next.
    pub levels_in_object: usize,
}

/// A part of the value that is made, and the same part of its copy.
#[derive(Clone, Default)]
pub struct Place {
    pub made: String,
    pub copy: String,
    levels: usize,
    pointers: usize,
    levels_in_object: usize,
}

impl Place {
    pub fn new(made: &str, copy: &str) -> Place {
        Place { made: made.into(), copy: copy.into(), ..Place::default() }
    }

    fn then(&self, step: &str) -> Place {
        Place { made: self.made.clone() + step, copy: self.copy.clone() + step, ..*self }
    }

    fn deeper(&self) -> Place {
        Place {
            levels: self.levels + 1,
            levels_in_object: self.levels_in_object + 1,
            ..self.clone()
        }
    }

    fn pointed_to(&self) -> Place {
        Place { pointers: self.pointers + 1, levels_in_object: 0, ..self.clone() }
    }
}

/// How a table shows a scalar.
#[derive(Clone, Copy, PartialEq)]
pub enum Shown {
    Missing,
    EmptyText,
    Other,
}

#[derive(Default)]
pub struct Value {
    pub variables: Vec<String>,
    pub making: Vec<String>,
    pub checking: Vec<String>,
    pub hazards: Hazards,
    pub scalars: Vec<Shown>,
    /// Whether its texts are empty or blank, and its pointers mostly Nil.
    pub is_sparse: bool,
}

pub fn awkward_text(rng: &mut Rng) -> String {
    (0..rng.usize(..4)).map(|_| rng.choice(PIECES).unwrap()).collect()
}

pub fn string(bytes: &[u8]) -> String {
    bytes.iter().fold("''".into(), |sum, byte| format!("{sum} + Chr ({byte})"))
}

fn ordinal(rng: &mut Rng, ty: &Type) -> String {
    match &ty.form {
        &Form::Integer(low, high) => match [low, high, rng.i64(low..=high)][rng.usize(..3)] {
            i64::MIN => "-Maxint - 1".into(),
            number => number.to_string(),
        },
        Form::Boolean => rng.bool().to_string(),
        Form::Enumeration(names) => rng.choice(names).unwrap().clone(),
        _ if rng.bool() => format!("Chr ({})", rng.u8(..)),
        _ => format!("Chr ({})", rng.choice(b"\0\t\n\r\x1A \"',;\x85\xA0\xFF").unwrap()),
    }
}

impl Value {
    fn check(&mut self, condition: &str) {
        let number = self.checking.len();
        self.checking.push(format!("If Not ({condition}) Then Writeln ('check {number} fails');"));
    }

    fn assign(&mut self, place: &Place, expression: &str) {
        self.making.push(format!("{} := {expression};", place.made));
        self.check(&format!("{} = ({expression})", place.copy));
    }

    fn text(&mut self, rng: &mut Rng) -> Vec<u8> {
        match rng.u8(..25) {
            _ if self.is_sparse => {
                rng.choice(["", "", "", " ", "\t", "\n", "\x1A"]).unwrap().into()
            }
            0 => rng.choice(NOT_UTF8).unwrap().into(),
            1 => "a\0".repeat(300).into(),
            _ => awkward_text(rng).into(),
        }
    }

    fn note_text(&mut self, bytes: &[u8]) -> Shown {
        self.hazards.not_utf8 |= str::from_utf8(bytes).is_err();
        if bytes.is_empty() { Shown::EmptyText } else { Shown::Other }
    }

    fn real(&mut self, rng: &mut Rng, place: &Place) {
        let number = match rng.u8(..16) {
            0 => rng.choice([f64::NAN, f64::INFINITY, f64::NEG_INFINITY]).unwrap(),
            1..8 => f64::from_bits(rng.u64(..)),
            _ => rng.choice(REALS).unwrap(),
        };
        self.hazards.not_finite |= !number.is_finite();
        let expression = match number {
            f64::INFINITY => "Sqr (1e300)".into(),
            f64::NEG_INFINITY => "-Sqr (1e300)".into(),
            _ if number.is_nan() => "Sqr (1e300) - Sqr (1e300)".into(),
            _ => format!("{number:.17e}"),
        };
        self.making.push(format!("{} := {expression};", place.made));
        // As text, a NaN is equal to itself and the two zeros differ.
        self.check(&format!("Str ({}) = Str ({expression})", place.copy));
    }

    fn fields(&mut self, rng: &mut Rng, fields: &Fields, record: &Place) {
        for (name, ty) in fields {
            self.fill(rng, ty, &record.then(&format!(".{name}")));
        }
    }

    fn reach(&mut self, place: Place) -> Place {
        let most = &mut self.hazards;
        most.levels = most.levels.max(place.levels);
        most.pointers = most.pointers.max(place.pointers);
        most.levels_in_object = most.levels_in_object.max(place.levels_in_object);
        place
    }

    /// Says whether the part is Nil.
    pub fn fill(&mut self, rng: &mut Rng, ty: &Type, place: &Place) -> bool {
        match &ty.form {
            Form::Integer(..) | Form::Boolean | Form::Char | Form::Enumeration(_) => {
                self.assign(place, &ordinal(rng, ty));
                self.scalars.push(Shown::Other);
            }
            Form::Real => {
                self.real(rng, place);
                self.scalars.push(Shown::Other);
            }
            Form::String => {
                let bytes = self.text(rng);
                self.assign(place, &string(&bytes));
                let shown = self.note_text(&bytes);
                self.scalars.push(shown);
            }
            &Form::Characters(count) => {
                let mut bytes = self.text(rng);
                bytes.resize(count, b' ');
                for (index, byte) in (1..).zip(&bytes) {
                    self.assign(&place.then(&format!("[{index}]")), &format!("Chr ({byte})"));
                }
                let is_padding = bytes.iter().all(|&byte| byte == b' ');
                let shown = self.note_text(if is_padding { &[] } else { &bytes });
                self.scalars.push(shown);
            }
            Form::Set(base) => {
                self.reach(place.deeper());
                let members: Vec<_> = (0..rng.usize(..4)).map(|_| ordinal(rng, base)).collect();
                self.assign(place, &format!("[{}]", members.join(", ")));
            }
            Form::Array(count, element) => {
                let array = self.reach(place.deeper());
                for index in 1..=*count {
                    self.fill(rng, element, &array.then(&format!("[{index}]")));
                }
            }
            Form::Vector(item) => self.vector(rng, item, place),
            Form::Pointer { full: false, .. } if rng.u8(..4) < 1 + u8::from(self.is_sparse) => {
                self.assign(place, "Nil");
                self.scalars.push(Shown::Missing);
                return true;
            }
            Form::Pointer { target, .. } => {
                self.making.push(format!("New ({});", place.made));
                let inner = self.reach(place.pointed_to().then("->"));
                self.hazards.pointer_to_nil |= self.fill(rng, target, &inner);
            }
            Form::Record { fixed, variants } => {
                let mut names: Vec<_> =
                    ty.fields().iter().map(|(name, _)| name.trim_end_matches('_')).collect();
                names.sort_unstable();
                self.hazards.clashing_fields |= names.windows(2).any(|pair| pair[0] == pair[1]);
                let record = self.reach(place.deeper());
                self.fields(rng, fixed, &record);
                if let Some(variants) = variants {
                    let tag = rng.bool();
                    self.assign(&record.then(".tag"), &tag.to_string());
                    self.scalars.push(Shown::Other);
                    self.fields(rng, &variants[usize::from(tag)], &record);
                }
            }
        }
        false
    }

    fn vector(&mut self, rng: &mut Rng, item: &Type, place: &Place) {
        let (list, count) = (self.reach(place.deeper()), rng.usize(..3));
        self.check(&format!("{}.count = {count}", place.copy));
        for index in 1..=count {
            let made = format!("item{}", self.variables.len());
            self.variables.push(format!("{made} : {};", item.name));
            let copy = format!("{}.at ({index})", place.copy);
            let slot = self.reach(Place { made: made.clone(), copy, ..list.pointed_to() });
            self.fill(rng, item, &slot);
            self.making.push(format!("{}.push ({made});", place.made));
        }
    }
}
