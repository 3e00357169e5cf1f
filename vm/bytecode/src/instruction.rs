//! The instructions. One table gives each its operands, and the rest is derived from it.

use crate::program::{FaultId, GroupId, RoutineId, ShapeId};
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

trait Operand {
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

macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident { $($field:ident: $ty:ty),* })*) => {
        #[derive(Clone, Debug, PartialEq)]
        #[repr(u8)]
        pub enum Instruction { $($(#[$doc])* $name { $($field: $ty),* },)* }

        impl Instruction {
            pub fn parts(&self, mut see: impl FnMut(PartRef)) {
                match self { $(Instruction::$name { $($field),* } => { $($field.parts(&mut see);)* })* }
            }

            pub fn parts_mut(&mut self, mut see: impl FnMut(PartMut)) {
                match self { $(Instruction::$name { $($field),* } => { $($field.parts_mut(&mut see);)* })* }
            }
        }

        impl Display for Instruction {
            fn fmt(&self, f: &mut Formatter) -> fmt::Result {
                match self {$(
                    Instruction::$name { $($field),* } => {
                        write!(f, "{:<13}", stringify!($name))?;
                        $(write!(f, " ")?; $field.show(f)?;)*
                    }
                )*}
                Ok(())
            }
        }
    };
}

instructions! {
    /// to := value; for a Real, its bits
    Const { to: Out, value: i64 }
    /// to := a
    Move { to: Out, a: Reg }

    /// to := a + b. `checked` is false where overflow has been ruled out.
    Add { checked: bool, to: Out, a: Reg, b: Reg }
    /// to := a + k
    /// `swapped` says that the source has the constant first, for the report of an overflow.
    AddConst { checked: bool, swapped: bool, to: Out, a: Reg, k: i64 }
    /// to := a - b
    Subtract { checked: bool, to: Out, a: Reg, b: Reg }
    /// to := a * b
    Multiply { checked: bool, to: Out, a: Reg, b: Reg }
    /// to := a * k
    MultiplyConst { checked: bool, swapped: bool, to: Out, a: Reg, k: i64 }
    /// to := a Div b
    Div { signs: Signs, to: Out, a: Reg, b: Reg }
    /// to := a Div k, for a positive k
    DivConst { signs: Signs, to: Out, a: Reg, k: i64 }
    /// to := a Mod b
    Mod { signs: Signs, to: Out, a: Reg, b: Reg }
    /// to := a Mod k, for a positive k
    ModConst { signs: Signs, to: Out, a: Reg, k: i64 }
    /// to := a operation b
    Bits { operation: Bitwise, to: Out, a: Reg, b: Reg }
    /// to := a operation k
    BitsConst { operation: Bitwise, to: Out, a: Reg, k: i64 }

    /// to := a + b
    RealAdd { to: Out, a: Reg, b: Reg }
    /// to := a - b
    RealSubtract { to: Out, a: Reg, b: Reg }
    /// to := a * b
    RealMultiply { to: Out, a: Reg, b: Reg }
    /// to := a / b, unless b = 0
    RealDivide { to: Out, a: Reg, b: Reg }
    /// to := -a
    RealNegate { to: Out, a: Reg }
    /// to := Abs (a)
    RealAbs { to: Out, a: Reg }
    /// to := Sqrt (a), unless a < 0
    Sqrt { to: Out, a: Reg }
    /// to := a, made a Real
    Float { to: Out, a: Reg }
    /// to := Trunc (a), if an Integer can hold it
    Trunc { to: Out, a: Reg }

    /// to := the word at `from`
    Load { to: Out, from: At }
    /// to := the byte at `from`
    LoadByte { to: Out, from: At }
    /// the word at `at` := a
    Store { at: At, a: Reg }
    /// the byte at `at` := a
    StoreByte { at: At, a: Reg }
    /// `size` bytes at `at` := those at `from`
    Copy { at: At, from: At, size: u32 }
    /// `size` bytes at `at` := 0
    Zero { at: At, size: u32 }
    /// to := the address `of`
    Address { to: Out, of: At }
    /// to := the address `of` + (index - low) * stride
    Element { to: Out, of: At, index: Reg, stride: u32, low: i64 }
    /// to := the address of the pointer's object, unless it is Nil or dangles
    Deref { to: Out, pointer: Reg }
    /// to := a pointer to a new object of zeroes
    Allocate { to: Out, shape: ShapeId }

    /// fails unless low <= a <= high
    Check { a: Reg, fault: FaultId, low: i64, high: i64 }
    /// fails unless low <= a <= high
    CheckBetween { a: Reg, low: Reg, high: Reg, fault: FaultId }
    /// fails
    Fail { a: Reg, fault: FaultId }
    /// fails with what is unwinding already
    Unwind {}

    /// goes to the target
    Jump { target: Label }
    /// goes to the target if a test b
    Branch { test: Test, a: Reg, b: Reg, target: Label }
    /// goes to the target if a test k
    BranchConst { test: Test, a: Reg, target: Label, k: i64 }
    /// goes to the target if (a test b) = when
    RealBranch { test: Test, when: bool, a: Reg, b: Reg, target: Label }
    /// unless counter = last: counter := counter + step, and goes to the target
    Next { counter: Counter, last: Reg, target: Label, step: i64 }
    /// goes to the case that holds a
    Switch { a: Reg, switch: Box<Switch> }
    /// heads a loop: here a hot routine moves to native code. If it `polls`, it fails when the alarm rings.
    Loop { polls: bool }

    /// to := routine (arguments). If it `pauses`, the process may be suspended meanwhile.
    Call { pauses: bool, to: Out, routine: RoutineId, arguments: Box<[Reg]> }
    /// to := the routine that the low half of `routine` numbers (arguments)
    CallVia { pauses: bool, to: Out, routine: Reg, group: GroupId, arguments: Box<[Reg]> }
    /// only in an unrolled routine: fails as a call would that is too deep
    Descend {}
    /// to := service (arguments)
    Serve { service: Service, to: Out, arguments: Box<[Reg]> }
    /// returns a
    Return { a: Reg }
    /// suspends the process with an event, whose arguments lie at the address a
    Suspend { event: u32, a: Reg }

    /// until assembly: where the label is
    Mark { label: u32 }
    /// until assembly: low <= a <= high is known
    Assume { a: Reg, low: i64, high: i64 }
    /// until assembly: low <= a <= high is known
    AssumeBetween { a: Reg, low: Reg, high: Reg }
}

impl Instruction {
    pub fn reads(&self, mut see: impl FnMut(Reg)) {
        self.parts(|part| match part {
            Part::Read(&reg) | Part::Updated(&reg) | Part::Address(&At { base: reg, .. })
                if !reg.is_fixed() =>
            {
                see(reg)
            }
            _ => {}
        });
    }

    pub fn written(&self) -> Option<Reg> {
        let mut written = None;
        self.parts(|part| {
            if let Part::Written(&reg) | Part::Updated(&reg) = part {
                written = Some(reg);
            }
        });
        written
    }

    pub fn targets(&self, mut see: impl FnMut(Label)) {
        self.parts(|part| {
            if let Part::Label(&label) = part {
                see(label);
            }
        });
    }

    pub fn falls_through(&self) -> bool {
        use Instruction::*;
        !matches!(self, Jump { .. } | Switch { .. } | Return { .. } | Fail { .. } | Unwind {})
    }

    /// Whether the frame may have to be taken up again after it.
    pub fn pauses(&self) -> bool {
        use Instruction::*;
        matches!(self, Call { pauses: true, .. } | CallVia { pauses: true, .. } | Suspend { .. })
    }

    pub fn can_fail(&self) -> bool {
        use Instruction::*;
        match self {
            Add { checked, .. } | AddConst { checked, .. } | Subtract { checked, .. } => *checked,
            Multiply { checked, .. } | MultiplyConst { checked, .. } => *checked,
            Loop { polls } => *polls,
            Div { signs, .. } | Mod { signs, .. } => *signs == Signs::Unknown,
            RealDivide { .. } | Sqrt { .. } | Trunc { .. } | Deref { .. } | Allocate { .. } => true,
            Check { .. } | CheckBetween { .. } | Fail { .. } | Unwind {} | Suspend { .. } => true,
            Descend {} => true,
            _ => self.calls(),
        }
    }

    /// Whether it runs code that may do anything.
    pub fn calls(&self) -> bool {
        use Instruction::*;
        matches!(self, Call { .. } | CallVia { .. } | Serve { .. } | Suspend { .. })
    }
}
