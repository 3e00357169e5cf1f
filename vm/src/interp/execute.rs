//! The interpreter: what each instruction does.

use crate::bytecode::{At, Instruction, Out, Reg, RoutineId};
use crate::native::{Reply, SERVICE_ARGUMENTS, exit};
use crate::runtime::frames::Frame;
use crate::runtime::heap::Pointer;
use crate::runtime::memory::Address;
use crate::runtime::{Machine, Outcome, Unwind, truncated};
use smallvec::SmallVec;

/// The instructions of the running routine, and the next one.
struct Code {
    first: *const Instruction,
    next: *const Instruction,
}

impl Code {
    fn new(code: &[Instruction], pc: usize) -> Code {
        Code { first: code.as_ptr(), next: code.as_ptr().wrapping_add(pc) }
    }

    #[inline(always)]
    fn fetch<'p>(&mut self) -> &'p Instruction {
        // SAFETY: assembly keeps every target inside the routine, whose last instruction never falls through.
        let instruction = unsafe { &*self.next };
        self.next = self.next.wrapping_add(1);
        instruction
    }

    #[inline(always)]
    fn jump(&mut self, target: crate::bytecode::Label) {
        self.next = self.first.wrapping_add(target.0 as usize);
    }

    fn pc(&self) -> usize {
        (self.next.addr() - self.first.addr()) / size_of::<Instruction>()
    }
}

/// What became of a call.
enum Called {
    /// It ran as native code.
    Natively(u64),
    /// Its frame is on top.
    Pushed,
}

