//! What instructions are made of: registers, addresses, labels and the kinds of operations.

use super::{FaultId, GroupId, RoutineId, ShapeId};
use crate::service::Service;
use std::fmt::{self, Display, Formatter};

/// A register that is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg(pub u32);

impl Reg {
    /// The address of the global variables. Like `FRAME`, it occurs only as the base of an [`At`].
    pub const GLOBALS: Reg = Reg(0);
    /// The address of the frame's memory.
    pub const FRAME: Reg = Reg(1);
    pub const FIRST: Reg = Reg(2);

    pub fn is_fixed(self) -> bool {
        self < Reg::FIRST
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A register that is written, and only if the instruction succeeds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Out(pub Reg);

/// A register that is read and then written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Counter(pub Reg);

/// An address: a register plus a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct At {
    pub base: Reg,
    pub offset: i32,
}

impl At {
    pub fn new(base: Reg, offset: i32) -> At {
        At { base, offset }
    }

    pub fn plus(self, offset: usize) -> At {
        At::new(self.base, self.offset.wrapping_add(offset as i32))
    }
}

/// A place in the code: at first a label's number, after assembly an instruction's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

#[derive(Clone, Debug, PartialEq)]
pub struct Switch {
    /// Sorted ranges that do not overlap.
    pub cases: Vec<(i64, i64, Label)>,
    pub otherwise: Label,
}

impl Switch {
    pub fn target(&self, value: i64) -> Label {
        let at = self.cases.partition_point(|&(_, high, _)| high < value);
        self.cases.get(at).filter(|&&(low, ..)| low <= value).map_or(self.otherwise, |case| case.2)
    }
}

/// The outcomes of a comparison that count as true, one bit each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Less = 1,
    Equal = 2,
    LessEqual = 3,
    Greater = 4,
    NotEqual = 5,
    GreaterEqual = 6,
}

impl Test {
    pub fn holds(self, a: i64, b: i64) -> bool {
        self as u8 >> (u8::from(a >= b) + u8::from(a > b)) & 1 != 0
    }

    pub fn holds_for_reals(self, a: f64, b: f64) -> bool {
        a.partial_cmp(&b).map_or(self == Test::NotEqual, |order| self.holds(order as i64, 0))
    }

    pub fn negated(self) -> Test {
        match self {
            Test::Less => Test::GreaterEqual,
            Test::Equal => Test::NotEqual,
            Test::LessEqual => Test::Greater,
            Test::Greater => Test::LessEqual,
            Test::NotEqual => Test::Equal,
            Test::GreaterEqual => Test::Less,
        }
    }

    pub fn swapped(self) -> Test {
        match self {
            Test::Less => Test::Greater,
            Test::LessEqual => Test::GreaterEqual,
            Test::Greater => Test::Less,
            Test::GreaterEqual => Test::LessEqual,
            symmetric => symmetric,
        }
    }
}

/// Operations on bits, which never fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bitwise {
    Add,
    Subtract,
    Multiply,
    And,
    AndNot,
    Or,
    Xor,
    /// Shifts count modulo 64.
    ShiftLeft,
    ShiftRight,
}

impl Bitwise {
    pub fn apply(self, a: u64, b: u64) -> u64 {
        match self {
            Bitwise::Add => a.wrapping_add(b),
            Bitwise::Subtract => a.wrapping_sub(b),
            Bitwise::Multiply => a.wrapping_mul(b),
            Bitwise::And => a & b,
            Bitwise::AndNot => a & !b,
            Bitwise::Or => a | b,
            Bitwise::Xor => a ^ b,
            Bitwise::ShiftLeft => a.wrapping_shl(b as u32),
            Bitwise::ShiftRight => a.wrapping_shr(b as u32),
        }
    }
}

/// What is known of the dividend and the divisor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signs {
    Unknown,
    /// The divisor is positive.
    Positive,
    /// And the dividend is not negative.
    Natural,
    /// And both are below 2^32.
    Small,
}

/// A part of an instruction that a pass may want to see or change.
pub enum Part<Register, Place, Target> {
    Read(Register),
    Written(Register),
    Updated(Register),
    Address(Place),
    Label(Target),
}

pub type PartRef<'a> = Part<&'a Reg, &'a At, &'a Label>;
pub type PartMut<'a> = Part<&'a mut Reg, &'a mut At, &'a mut Label>;

/// What a field of an instruction can be.
pub trait Operand {
    fn parts(&self, _: &mut impl FnMut(PartRef)) {}
    fn parts_mut(&mut self, _: &mut impl FnMut(PartMut)) {}
    fn show(&self, f: &mut Formatter) -> fmt::Result;
}

macro_rules! operands {
    ($($ty:ty: |$this:ident, $f:ident| $show:expr $(, |$see:ident| $parts:expr, $parts_mut:expr)?;)*) => {$(
        impl Operand for $ty {
            $(fn parts(&self, $see: &mut impl FnMut(PartRef)) {
                let $this = self;
                $parts
            }

            fn parts_mut(&mut self, $see: &mut impl FnMut(PartMut)) {
                let $this = self;
                $parts_mut
            })?

            fn show(&self, $f: &mut Formatter) -> fmt::Result {
                let $this = self;
                $show
            }
        }
    )*};
}

operands! {
    Reg: |reg, f| write!(f, "{reg}"), |see| see(Part::Read(reg)), see(Part::Read(reg));
    Out: |out, f| write!(f, "{}", out.0), |see| see(Part::Written(&out.0)), see(Part::Written(&mut out.0));
    Counter: |counter, f| write!(f, "{}", counter.0), |see| see(Part::Updated(&counter.0)), see(Part::Updated(&mut counter.0));
    At: |at, f| write!(f, "[{}{:+}]", at.base, at.offset), |see| see(Part::Address(at)), see(Part::Address(at));
    Label: |label, f| write!(f, "@{}", label.0), |see| see(Part::Label(label)), see(Part::Label(label));
    Box<[Reg]>: |list, f| write!(f, "({})", list.iter().map(Reg::to_string).collect::<Vec<_>>().join(", ")),
        |see| list.iter().for_each(|reg| see(Part::Read(reg))), list.iter_mut().for_each(|reg| see(Part::Read(reg)));
    Box<Switch>: |switch, f| {
        switch.cases.iter().try_for_each(|(low, high, to)| write!(f, "{low}..{high} @{}, ", to.0))?;
        write!(f, "else @{}", switch.otherwise.0)
    }, |see| switch.cases.iter().map(|case| &case.2).chain([&switch.otherwise]).for_each(|to| see(Part::Label(to))), {
        let Switch { cases, otherwise } = &mut **switch;
        cases.iter_mut().map(|case| &mut case.2).chain([otherwise]).for_each(|to| see(Part::Label(to)))
    };
    i64: |value, f| write!(f, "{value}");
    u32: |value, f| write!(f, "{value}");
    bool: |value, f| write!(f, "{value}");
    Test: |test, f| write!(f, "{test:?}");
    Bitwise: |operation, f| write!(f, "{operation:?}");
    Signs: |signs, f| write!(f, "{signs:?}");
    Service: |service, f| write!(f, "{service:?}");
    RoutineId: |id, f| write!(f, "routine {}", id.0);
    ShapeId: |id, f| write!(f, "shape {}", id.0);
    FaultId: |id, f| write!(f, "fault {}", id.0);
    GroupId: |id, f| write!(f, "group {}", id.0);
}

impl Display for Reg {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match *self {
            Reg::GLOBALS => write!(f, "globals"),
            Reg::FRAME => write!(f, "frame"),
            Reg(number) => write!(f, "r{number}"),
        }
    }
}
