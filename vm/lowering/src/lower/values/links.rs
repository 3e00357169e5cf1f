//! Static links, by which a routine reaches the frames of those around it.

use super::ValueCx;
use telos_bytecode::{At, Class, Reg, Service};
use telos_typeck::tree::{self, Instance};

impl ValueCx<'_, '_> {
    /// Takes the next parameter as this routine's static link.
    pub fn take_link(&mut self) {
        self.link = Some(self.code.parameter(Class::Address));
    }

    pub fn link(&self) -> Option<Reg> {
        self.link
    }

    /// The memory of this activation.
    pub fn frame(&mut self) -> At {
        self.frame_of(Some(self.source))
    }

    /// The memory of a routine's activation that this code lies in.
    pub fn frame_of(&mut self, routine: Option<tree::RoutineId>) -> At {
        let Some(routine) = routine.filter(|_| routine != self.tree.main) else {
            return At::new(Reg::GLOBALS, 0);
        };
        let (mut frame, mut reached) = (At::new(Reg::FRAME, 0), self.source);
        while reached != routine {
            let link = self.link.filter(|_| frame.base == Reg::FRAME);
            frame = At::new(link.unwrap_or_else(|| self.code.load_word(Class::Address, frame)), 0);
            reached = self.tree[reached].parent.expect("the checker allows only what is in scope");
        }
        frame
    }

    /// The static link for a routine, if it needs one.
    pub fn link_for(&mut self, (routine, arguments): Instance<tree::RoutineId>) -> Option<Reg> {
        let parent = self.tree[routine].parent?;
        let mut around = std::iter::successors(Some(self.source), |&inner| self.tree[inner].parent);
        if around.any(|outer| outer == parent) {
            let frame = self.frame_of(Some(parent));
            return Some(self.code.address(frame));
        }
        let routine = self.routine_constant(self.instances.enclosing(parent, arguments));
        Some(self.code.serve_as(Class::Address, Service::FindParent, &[routine]))
    }
}
