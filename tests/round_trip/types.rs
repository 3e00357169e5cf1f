//! Random types, and their declarations.

use fastrand::Rng;

/// They differ as little as names can, or mean something to one of the formats.
const FIELD_NAMES: [&str; 16] = [
    "x", "x_", "x__", "Y", "y_", "xy", "x_y", "X_y_", "x__y", "to_", "value", "rowid", "bounds",
    "items", "type_", "null",
];

pub struct Type {
    pub name: String,
    pub form: Form,
}

pub type Fields = Vec<(&'static str, Type)>;

pub enum Form {
    Integer(i64, i64),
    Real,
    Boolean,
    Char,
    String,
    Characters(usize),
    Enumeration(Vec<String>),
    Set(Box<Type>),
    Array(usize, Box<Type>),
    Vector(Box<Type>),
    /// One that is `full` is never Nil.
    Pointer {
        target: Box<Type>,
        full: bool,
    },
    /// The variants go by the Boolean `tag`, False first.
    Record {
        fixed: Fields,
        variants: Option<[Fields; 2]>,
    },
}

impl Type {
    /// Those of all variants, without the tag.
    pub fn fields(&self) -> Vec<&(&'static str, Type)> {
        let Form::Record { fixed, variants } = &self.form else { return vec![] };
        fixed.iter().chain(variants.iter().flatten().flatten()).collect()
    }
}

pub struct Types<'r> {
    pub rng: &'r mut Rng,
    pub declarations: Vec<String>,
}

impl Types<'_> {
    fn declare(&mut self, form: Form) -> Type {
        let list = |fields: &Fields| {
            fields.iter().map(|(name, ty)| format!("{name} : {}; ", ty.name)).collect::<String>()
        };
        let definition = match &form {
            Form::Integer(i64::MIN, _) => "Integer".into(),
            Form::Integer(low, high) => format!("{low}..{high}"),
            Form::Real => "Real".into(),
            Form::Boolean => "Boolean".into(),
            Form::Char => "Char".into(),
            Form::String => "String".into(),
            Form::Characters(count) => format!("Packed Array [1..{count}] Of Char"),
            Form::Enumeration(names) => format!("({})", names.join(", ")),
            Form::Set(base) => format!("Set Of {}", base.name),
            Form::Array(count, element) => format!("Array [1..{count}] Of {}", element.name),
            Form::Vector(item) => format!("vector ({})", item.name),
            Form::Pointer { target, .. } => format!("->{}", target.name),
            Form::Record { fixed, variants: None } => format!("Record {}End", list(fixed)),
            Form::Record { fixed, variants: Some([no, yes]) } => format!(
                "Record {}Case tag : Boolean Of False : ({}); True : ({}) End",
                list(fixed),
                list(no),
                list(yes)
            ),
        };
        let name = format!("t{}", self.declarations.len());
        self.declarations.push(format!("{name} = {definition};"));
        Type { name, form }
    }

    fn ordinal(&mut self) -> Type {
        let number = self.declarations.len();
        let form = match self.rng.u8(..4) {
            0 => Form::Integer(3, 9),
            1 => Form::Boolean,
            2 => Form::Char,
            _ => Form::Enumeration(
                ["a", "A_", "_a", "a__"].map(|end| format!("e{number}{end}")).into(),
            ),
        };
        self.declare(form)
    }

    fn scalar(&mut self) -> Type {
        let form = match self.rng.u8(..9) {
            0 => Form::Integer(i64::MIN, i64::MAX),
            1 => Form::Real,
            2 => Form::Characters(self.rng.usize(2..5)),
            3..7 => Form::String,
            _ => return self.ordinal(),
        };
        self.declare(form)
    }

    /// What a table's cell can hold.
    pub fn cell(&mut self) -> Type {
        let scalar = self.scalar();
        if self.rng.u8(..3) > 0 {
            return scalar;
        }
        self.declare(Form::Pointer { target: scalar.into(), full: false })
    }

    pub fn record(&mut self, mut part: impl FnMut(&mut Self) -> Type) -> Type {
        let mut names = FIELD_NAMES.to_vec();
        self.rng.shuffle(&mut names);
        let (width, has_variants) = (self.rng.usize(1..4), self.rng.u8(..4) == 0);
        let mut fields = |count| names.drain(..count).map(|name| (name, part(self))).collect();
        let fixed = fields(width);
        let variants = has_variants.then(|| [fields(1), fields(2)]);
        self.declare(Form::Record { fixed, variants })
    }

    pub fn any(&mut self, depth: usize) -> Type {
        let form = match self.rng.u8(..8) {
            _ if depth == 0 => return self.scalar(),
            0 => Form::Set(self.ordinal().into()),
            1 => Form::Array(self.rng.usize(1..3), self.any(depth - 1).into()),
            2 => Form::Vector(self.any(depth - 1).into()),
            3 | 4 => Form::Pointer { target: self.any(depth - 1).into(), full: false },
            5 | 6 => return self.record(|types| types.any(depth - 1)),
            _ => return self.scalar(),
        };
        self.declare(form)
    }

    /// Records and arrays within each other, to about where some limit lies.
    pub fn deep(&mut self) -> Type {
        let levels = self.rng.choice([125, 500, 997, 1500]).unwrap() + self.rng.usize(..5);
        let mut pointers = self.rng.choice([0, 1, 70, 99, 100, 101]).unwrap();
        let mut ty = self.any(1);
        for _ in 0..levels {
            if pointers > 0 {
                ty = self.declare(Form::Pointer { target: ty.into(), full: true });
                pointers -= 1;
            }
            ty = if self.rng.bool() {
                self.declare(Form::Array(1, ty.into()))
            } else {
                self.around(ty)
            };
        }
        ty
    }

    pub fn around(&mut self, inner: Type) -> Type {
        self.declare(Form::Record { fixed: vec![("a", inner)], variants: None })
    }
}
