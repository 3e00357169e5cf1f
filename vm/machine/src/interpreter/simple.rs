//! The instructions that need nothing but the frame, in a loop that keeps all its state in registers.

#![allow(unsafe_code)]

use crate::memory::{self, Frame, Pointer};
use crate::services::numbers::truncated;
use telos_bytecode::{At, Instruction, Label, Out, Reg};

const _: () = assert!(
    size_of::<Instruction>() <= 32,
    "the interpreter's speed depends on small instructions"
);

/// The instructions of the running routine, and the next one.
#[derive(Clone, Copy)]
pub struct Code {
    first: *const Instruction,
    next: *const Instruction,
}

impl Code {
    pub fn new(code: &[Instruction], pc: usize) -> Code {
        Code { first: code.as_ptr(), next: code.as_ptr().wrapping_add(pc) }
    }

    #[inline(always)]
    fn peek<'p>(&self) -> &'p Instruction {
        // SAFETY: the verifier has seen that every target is inside the routine, and that the last
        // instruction does not fall through.
        unsafe { &*self.next }
    }

    #[inline(always)]
    pub fn fetch<'p>(&mut self) -> &'p Instruction {
        let instruction = self.peek();
        self.next = self.next.wrapping_add(1);
        instruction
    }

    #[inline(always)]
    fn jump_if(&mut self, condition: bool, target: Label) {
        if condition {
            // A real branch, which the processor can predict, and not a conditional move.
            std::hint::black_box(());
            self.next = self.first.wrapping_add(target.0 as usize);
        }
    }

    pub fn pc(&self) -> usize {
        (self.next.addr() - self.first.addr()) / size_of::<Instruction>()
    }

    /// Runs up to an instruction that needs the machine or fails, which is then the next one.
    /// Each Loop takes one of the `turns`, and needs the machine when none is left.
    ///
    /// A jump through the table costs as much as several instructions. So each first looks whether
    /// one of those follows that usually do, and the compiler puts a copy of their code right there.
    #[inline(always)]
    pub fn run(&mut self, frame: Frame, turns: &mut u32) {
        use Instruction::*;
        macro_rules! perform {
            () => {
                let before = self.next;
                if !self.perform(frame, turns) {
                    self.next = before;
                    return;
                }
            };
        }
        macro_rules! dispatch {
            ($($kind:ident => $($likely:ident)*;)*) => {
                match self.peek() {
                    $($kind { .. } => {
                        perform!();
                        $(if let $likely { .. } = self.peek() { perform!(); })*
                    })*
                    _ => { perform!(); }
                }
            };
        }
        loop {
            dispatch! {
                Const => Const Store StoreByte Next Jump;
                Move => Move Jump;
                Add => Check Element Load Store Next Jump Loop;
                AddConst => Check Element Load Store Jump Loop;
                Subtract => Check Element Load;
                Multiply => Add;
                MultiplyConst => Add AddConst;
                Bits => Store BranchConst;
                BitsConst => BitsConst Bits BranchConst;
                RealAdd => RealMultiply RealAdd Store Next Loop;
                RealSubtract => RealAdd RealMultiply Load Store;
                RealMultiply => RealMultiply RealAdd RealSubtract Store RealBranch Next Loop;
                Load => Load AddConst Add RealMultiply Store Branch BranchConst;
                LoadByte => BranchConst;
                Store => Load Next Jump Loop;
                StoreByte => Add Next Jump Loop;
                Element => Element Load LoadByte Const Store StoreByte Branch BranchConst;
                Deref => Load Store;
                Check => Element Load LoadByte Const Store StoreByte Branch BranchConst;
                CheckBetween => Element Load Store;
                Jump => Loop Branch BranchConst;
                Branch => Loop AddConst Jump;
                BranchConst => AddConst Next Loop;
                RealBranch => Loop;
                Next => Loop Check Element Load LoadByte;
                Loop => Branch BranchConst Check Element;
            }
        }
    }

