//! What the verifier finds, and how that is worded.

use crate::program::operand::Reg;
use crate::program::routine::Class;
use crate::program::{Program, RoutineId, ShapeId};
use std::fmt::{self, Display, Formatter};

/// A rule that a program breaks, and where.
#[derive(Debug, PartialEq)]
pub struct Violation {
    pub location: Location,
    pub problem: Problem,
}

#[derive(Debug, PartialEq)]
pub enum Location {
    /// One of the program's tables, by the name of its field.
    Table(&'static str),
    Shape {
        id: ShapeId,
        name: String,
    },
    Routine {
        id: RoutineId,
        name: String,
    },
    Instruction {
        routine: RoutineId,
        name: String,
        pc: usize,
        text: String,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Problem {
    Missing(Entity, u64),
    /// It reaches outside the frame, the globals or the shape that it is a part of.
    OutOfBounds,

    WrongSize,
    ContainsItself,
    PredeclaredShape,
    LaterCaller,

    FixedRegister(Reg),
    WrongClass(Reg, Class),
    Unwritten(Reg),
    ForgedAddress,
    BadDivisor,

    OriginCount,
    MarkedTwice,
    UnorderedCases,
    FallsOffTheEnd,
    NotAssembled,

    ArgumentCount {
        wanted: usize,
    },
    WrongInterface(RoutineId),
    NotCallable(RoutineId),
    WrongPause,
    NotResumable,
}

/// What bytecode names by a number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entity {
    Register,
    Label,
    Routine,
    Shape,
    Site,
    Fault,
    Group,
    Event,
    Native,
}

/// A problem, with the number of the instruction that has it.
pub type InCode = (usize, Problem);

pub fn require(condition: bool, problem: Problem) -> Result<(), Problem> {
    if condition { Ok(()) } else { Err(problem) }
}

impl Violation {
    pub(super) fn in_shape(program: &Program, id: ShapeId, problem: Problem) -> Violation {
        Violation { location: Location::Shape { id, name: program[id].name.clone() }, problem }
    }

    pub(super) fn in_routine(program: &Program, id: RoutineId, problem: Problem) -> Violation {
        Violation { location: Location::Routine { id, name: program[id].name.clone() }, problem }
    }

    pub(super) fn at_instruction(
        program: &Program,
        routine: RoutineId,
        pc: usize,
        problem: Problem,
    ) -> Violation {
        let name = program[routine].name.clone();
        let words = program[routine].code[pc].to_string();
        let text = words.split_whitespace().collect::<Vec<_>>().join(" ");
        Violation { location: Location::Instruction { routine, name, pc, text }, problem }
    }
}

impl std::error::Error for Violation {}

impl Display for Violation {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.location, self.problem)
    }
}

impl Display for Location {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Location::Table(name) => write!(f, "the table `{name}`"),
            Location::Shape { id, name } => write!(f, "shape {} ({name})", id.0),
            Location::Routine { id, name } => write!(f, "routine {} ({name})", id.0),
            Location::Instruction { routine, name, pc, text } => {
                write!(f, "routine {} ({name}), instruction {pc} ({text})", routine.0)
            }
        }
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        use Problem::*;
        match self {
            Missing(entity, number) => {
                write!(f, "there is no {} {number}", format!("{entity:?}").to_lowercase())
            }
            OutOfBounds => write!(f, "an offset is out of bounds"),
            WrongSize => write!(f, "its size does not fit its kind"),
            ContainsItself => write!(f, "it contains itself"),
            PredeclaredShape => write!(f, "a shape with a fixed number is missing or wrong"),
            LaterCaller => write!(f, "a site does not come after its caller"),
            FixedRegister(reg) => write!(f, "`{reg}` is not the base of an address"),
            WrongClass(reg, class) => write!(f, "{reg} must not be of the class {class:?}"),
            Unwritten(reg) => write!(f, "{reg} may not have been written"),
            ForgedAddress => write!(f, "a number is taken for an address"),
            BadDivisor => write!(f, "the divisor is not positive"),
            OriginCount => write!(f, "it does not have one origin for each instruction"),
            MarkedTwice => write!(f, "the label is marked twice"),
            UnorderedCases => write!(f, "the cases are not sorted ranges that lie apart"),
            FallsOffTheEnd => write!(f, "control may run off the end"),
            NotAssembled => write!(f, "it has not been assembled"),
            ArgumentCount { wanted } => write!(f, "the number of arguments must be {wanted}"),
            WrongInterface(id) => {
                write!(f, "the parameters or the result of routine {} do not fit its use", id.0)
            }
            NotCallable(id) => write!(f, "routine {} is a coroutine or a team", id.0),
            WrongPause => write!(f, "`pauses` disagrees with which routines are resumable"),
            NotResumable => write!(f, "the routine must be resumable"),
        }
    }
}
