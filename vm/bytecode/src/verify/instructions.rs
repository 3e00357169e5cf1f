//! Each instruction by itself: its operands exist, and have the classes that it needs.
//!
//! An address comes only from another address, a pointer, a load, a parameter, a call or a
//! service, or it is null. Nothing else is used as one. So Clone, which goes by classes, finds every
//! register that it must relocate.

use super::callees::Callees;
use super::control::ControlGraph;
use super::violation::{Entity, InCode, Problem, require};
use super::{definitions, lookup};
use crate::abi::{CHUNK, header};
use crate::program::instruction::Instruction;
use crate::program::operand::{At, Bitwise, Out, Reg, Switch, Test};
use crate::program::routine::{Class, FixedMemory, Role, Routine};
use crate::program::{FaultId, Program, RoutineId, ShapeId, event};
use crate::service::{Argument, Service};

pub fn check(
    program: &Program,
    routine: &Routine,
    graph: &ControlGraph,
    callees: &Callees,
) -> Result<(), InCode> {
    let (memory, result) =
        (FixedMemory::new(routine, &program.globals), routine.interface().result);
    let mut checker = Checker { program, routine, graph, callees, memory, result, pc: 0 };
    for (pc, (instruction, origin)) in routine.code.iter().zip(&routine.origins).enumerate() {
        checker.pc = pc;
        lookup::entry(&program.sites, Entity::Site, origin.site.0)
            .and_then(|_| checker.instruction(instruction))
            .map_err(|problem| (pc, problem))?;
    }
    Ok(())
}

type Checked = Result<(), Problem>;

struct Checker<'a> {
    program: &'a Program,
    routine: &'a Routine,
    graph: &'a ControlGraph,
    callees: &'a Callees,
    memory: FixedMemory,
    /// The class of what the routine returns.
    result: Option<Class>,
    pc: usize,
}

