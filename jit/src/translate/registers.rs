//! The registers, as Cranelift's variables and as words of a frame.

use super::Translator;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value};
use cranelift_frontend::{FunctionBuilder, Variable};
use telos_bytecode::{Class, Out, Reg, Routine};

pub fn declare(builder: &mut FunctionBuilder, routine: &Routine) -> Vec<Variable> {
    routine.registers.iter().map(|&class| builder.declare_var(type_of(class))).collect()
}

impl Translator<'_, '_> {
    pub fn type_of(&self, reg: Reg) -> Type {
        type_of(self.routine.registers[reg.index()])
    }

    pub fn cast(&mut self, value: Value, ty: Type) -> Value {
        if self.builder.func.dfg.value_type(value) == ty {
            value
        } else {
            self.builder.ins().bitcast(ty, MemFlagsData::new(), value)
        }
    }

    /// A register's value, in the type that its class has.
    pub fn get(&mut self, reg: Reg) -> Value {
        self.builder.use_var(self.variables[reg.index()])
    }

    pub fn word(&mut self, reg: Reg) -> Value {
        let value = self.get(reg);
        self.cast(value, I64)
    }

    pub fn real(&mut self, reg: Reg) -> Value {
        let value = self.get(reg);
        self.cast(value, F64)
    }

    pub fn set(&mut self, Out(reg): Out, value: Value) {
        let value = self.cast(value, self.type_of(reg));
        self.builder.def_var(self.variables[reg.index()], value);
    }
}

fn type_of(class: Class) -> Type {
    if class == Class::Real { F64 } else { I64 }
}

/// Where a register lies in a frame.
pub fn register_offset(reg: Reg) -> i32 {
    (Routine::HEADER + 8 * reg.index()) as i32
}
