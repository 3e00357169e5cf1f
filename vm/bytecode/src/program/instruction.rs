//! The instructions. One table gives each its operands, and the rest is derived from it.

use super::operand::{
    At, Bitwise, Counter, Label, Operand, Out, Part, PartMut, PartRef, Reg, Signs, Switch, Test,
};
use super::{FaultId, GroupId, RoutineId, ShapeId};
use crate::service::Service;
use std::fmt::{self, Display, Formatter};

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
    /// to := what the machine gives for the service (arguments)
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
    /// The registers that it reads, but for the fixed ones.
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

    pub fn targets_mut(&mut self, mut change: impl FnMut(&mut Label)) {
        self.parts_mut(|part| {
            if let Part::Label(label) = part {
                change(label);
            }
        });
    }

    /// How many bytes it reads or writes at each of its addresses.
    #[inline]
    pub fn access_size(&self) -> usize {
        use Instruction::*;
        match *self {
            Load { .. } | Store { .. } => 8,
            LoadByte { .. } | StoreByte { .. } => 1,
            Copy { size, .. } | Zero { size, .. } => size as usize,
            _ => 0,
        }
    }

    pub fn is_mark(&self) -> bool {
        matches!(self, Instruction::Mark { .. })
    }

    pub fn is_assumption(&self) -> bool {
        matches!(self, Instruction::Assume { .. } | Instruction::AssumeBetween { .. })
    }

    /// Whether it only informs the optimizer, and so is gone after assembly.
    pub fn is_pseudo(&self) -> bool {
        self.is_mark() || self.is_assumption()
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
