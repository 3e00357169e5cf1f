//! The one stored type, whose field attributes differ from seed to seed, and its values.

use std::fmt;

use fastrand::Rng;

/// Every field holds one of this many values, so that searches and ties are common.
pub const SPREAD: usize = 4;

/// The values of the string field, in ascending order.
const WORDS: [&str; SPREAD] = ["", "Zoo", "an", "ant"];

#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    A,
    B,
    C,
    Word,
    /// An integer in a second record, behind a pointer.
    Far,
}

impl Field {
    /// In the order of declaration.
    pub const ALL: [Field; 5] = [Field::A, Field::B, Field::C, Field::Word, Field::Far];

    pub fn random(rng: &mut Rng) -> Field {
        Field::ALL[rng.usize(..Field::ALL.len())]
    }

    pub fn name(self) -> &'static str {
        ["a", "b", "c", "word", "more"][self as usize]
    }

    /// The selectors that lead from an `item` to the field's value.
    pub fn path(self) -> &'static str {
        match self {
            Field::Far => "more->.d",
            _ => self.name(),
        }
    }

    pub fn literal(self, value: usize) -> String {
        match self {
            Field::Word => format!("'{}'", WORDS[value]),
            _ => value.to_string(),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Value {
    /// The number of the object, which also gives its age.
    pub id: usize,
    fields: [usize; Field::ALL.len()],
}

impl Value {
    pub fn random(rng: &mut Rng, id: usize) -> Value {
        let fields = Field::ALL.map(|_| rng.usize(..SPREAD));
        Value { id, fields }
    }

    pub fn get(&self, field: Field) -> usize {
        self.fields[field as usize]
    }

    pub fn with(mut self, field: Field, value: usize) -> Value {
        self.fields[field as usize] = value;
        self
    }

    pub fn constructor(&self) -> String {
        let [a, b, c, word, d] = Field::ALL.map(|field| field.literal(self.get(field)));
        let id = self.id;
        format!("item [! {a}, {b}, {c}, {word}, ->part [! {d} !], {id} !]")
    }
}

/// What the program's `show` prints.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [a, b, c, word, d] = self.fields;
        write!(f, "o{}={a}{b}{c}{d}{}", self.id, WORDS[word])
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Attribute {
    Plain,
    Index,
    Except(usize),
    Sequencer,
}

impl fmt::Display for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Attribute::Plain => Ok(()),
            Attribute::Index => write!(f, " Index"),
            Attribute::Except(value) => write!(f, " Index Except ({value})"),
            Attribute::Sequencer => write!(f, " Sequencer"),
        }
    }
}

pub struct Schema {
    attributes: [Attribute; Field::ALL.len()],
    /// Without a pointer and a Sequencer, which the data base keeps in a cheaper way.
    is_flat: bool,
}

impl Schema {
    pub fn random(rng: &mut Rng) -> Schema {
        let mut attributes = Field::ALL.map(|field| match rng.u8(..4) {
            0 => Attribute::Plain,
            1 if field != Field::Word => Attribute::Except(rng.usize(..SPREAD)),
            _ => Attribute::Index,
        });
        let is_flat = rng.bool();
        if let Some(field) = [None, Some(Field::C), Some(Field::Word)][rng.usize(..3)]
            && !is_flat
        {
            attributes[field as usize] = Attribute::Sequencer;
        }
        Schema { attributes, is_flat }
    }

    /// A program is written with the pointer, and a flat schema takes that out.
    pub fn adapt(&self, source: String) -> String {
        if self.is_flat {
            source.replace("more->.", "more.").replace("->part", "part")
        } else {
            source
        }
    }

    pub fn is_indexed(&self, field: Field) -> bool {
        matches!(self.attributes[field as usize], Attribute::Index | Attribute::Except(_))
    }

    pub fn indexed_integers(&self) -> impl Iterator<Item = Field> {
        Field::ALL.into_iter().filter(|&field| field != Field::Word && self.is_indexed(field))
    }

    /// Retrieval gives the value with the greatest rank first.
    pub fn rank(&self, value: &Value) -> (usize, usize) {
        let sequencer = Field::ALL
            .into_iter()
            .find(|&field| self.attributes[field as usize] == Attribute::Sequencer);
        let key = match sequencer {
            None => 0,
            Some(Field::Word) => SPREAD - value.get(Field::Word),
            Some(field) => value.get(field),
        };
        (key, value.id)
    }

    pub fn declarations(&self) -> String {
        let [a, b, c, word, d] = self.attributes;
        let more = match d {
            Attribute::Plain => Attribute::Plain,
            _ => Attribute::Index,
        };
        format!(
            "Type
  part = Record d : Integer{d} End;
  item = Record
    a : Integer{a};
    b : Integer{b};
    c : Integer{c};
    word : String{word};
    more : ->part{more};
    id : Integer
  End;
"
        )
    }
}