impl Checker<'_> {
    fn instruction(&self, instruction: &Instruction) -> Checked {
        use Class::{Real, Word};
        use Instruction::*;
        if instruction.is_pseudo() && self.routine.is_assembled() {
            return Err(Problem::NotAssembled);
        }
        let access = |at| self.address(at, instruction.access_size());
        match *instruction {
            Const { to, value } => {
                require(self.class(to.0)? != Class::Address || value == 0, Problem::ForgedAddress)
            }
            Move { to, a } => self.passed(a, self.class(to.0)?),

            Add { to, a, b, .. }
            | Subtract { to, a, b, .. }
            | Multiply { to, a, b, .. }
            | Div { to, a, b, .. }
            | Mod { to, a, b, .. }
            | Bits { to, a, b, .. } => self.all(Word, [to.0, a, b]),
            AddConst { to, a, .. } | MultiplyConst { to, a, .. } => self.all(Word, [to.0, a]),
            DivConst { to, a, k, .. } | ModConst { to, a, k, .. } => {
                require(k > 0, Problem::BadDivisor).and(self.all(Word, [to.0, a]))
            }
            BitsConst { operation, to, a, k } => self.bits_const(operation, to, a, k),

            RealAdd { to, a, b }
            | RealSubtract { to, a, b }
            | RealMultiply { to, a, b }
            | RealDivide { to, a, b } => self.all(Real, [to.0, a, b]),
            RealNegate { to, a } | RealAbs { to, a } | Sqrt { to, a } => self.all(Real, [to.0, a]),
            Float { to, a } => self.is(Real, to.0).and(self.is(Word, a)),
            Trunc { to, a } => self.is(Word, to.0).and(self.is(Real, a)),

            Load { to: Out(value), from: at } | Store { at, a: value } => {
                self.class(value).and(access(at))
            }
            LoadByte { to: Out(value), from: at } | StoreByte { at, a: value } => {
                self.is(Word, value).and(access(at))
            }
            Copy { at, from, .. } => access(at).and(access(from)),
            Zero { at, .. } => access(at),
            Address { to, of } => self.is(Class::Address, to.0).and(access(of)),
            Element { to, of, index, .. } => {
                self.is(Class::Address, to.0).and(access(of)).and(self.is(Word, index))
            }
            Deref { to, pointer } => self.is(Class::Address, to.0).and(self.is(Word, pointer)),
            Allocate { to, shape } => lookup::shape(self.program, shape).and(self.is(Word, to.0)),

            Check { a, fault, .. } | Fail { a, fault } => self.fault(fault).and(self.is(Word, a)),
            CheckBetween { a, low, high, fault } => {
                self.fault(fault).and(self.all(Word, [a, low, high]))
            }

            Branch { a, b, .. } => self.all(Word, [a, b]),
            BranchConst { test: Test::Equal | Test::NotEqual, a, k: 0, .. }
                if self.class(a)? == Class::Address =>
            {
                Ok(())
            }
            BranchConst { a, .. } | Assume { a, .. } => self.is(Word, a),
            RealBranch { a, b, .. } => self.all(Real, [a, b]),
            Next { counter, last, .. } => self.all(Word, [counter.0, last]),
            Switch { a, ref switch } => self.is(Word, a).and(check_cases(switch)),

            Call { pauses, to, routine, ref arguments } => {
                self.call(&[routine], pauses, to, arguments)
            }
            CallVia { pauses, to, routine, group, ref arguments } => {
                self.is(Word, routine)?;
                self.call(self.callees.group(group)?, pauses, to, arguments)
            }
            Serve { service, to, ref arguments } => self.service(service, to, arguments),
            Return { a } => self.is(self.result.unwrap_or(Word), a),
            Suspend { event, a } => self.suspend(event.into(), a),

            AssumeBetween { a, low, high } => self.all(Word, [a, low, high]),
            Unwind {} | Jump { .. } | Loop { .. } | Descend {} | Mark { .. } => Ok(()),
        }
    }

    /// The class of a register that is not the base of an address.
    #[inline]
    fn class(&self, reg: Reg) -> Result<Class, Problem> {
        require(!reg.is_fixed(), Problem::FixedRegister(reg))?;
        lookup::entry(&self.routine.registers, Entity::Register, reg.0).copied()
    }

    #[inline]
    fn is(&self, wanted: Class, reg: Reg) -> Checked {
        let class = self.class(reg)?;
        require(class == wanted, Problem::WrongClass(reg, class))
    }

    #[inline]
    fn all<const N: usize>(&self, wanted: Class, registers: [Reg; N]) -> Checked {
        registers.into_iter().try_for_each(|reg| self.is(wanted, reg))
    }

    /// A value that is only handed on. A Word that is always 0 stands for no value of any class.
    fn passed(&self, reg: Reg, wanted: Class) -> Checked {
        match self.is(wanted, reg) {
            Err(Problem::WrongClass(_, Class::Word))
                if self.constants(reg).all(|value| value == Some(0)) =>
            {
                Ok(())
            }
            checked => checked,
        }
    }

    fn constants(&self, reg: Reg) -> impl Iterator<Item = Option<i64>> {
        definitions::constants(self.routine, self.graph, self.pc, reg).into_iter()
    }

    #[inline]
    fn address(&self, at: At, size: usize) -> Checked {
        match at.base.is_fixed() {
            true => require(self.memory.admits(at, size), Problem::OutOfBounds),
            false => self.is(Class::Address, at.base),
        }
    }

    fn fault(&self, id: FaultId) -> Checked {
        lookup::entry(&self.program.faults, Entity::Fault, id.0).map(drop)
    }

    /// It gives an address in two ways: a pointer's slot, and the chunk around an object.
    fn bits_const(&self, operation: Bitwise, Out(to): Out, a: Reg, k: i64) -> Checked {
        match operation {
            _ if self.class(to)? != Class::Address => self.all(Class::Word, [to, a]),
            Bitwise::ShiftRight if k == header::ADDRESS_SHIFT.into() => self.is(Class::Word, a),
            Bitwise::And if k == !(CHUNK as i64 - 1) => self.is(Class::Address, a),
            _ => Err(Problem::ForgedAddress),
        }
    }

    fn call(
        &self,
        targets: &[RoutineId],
        pauses: bool,
        Out(to): Out,
        arguments: &[Reg],
    ) -> Checked {
        // A group may be empty, and the registers must exist even so.
        arguments.iter().chain([&to]).try_for_each(|&reg| self.class(reg).map(drop))?;
        let mut reaches_resumable = false;
        for &id in targets {
            let callee = self.callees.routine(id)?;
            let parameters = &callee.interface.parameters;
            require(callee.is_callable, Problem::NotCallable(id))?;
            check_count(arguments, parameters.len())?;
            arguments
                .iter()
                .zip(parameters)
                .try_for_each(|(&reg, &class)| self.passed(reg, class))?;
            callee.interface.result.map_or(Ok(()), |class| self.is(class, to))?;
            reaches_resumable |= callee.resumable;
        }
        // A team is resumable only to keep its frame. It runs inside a service, where nothing suspends.
        let may_pause = self.routine.resumable && !matches!(self.routine.role, Role::Team { .. });
        require(pauses == (may_pause && reaches_resumable), Problem::WrongPause)
    }

    fn suspend(&self, event: u64, arguments: Reg) -> Checked {
        lookup::event(self.program, event)?;
        // Which routines are resumable is settled just before assembly.
        require(self.routine.resumable || !self.routine.is_assembled(), Problem::NotResumable)?;
        match event {
            // It has no arguments, and its register is not looked at.
            event::PASSING => self.class(arguments).map(drop),
            _ => self.passed(arguments, Class::Address),
        }
    }

    fn service(&self, service: Service, Out(to): Out, arguments: &[Reg]) -> Checked {
        let parameters = match (service, arguments) {
            // The token of a `StepLoop`.
            (Service::Step | Service::Leave, [_]) if !self.routine.is_assembled() => {
                &[Argument::Word]
            }
            _ => service.parameters(),
        };
        check_count(arguments, parameters.len())?;
        arguments.iter().zip(parameters).try_for_each(|(&reg, &kind)| self.argument(reg, kind))?;
        match service.result().map_or(Class::Word, class_of) {
            // In a Word an address can only be ignored.
            Class::Address if self.class(to)? == Class::Word => Ok(()),
            class => self.is(class, to),
        }
    }

    fn argument(&self, reg: Reg, kind: Argument) -> Checked {
        self.passed(reg, class_of(kind))?;
        let exists: fn(&Program, u64) -> Checked = match kind {
            Argument::Word | Argument::Real | Argument::Address | Argument::Pointer => {
                return Ok(());
            }
            Argument::Shape => |program, id| lookup::shape(program, ShapeId(id as u32)).map(drop),
            Argument::Routine => {
                |program, id| lookup::routine(program, RoutineId(id as u32)).map(drop)
            }
            Argument::Event => lookup::event,
            Argument::Native => {
                |program, number| lookup::entry(&program.natives, Entity::Native, number).map(drop)
            }
        };
        self.constants(reg).flatten().try_for_each(|number| exists(self.program, number as u64))
    }
}

fn class_of(kind: Argument) -> Class {
    match kind {
        Argument::Real => Class::Real,
        Argument::Address => Class::Address,
        _ => Class::Word,
    }
}

fn check_count(arguments: &[Reg], wanted: usize) -> Checked {
    require(arguments.len() == wanted, Problem::ArgumentCount { wanted })
}

fn check_cases(Switch { cases, .. }: &Switch) -> Checked {
    let are_ranges = cases.iter().all(|&(low, high, _)| low <= high);
    let lie_apart = cases.is_sorted_by(|&(_, high, _), &(next, ..)| high < next);
    require(are_ranges && lie_apart, Problem::UnorderedCases)
}
