//! The routine under construction: its instructions, registers, labels, frame memory and scopes.
//!
//! Every instruction gets the place in the source, and the landing, that are current when it is
//! emitted. Nothing here knows of types or of the tree.

mod frame;
mod nesting;
mod scopes;
mod shorthands;

pub use nesting::Nest;
pub use scopes::JumpTarget;

use super::limits::LimitErrors;
use frame::Frame;
use scopes::Scope;
use telos_bytecode::{
    self as bytecode, Class, Instruction as I, Label, Origin, Reg, RoutineId, Site, SiteId,
    StepLoop,
};
use telos_grammar::Span;

pub struct Builder<'t> {
    id: RoutineId,
    routine: bytecode::Routine,
    frame: Frame,
    scopes: Vec<Scope>,
    span: Span,
    /// The site of the last instruction.
    site: Option<(Span, SiteId)>,
    /// Those of the whole program.
    sites: &'t mut Vec<Site>,
    errors: &'t LimitErrors,
}

impl<'t> Builder<'t> {
    pub fn new(id: RoutineId, sites: &'t mut Vec<Site>, errors: &'t LimitErrors) -> Builder<'t> {
        let routine = bytecode::Routine {
            registers: vec![Class::Address; Reg::FIRST.index()],
            // Label 0 exists so that a routine with labels is told from one that has been
            // assembled.
            labels: 1,
            ..bytecode::Routine::default()
        };
        Builder {
            id,
            routine,
            frame: Frame::default(),
            scopes: Vec::new(),
            span: Span::default(),
            site: None,
            sites,
            errors,
        }
    }

    pub fn finish(mut self) -> bytecode::Routine {
        self.frame.move_into(&mut self.routine);
        self.routine
    }

    pub fn id(&self) -> RoutineId {
        self.id
    }

    pub fn set_name(&mut self, name: String) {
        self.routine.name = name;
    }

    pub fn set_role(&mut self, role: bytecode::Role) {
        self.routine.role = role;
    }

    /// Names the routine around this one.
    pub fn set_parent(&mut self, parent: RoutineId) {
        self.routine.parent = Some(parent);
    }

    pub fn add_step_loop(&mut self, step_loop: StepLoop) {
        self.routine.step_loops.push(step_loop);
    }

    /// Attributes the code that follows to a place in the source.
    pub fn at(&mut self, span: Span) {
        self.span = span;
    }

    pub fn span(&self) -> Span {
        self.span
    }

    pub fn emit(&mut self, instruction: I) {
        let origin = Origin { site: self.site(), landing: self.landing(), is_deeper: false };
        self.routine.code.push(instruction);
        self.routine.origins.push(origin);
    }

    fn site(&mut self) -> SiteId {
        if let Some((span, site)) = self.site
            && span == self.span
        {
            return site;
        }
        let site = SiteId(self.sites.len() as u32);
        self.sites.push(Site { span: self.span, routine: self.id, caller: None });
        self.site = Some((self.span, site));
        site
    }

    pub fn register(&mut self, class: Class) -> Reg {
        self.routine.registers.push(class);
        Reg(self.routine.registers.len() as u32 - 1)
    }

    /// Parameters are the first registers, so all are taken before any code is emitted.
    pub fn parameter(&mut self, class: Class) -> Reg {
        self.routine.parameters += 1;
        self.register(class)
    }

    pub fn class(&self, reg: Reg) -> Class {
        self.routine.registers[reg.index()]
    }

    pub fn label(&mut self) -> Label {
        self.routine.labels += 1;
        Label(self.routine.labels - 1)
    }
}