    /// Says whether the next instruction was one of these, and succeeded. If not, it has had no effect.
    #[inline(always)]
    fn perform(&mut self, frame: Frame, turns: &mut u32) -> bool {
        use Instruction::*;
        let word = |reg: Reg| frame.register(reg).word();
        let integer = |reg: Reg| word(reg) as i64;
        let real = |reg: Reg| f64::from_bits(word(reg));
        let address = |at: At| memory::Address::from_bits(word(at.base)).offset(at.offset);
        let set = |to: Out, value: u64| frame.register(to.0).write(value);
        let set_checked =
            |to: Out, value: Option<i64>| value.map(|value| set(to, value as u64)).is_some();
        let set_real = |to: Out, value: f64| set(to, value.to_bits());
        match *self.fetch() {
            Const { to, value } => set(to, value as u64),
            Move { to, a } => set(to, word(a)),
            Add { to, a, b, .. } => return set_checked(to, integer(a).checked_add(integer(b))),
            AddConst { to, a, k, .. } => return set_checked(to, integer(a).checked_add(k)),
            Subtract { to, a, b, .. } => {
                return set_checked(to, integer(a).checked_sub(integer(b)));
            }
            Multiply { to, a, b, .. } => {
                return set_checked(to, integer(a).checked_mul(integer(b)));
            }
            MultiplyConst { to, a, k, .. } => return set_checked(to, integer(a).checked_mul(k)),
            Div { to, a, b, .. } => return set_checked(to, integer(a).checked_div(integer(b))),
            DivConst { to, a, k, .. } => return set_checked(to, integer(a).checked_div(k)),
            Mod { to, a, b, .. } if integer(b) > 0 => {
                set(to, integer(a).rem_euclid(integer(b)) as u64)
            }
            ModConst { to, a, k, .. } => return set_checked(to, integer(a).checked_rem_euclid(k)),
            Bits { operation, to, a, b } => set(to, operation.apply(word(a), word(b))),
            BitsConst { operation, to, a, k } => set(to, operation.apply(word(a), k as u64)),

            RealAdd { to, a, b } => set_real(to, real(a) + real(b)),
            RealSubtract { to, a, b } => set_real(to, real(a) - real(b)),
            RealMultiply { to, a, b } => set_real(to, real(a) * real(b)),
            RealDivide { to, a, b } if real(b) != 0.0 => set_real(to, real(a) / real(b)),
            RealNegate { to, a } => set_real(to, -real(a)),
            RealAbs { to, a } => set_real(to, real(a).abs()),
            Sqrt { to, a } if real(a) >= 0.0 => set_real(to, real(a).sqrt()),
            Float { to, a } => set_real(to, integer(a) as f64),
            Trunc { to, a } => return set_checked(to, truncated(real(a))),

            Load { to, from } => set(to, address(from).word()),
            LoadByte { to, from } => set(to, address(from).read::<u8>().into()),
            Store { at, a } => address(at).write(word(a)),
            StoreByte { at, a } => address(at).write(word(a) as u8),
            Copy { at, from, size } => address(at).copy_from(address(from), size as usize),
            Zero { at, size } => address(at).fill(0, size as usize),
            Instruction::Address { to, of } => set(to, address(of).bits()),
            Element { to, of, index, stride, low } => {
                let distance =
                    (integer(index).wrapping_sub(low) as u64).wrapping_mul(stride.into());
                set(to, address(of).bits().wrapping_add(distance))
            }
            Deref { to, pointer } if Pointer(word(pointer)).is_live() => {
                set(to, Pointer(word(pointer)).body().bits())
            }

            Check { a, low, high, .. } => return low <= integer(a) && integer(a) <= high,
            CheckBetween { a, low, high, .. } => {
                return integer(low) <= integer(a) && integer(a) <= integer(high);
            }

            Jump { target } => self.jump_if(true, target),
            Branch { test, a, b, target } => {
                self.jump_if(test.holds(integer(a), integer(b)), target)
            }
            BranchConst { test, a, k, target } => self.jump_if(test.holds(integer(a), k), target),
            RealBranch { test, when, a, b, target } => {
                self.jump_if(test.holds_for_reals(real(a), real(b)) == when, target)
            }
            Next { counter, last, .. } if word(counter.0) == word(last) => {}
            Next { counter, step, target, .. } => {
                set(Out(counter.0), word(counter.0).wrapping_add(step as u64));
                self.jump_if(true, target)
            }
            Switch { a, ref switch } => self.jump_if(true, switch.target(integer(a))),
            Loop { .. } if *turns > 0 => *turns -= 1,
            _ => return false,
        }
        true
    }
}