impl Machine<'_> {
    #[inline(always)]
    fn begin_call(
        &mut self,
        routine: RoutineId,
        caller: Frame,
        arguments: &[Reg],
        depth: u64,
    ) -> Outcome<Called> {
        let values = arguments.iter().map(|&reg| caller.register(reg).word());
        if let Some(plain) = self.plain_code(routine) {
            let reply = self.run_plain(plain, &values.collect::<SmallVec<[u64; 8]>>(), depth);
            return if reply.status == exit::RETURNED {
                Ok(Called::Natively(reply.value))
            } else {
                Err(Unwind)
            };
        }
        if depth == 0 || self.alarm.is_ringing() {
            return self.too_deep();
        }
        let frame = self.push_frame(routine, &[])?;
        (Reg::FIRST.0..).zip(values).for_each(|(reg, value)| frame.register(Reg(reg)).write(value));
        Ok(Called::Pushed)
    }

    /// Runs the top frame, and the interpreted routines that it calls, until the driver is needed.
    pub(super) fn interpret(&mut self, floor: Frame, depth: &mut u64) -> Reply {
        use Instruction::*;
        let program = self.program;
        let mut frame = self.top;
        let mut code = Code::new(&program[frame.routine()].code, frame.pc());
        loop {
            let word = |reg: Reg| frame.register(reg).word();
            let integer = |reg: Reg| word(reg) as i64;
            let real = |reg: Reg| f64::from_bits(word(reg));
            let address = |at: At| Address(word(at.base)).offset(at.offset);
            let set = |to: Out, value: u64| frame.register(to.0).write(value);
            let set_integer =
                |to: Out, value: Option<i64>| value.map(|value| set(to, value as u64)).is_some();
            let set_real = |to: Out, value: f64| set(to, value.to_bits());
            let instruction = code.fetch();
            // Each arm that succeeds goes straight on to the next instruction.
            macro_rules! next {
                ($effect:expr) => {{
                    $effect;
                    continue;
                }};
            }
            macro_rules! next_if {
                ($succeeded:expr) => {
                    if $succeeded {
                        continue;
                    }
                };
            }
            match *instruction {
                Const { to, value } => next!(set(to, value as u64)),
                Move { to, a } => next!(set(to, word(a))),
                Add { to, a, b, .. } => {
                    next_if!(set_integer(to, integer(a).checked_add(integer(b))))
                }
                AddConst { to, a, k, .. } => next_if!(set_integer(to, integer(a).checked_add(k))),
                Subtract { to, a, b, .. } => {
                    next_if!(set_integer(to, integer(a).checked_sub(integer(b))))
                }
                Multiply { to, a, b, .. } => {
                    next_if!(set_integer(to, integer(a).checked_mul(integer(b))))
                }
                MultiplyConst { to, a, k, .. } => {
                    next_if!(set_integer(to, integer(a).checked_mul(k)))
                }
                Div { to, a, b, .. } => {
                    next_if!(set_integer(to, integer(a).checked_div(integer(b))))
                }
                DivConst { to, a, k, .. } => next_if!(set_integer(to, integer(a).checked_div(k))),
                Mod { to, a, b, .. } => next_if!(set_integer(
                    to,
                    (integer(b) > 0).then(|| integer(a).rem_euclid(integer(b)))
                )),
                ModConst { to, a, k, .. } => {
                    next_if!(set_integer(to, integer(a).checked_rem_euclid(k)))
                }
                Bits { operation, to, a, b } => next!(set(to, operation.apply(word(a), word(b)))),
                BitsConst { operation, to, a, k } => {
                    next!(set(to, operation.apply(word(a), k as u64)))
                }

                RealAdd { to, a, b } => next!(set_real(to, real(a) + real(b))),
                RealSubtract { to, a, b } => next!(set_real(to, real(a) - real(b))),
                RealMultiply { to, a, b } => next!(set_real(to, real(a) * real(b))),
                RealDivide { to, a, b } if real(b) != 0.0 => next!(set_real(to, real(a) / real(b))),
                RealNegate { to, a } => next!(set_real(to, -real(a))),
                RealAbs { to, a } => next!(set_real(to, real(a).abs())),
                Sqrt { to, a } if real(a) >= 0.0 => next!(set_real(to, real(a).sqrt())),
                Float { to, a } => next!(set_real(to, integer(a) as f64)),
                Trunc { to, a } => next_if!(set_integer(to, truncated(real(a)))),

                Load { to, from } => next!(set(to, address(from).word())),
                LoadByte { to, from } => next!(set(to, address(from).read::<u8>().into())),
                Store { at, a } => next!(address(at).write(word(a))),
                StoreByte { at, a } => next!(address(at).write(word(a) as u8)),
                Copy { at, from, size } => {
                    next!(address(at).copy_from(address(from), size as usize))
                }
                Zero { at, size } => next!(address(at).fill(0, size as usize)),
                Instruction::Address { to, of } => next!(set(to, address(of).0)),
                Element { to, of, index, stride, low } => {
                    next!(set(
                        to,
                        address(of).0.wrapping_add(
                            (integer(index).wrapping_sub(low) as u64).wrapping_mul(stride.into())
                        )
                    ))
                }
                Deref { to, pointer } if Pointer(word(pointer)).is_live() => {
                    next!(set(to, Pointer(word(pointer)).body().0))
                }
                Allocate { to, shape } => {
                    next_if!(self.allocate(shape).map(|pointer| set(to, pointer.0)).is_ok())
                }

                Check { a, low, high, .. } => next_if!((low..=high).contains(&integer(a))),
                CheckBetween { a, low, high, .. } => {
                    next_if!((integer(low)..=integer(high)).contains(&integer(a)))
                }
                RealDivide { .. }
                | Sqrt { .. }
                | Deref { .. }
                | Fail { .. }
                | Instruction::Unwind {} => {}

                Jump { target } => next!(code.jump(target)),
                Branch { test, a, b, target } if test.holds(integer(a), integer(b)) => {
                    next!(code.jump(target))
                }
                BranchConst { test, a, k, target } if test.holds(integer(a), k) => {
                    next!(code.jump(target))
                }
                RealBranch { test, when, a, b, target }
                    if test.holds_for_reals(real(a), real(b)) == when =>
                {
                    next!(code.jump(target))
                }
                Next { counter, last, step, target } if word(counter.0) != word(last) => {
                    set(Out(counter.0), word(counter.0).wrapping_add(step as u64));
                    next!(code.jump(target))
                }
                Next { .. } | Branch { .. } | BranchConst { .. } | RealBranch { .. } => continue,
                Switch { a, ref switch } => next!(code.jump(switch.target(integer(a)))),
                Loop { polls: true } if self.alarm.is_ringing() => {}
                Loop { .. } => {
                    if self.tiers.warm(frame.routine())
                        && let Some(native) = self.loop_code(frame.routine(), code.pc() - 1)
                    {
                        return self.run_framed(native, *depth);
                    }
                    continue;
                }

                Call { to, ref arguments, .. } | CallVia { to, ref arguments, .. } => {
                    let routine = match *instruction {
                        Call { routine, .. } => routine,
                        CallVia { routine, .. } => RoutineId(word(routine) as u32),
                        _ => unreachable!(),
                    };
                    match self.begin_call(routine, frame, arguments, *depth) {
                        Ok(Called::Natively(value)) => next!(set(to, value)),
                        Ok(Called::Pushed) => {
                            frame.set_pc(code.pc());
                            if self.tiers.framed(routine).is_some() {
                                return Reply { value: 0, status: exit::CALLED };
                            }
                            *depth -= 1;
                            next!((frame, code) = (self.top, Code::new(&program[routine].code, 0)))
                        }
                        Err(_) => {}
                    }
                }
                Serve { service, to, ref arguments } => {
                    let mut values = [0; SERVICE_ARGUMENTS];
                    values.iter_mut().zip(arguments).for_each(|(value, &reg)| *value = word(reg));
                    let reply = self.serve(service, &values, *depth);
                    if reply.status == exit::RETURNED {
                        next!(set(to, reply.value))
                    }
                }
                Return { a } => {
                    let (value, caller) = (word(a), frame.caller());
                    if frame == floor || self.tiers.framed(caller.routine()).is_some() {
                        return Reply { value, status: exit::RETURNED };
                    }
                    self.pop_frame();
                    *depth += 1;
                    caller.register(self.result_register(caller)).write(value);
                    next!(
                        (frame, code) =
                            (caller, Code::new(&program[caller.routine()].code, caller.pc()))
                    )
                }
                Suspend { a, event } => {
                    frame.set_pc(code.pc());
                    return Reply { value: word(a), status: exit::suspended(event) };
                }
                Mark { .. } | Assume { .. } | AssumeBetween { .. } => {
                    unreachable!("assembly removes these")
                }
            }
            frame.set_pc(code.pc());
            if !self.land(frame, operands(instruction, frame)) {
                return Reply { value: 0, status: exit::UNWINDING };
            }
            code = Code::new(&program[frame.routine()].code, frame.pc());
        }
    }
}

/// The first registers that a failed instruction read.
#[cold]
fn operands(instruction: &Instruction, frame: Frame) -> [u64; 3] {
    let (mut operands, mut count) = ([0; 3], 0);
    instruction.reads(|reg| {
        if let Some(operand) = operands.get_mut(count) {
            *operand = frame.register(reg).word();
        }
        count += 1;
    });
    operands
}
