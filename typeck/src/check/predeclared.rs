//! The names that every program starts with.

use super::*;
use crate::Standard;
use crate::types::{Parameter, Signature, TypeList};

impl Checker<'_> {
    pub fn predeclare(&mut self) {
        self.add_scope(Scope::default());
        let types = [
            ("Integer", Type::INTEGER),
            ("Real", Type::REAL),
            ("Boolean", Type::BOOLEAN),
            ("Char", Type::CHAR),
            ("Text", Type::TEXT),
        ];
        for (name, ty) in types {
            self.predefine(name, Entity::Type(ty));
        }
        let constants = [
            ("False", 0, Type::BOOLEAN),
            ("True", 1, Type::BOOLEAN),
            ("Maxint", i64::MAX, Type::INTEGER),
        ];
        for (name, value, ty) in constants {
            self.predefine(name, Entity::Constant(Constant::Ordinal(value), ty));
        }
        self.predefine_routines(Standard::PASCAL);
        self.predefine_file("Input");
        self.predefine_file("Output");

        self.scope = self.child_scope(|_| {});
        self.predefine("String", Entity::Type(Type::STRING));
        self.predefine("ContextRef", Entity::Type(Type::CONTEXT));
        self.predefine_c_types();
        self.predefine_routines(Standard::TELOS);
        self.predefine_file("StdErr");
        let object = self.types().reference(ReferenceKind::Object, &[]);
        let conflict = [("Obj", object), ("Change", Type::CONTEXT), ("Conflict", Type::CONTEXT)];
        // In the order of the constants of EventId.
        self.predefine_event("RunError", EventKind::Escape, &[]);
        self.predefine_event("Matched", EventKind::Escape, &[]);
        self.predefine_event("Step", EventKind::Suspend, &[]);
        self.predefine_event("EOP", EventKind::Suspend, &[]);
        self.predefine_event("DBOConflict", EventKind::Signal, &conflict);
    }

    pub fn implicit_parameter(&mut self, spelling: &str, mode: Mode, ty: Type) -> Parameter {
        let name = self.names.intern(spelling);
        Parameter { name, spelling: spelling.into(), span: Span::NOWHERE, mode, ty, grouped: false }
    }

    fn predefine(&mut self, name: &str, entity: Entity) {
        let name = self.names.intern(name);
        self.declare(Ident { name, span: Span::NOWHERE }, entity);
    }

    fn predefine_c_types(&mut self) {
        self.predefine("Handle", Entity::Type(Type::HANDLE));
        self.predefine("Float32", Entity::Type(Type::FLOAT32));
        for bits in [8, 16, 32] {
            let half = 1_i64 << (bits - 1);
            for (name, low) in [(format!("Int{bits}"), -half), (format!("UInt{bits}"), 0)] {
                let types = &mut self.program.types;
                let id = types.declare(name.clone(), Span::NOWHERE, None, false);
                let ty = types.instance(id, TypeList::default());
                types.define(
                    ty,
                    Kind::Subrange { host: Type::INTEGER, low, high: low + 2 * half - 1 },
                );
                self.predefine(&name, Entity::Type(ty));
            }
        }
    }

    fn predefine_routines(&mut self, routines: &[Standard]) {
        for &routine in routines {
            self.predefine(routine.name(), Entity::Standard(routine));
        }
    }

    fn predefine_file(&mut self, name: &str) {
        let file = self.new_variable(name, Span::NOWHERE, Type::TEXT, VariableKind::Plain, None);
        self.program.standard_files.push(file);
        self.predefine(name, Entity::Variable(file));
    }

    fn predefine_event(&mut self, name: &str, kind: EventKind, parameters: &[(&str, Type)]) {
        let parameters = parameters
            .iter()
            .map(|&(name, ty)| self.implicit_parameter(name, Mode::Value, ty))
            .collect();
        let signature =
            Signature { kind: RoutineKind::Procedure, parameters, result: Type::NOTHING };
        let event = self.new_event(Event {
            name: name.into(),
            span: Span::NOWHERE,
            kind,
            signature,
            implicit: vec![],
        });
        self.predefine(name, Entity::Event((event, TypeList::default())));
    }
}
