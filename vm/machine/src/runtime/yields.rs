//! Gives a function call the value that a team yields.

use super::data_base::ObjectRef;
use super::memory::Address;
use super::{Machine, Outcome};
use telos_bytecode::{ShapeId, ShapeKind};

impl Machine<'_> {
    pub fn team_yield(&mut self, shape: ShapeId, value: Address) -> Outcome<()> {
        let ((target, wanted), program) = (self.yield_target(), self.program);
        if target == Address::NULL {
            self.fail("this team is not attached to a function call, so it cannot Yield")
        } else if shape == wanted {
            self.copy_values(shape, target, value, 1);
            match program[shape].traits.owns {
                true => self.move_processes(target, value, program[shape].size),
                false => Ok(()),
            }
        } else if program.yield_conversions.contains(&(shape, wanted)) {
            self.convert(shape, value, wanted, target)
        } else {
            let (given, wanted) = (&program[shape].name, &program[wanted].name);
            self.fail(format!("this team yields `{given}`, but the function gives `{wanted}`"))
        }
    }

    /// The conversions of `Types::yields_as`.
    fn convert(
        &mut self,
        from: ShapeId,
        value: Address,
        to: ShapeId,
        target: Address,
    ) -> Outcome<()> {
        use ShapeKind::{Handle, Link, Ordinal, Real, Set, String};
        let program = self.program;
        let (given, wanted) = (&program[from], &program[to]);
        let number = || value.ordinal(given.size);
        match (&given.kind, &wanted.kind) {
            (Ordinal { .. }, &Ordinal { low, high, .. }) if (low..=high).contains(&number()) => {
                target.set_ordinal(wanted.size, number())
            }
            (Ordinal { .. }, Ordinal { .. }) => {
                let shown = given.show(number());
                return self.fail(format!("the value {shown} is outside `{}`", wanted.name));
            }
            (Ordinal { .. }, Real) => target.write(number() as f64),
            (Ordinal { .. }, String) => target.write(self.character_string(number() as u64)?),
            (Set { .. }, &Set { low, high, base }) => {
                let is_member = |&bit: &i64| value.has_member(bit as usize);
                let mut members = (0..8 * given.size as i64).filter(is_member);
                if let Some(member) = members.find(|member| !(low..=high).contains(member)) {
                    let shown = program[base].show(member);
                    return self
                        .fail(format!("the set member {shown} is outside `{}`", wanted.name));
                }
                target.fill(0, wanted.size);
                target.copy_from(value, given.size.min(wanted.size));
            }
            (Handle, Link) => {
                target.write(self.component(ObjectRef(value.word()), self.current_context())?)
            }
            _ => target.write(value.word()),
        }
        Ok(())
    }
}
