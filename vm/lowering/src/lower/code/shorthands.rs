//! Shorthands for the instructions that are emitted most.

use super::Builder;
use super::nesting::Nest;
use smallvec::SmallVec;
use telos_bytecode::{At, Bitwise, Class, Instruction as I, Label, Out, Reg, Service, Test};

impl Builder<'_> {
    /// Emits an instruction that writes a fresh register.
    pub fn compute(&mut self, class: Class, instruction: impl FnOnce(Out) -> I) -> Reg {
        let to = self.register(class);
        self.emit(instruction(Out(to)));
        to
    }

    pub fn constant(&mut self, value: impl TryInto<i64>) -> Reg {
        let value = value.try_into().unwrap_or(i64::MAX);
        self.compute(Class::Word, |to| I::Const { to, value })
    }

    pub fn copied(&mut self, a: Reg) -> Reg {
        self.compute(self.class(a), |to| I::Move { to, a })
    }

    pub fn set(&mut self, to: Reg, value: i64) {
        self.emit(I::Const { to: Out(to), value });
    }

    pub fn move_to(&mut self, to: Reg, a: Reg) {
        self.emit(I::Move { to: Out(to), a });
    }

    pub fn bits(&mut self, operation: Bitwise, a: Reg, b: Reg) -> Reg {
        self.compute(Class::Word, |to| I::Bits { operation, to, a, b })
    }

    pub fn bits_const(&mut self, operation: Bitwise, a: Reg, k: i64) -> Reg {
        self.compute(Class::Word, |to| I::BitsConst { operation, to, a, k })
    }

    /// Adds a constant, and fails on overflow.
    pub fn checked_add(&mut self, a: Reg, k: i64) -> Reg {
        self.compute(Class::Word, |to| I::AddConst { checked: true, swapped: false, to, a, k })
    }

    pub fn address(&mut self, of: At) -> Reg {
        self.compute(Class::Address, |to| I::Address { to, of })
    }

    pub fn load_word(&mut self, class: Class, from: At) -> Reg {
        self.compute(class, |to| I::Load { to, from })
    }

    /// The words of a reference, of which the first is an address.
    pub fn load_reference(&mut self, at: At, count: usize) -> SmallVec<[Reg; 2]> {
        let class = |index| if index == 0 { Class::Address } else { Class::Word };
        (0..count).map(|index| self.load_word(class(index), at.plus(8 * index))).collect()
    }

    pub fn store_word(&mut self, at: At, a: Reg) {
        self.emit(I::Store { at, a });
    }

    pub fn store_words(&mut self, at: At, words: &[Reg]) {
        for (index, &word) in words.iter().enumerate() {
            self.store_word(at.plus(8 * index), word);
        }
    }

    /// Puts words into the frame until the end of the statement.
    pub fn spill_words(&mut self, words: &[Reg]) -> At {
        let at = self.reserve(8 * words.len());
        self.store_words(at, words);
        at
    }

    pub fn serve(&mut self, service: Service, arguments: &[Reg]) -> Reg {
        self.serve_as(Class::Word, service, arguments)
    }

    pub fn serve_as(&mut self, class: Class, service: Service, arguments: &[Reg]) -> Reg {
        self.compute(class, |to| I::Serve { service, to, arguments: arguments.into() })
    }

    /// Calls a service without arguments, for a new value of a register.
    pub fn serve_into(&mut self, to: Reg, service: Service) {
        self.emit(I::Serve { service, to: Out(to), arguments: [].into() });
    }

    pub fn serve_address(&mut self, service: Service, arguments: &[Reg]) -> At {
        At::new(self.serve_as(Class::Address, service, arguments), 0)
    }

    pub fn mark(&mut self, label: Label) {
        self.emit(I::Mark { label: label.0 });
    }

    /// Marks the head of a loop.
    pub fn loop_head(&mut self) -> Label {
        let head = self.label();
        self.mark(head);
        self.emit(I::Loop { polls: true });
        head
    }

    pub fn jump(&mut self, target: Label) {
        self.emit(I::Jump { target });
    }

    pub fn branch(&mut self, a: Reg, test: Test, k: i64, target: Label) {
        self.emit(I::BranchConst { test, a, k, target });
    }

    pub fn branch_if_within(&mut self, value: Reg, (low, high): (i64, i64), target: Label) {
        if low == high {
            return self.branch(value, Test::Equal, low, target);
        }
        self.when(value, Test::GreaterEqual, low, |code| {
            code.branch(value, Test::LessEqual, high, target)
        });
    }

    /// Passes a failure on, to the landing or else to the caller.
    pub fn unwind(&mut self) {
        self.emit(I::Unwind {});
    }
}
