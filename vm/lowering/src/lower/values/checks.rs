//! Run-time checks. In their texts, `{0}` is the value, and `{1}` and `{2}` are its limits.

use super::ValueCx;
use telos_bytecode::{Instruction as I, Reg};
use telos_typeck::types::Type;

impl ValueCx<'_, '_> {
    /// Fails unless the value lies in the range. The text shows values as those of the type
    /// `shown`.
    pub fn check(&mut self, a: Reg, (low, high): (i64, i64), text: impl Into<String>, shown: Type) {
        if (low, high) != (i64::MIN, i64::MAX) {
            let fault = self.tables.fault(text, shown);
            self.code.emit(I::Check { a, fault, low, high });
        }
    }

    /// The same for limits that are known only at run time.
    pub fn check_between(
        &mut self,
        a: Reg,
        (low, high): (Reg, Reg),
        text: impl Into<String>,
        shown: Type,
    ) {
        let fault = self.tables.fault(text, shown);
        self.code.emit(I::CheckBetween { a, low, high, fault });
    }

    pub fn fail(&mut self, a: Reg, text: impl Into<String>, shown: Type) {
        let fault = self.tables.fault(text, shown);
        self.code.emit(I::Fail { a, fault });
    }

    pub fn require_in(&mut self, value: Reg, ty: Type) {
        if let Some(range) = self.types.range(ty) {
            self.check(value, range, "the value {0} is outside {1}..{2}", ty);
        }
    }

    /// No program can make a value that is outside its type.
    pub fn assume(&mut self, a: Reg, ty: Type) {
        if let Some((low, high)) = self.types.range(ty).filter(|_| ty != Type::INTEGER) {
            self.code.emit(I::Assume { a, low, high });
        }
    }
}
