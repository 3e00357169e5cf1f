//! The routine under construction, and shorthands for emitting its code.

use super::*;
use telos_bytecode::{Fault, FaultId, Origin, Site, SiteId};

#[derive(Default)]
pub struct Builder {
    pub id: RoutineId,
    pub source: Option<tree::RoutineId>,
    pub arguments: TypeList,
    pub routine: bytecode::Routine,
    /// The frame of the routine around this one.
    pub link: Option<Reg>,
    pub scopes: Vec<scopes::Open>,
    /// Each label of the tree, with the number of scopes around it.
    pub labels: FxHashMap<tree::LabelId, (Label, usize)>,
    pub handlers: Vec<clauses::InlineHandler>,
    /// The For loops that are running, with the registers that count them.
    pub counters: Vec<(VariableId, Reg)>,
    /// Inside the pattern argument of a search, what its bindings to local variables depend on.
    pub lease: Option<Reg>,
    /// In a matchroutine, where success leads and how many scopes are open around its statements.
    pub matched: Option<(Label, usize)>,
    /// Locals that are used no more than this stay in memory.
    pub idle_weight: Option<u64>,
    span: Span,
    site: Option<(Span, SiteId)>,
    /// The frame's memory below this is in use, and that below `kept` is never reused.
    pub used: usize,
    pub kept: usize,
}

impl Lowerer<'_> {
    /// Attributes the code that follows to a place in the source.
    pub fn at(&mut self, span: Span) {
        self.code.span = span;
    }

    pub fn span(&self) -> Span {
        self.code.span
    }

    pub fn emit(&mut self, instruction: I) {
        let code = &mut self.code;
        let site = code.site.filter(|&(span, _)| span == code.span).map_or_else(
            || {
                self.out.sites.push(Site { span: code.span, routine: code.id, caller: None });
                SiteId(self.out.sites.len() as u32 - 1)
            },
            |(_, site)| site,
        );
        code.site = Some((code.span, site));
        code.routine.code.push(instruction);
        code.routine.origins.push(Origin {
            site,
            landing: code.scopes.last().map(|scope| scope.landing),
            is_deeper: false,
        });
    }

    pub fn register(&mut self, class: Class) -> Reg {
        self.code.routine.registers.push(class);
        Reg(self.code.routine.registers.len() as u32 - 1)
    }

    pub fn class(&self, reg: Reg) -> Class {
        self.code.routine.registers[reg.index()]
    }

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

    pub fn bits(&mut self, operation: Bitwise, a: Reg, b: Reg) -> Reg {
        self.compute(Class::Word, |to| I::Bits { operation, to, a, b })
    }

    pub fn bits_const(&mut self, operation: Bitwise, a: Reg, k: i64) -> Reg {
        self.compute(Class::Word, |to| I::BitsConst { operation, to, a, k })
    }

    pub fn address(&mut self, of: At) -> Reg {
        self.compute(Class::Address, |to| I::Address { to, of })
    }

    pub fn load_word(&mut self, class: Class, from: At) -> Reg {
        self.compute(class, |to| I::Load { to, from })
    }

    pub fn serve(&mut self, service: Service, arguments: &[Reg]) -> Reg {
        self.serve_as(Class::Word, service, arguments)
    }

    pub fn serve_as(&mut self, class: Class, service: Service, arguments: &[Reg]) -> Reg {
        self.compute(class, |to| I::Serve { service, to, arguments: arguments.into() })
    }

    pub fn serve_address(&mut self, service: Service, arguments: &[Reg]) -> At {
        At::new(self.serve_as(Class::Address, service, arguments), 0)
    }

    pub fn label(&mut self) -> Label {
        self.code.routine.labels += 1;
        Label(self.code.routine.labels - 1)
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

    /// Emits code that runs only if `a test k`.
    pub fn when(&mut self, a: Reg, test: Test, k: i64, then: impl FnOnce(&mut Self)) {
        let skip = self.label();
        self.branch(a, test.negated(), k, skip);
        then(self);
        self.mark(skip);
    }

    /// A Boolean that is false if the code jumps to the label that it is given.
    pub fn truth(&mut self, test: impl FnOnce(&mut Self, Label)) -> Reg {
        let (result, done) = (self.constant(0), self.label());
        test(self, done);
        self.set(result, 1);
        self.mark(done);
        result
    }

    pub fn fault(&mut self, text: impl Into<String>, shown: Type) -> FaultId {
        let fault = Fault { text: text.into(), shape: self.shape(self.types.host(shown)) };
        *self.faults.entry(fault).or_insert_with_key(|fault| {
            self.out.faults.push(fault.clone());
            FaultId(self.out.faults.len() as u32 - 1)
        })
    }

    pub fn check(&mut self, a: Reg, (low, high): (i64, i64), text: impl Into<String>, shown: Type) {
        if (low, high) != (i64::MIN, i64::MAX) {
            let fault = self.fault(text, shown);
            self.emit(I::Check { a, fault, low, high });
        }
    }

    pub fn fail(&mut self, a: Reg, text: impl Into<String>, shown: Type) {
        let fault = self.fault(text, shown);
        self.emit(I::Fail { a, fault });
    }

    /// Memory in the frame, until the end of the statement.
    pub fn reserve(&mut self, size: usize) -> At {
        let offset = self.code.used.max(self.code.kept);
        if offset.saturating_add(size) > LARGEST {
            self.too_large(self.code.span);
            return At::new(Reg::FRAME, 0);
        }
        self.code.used = offset + size.max(1).next_multiple_of(8);
        self.code.routine.memory = self.code.routine.memory.max(self.code.used);
        At::new(Reg::FRAME, offset as i32)
    }

    /// Memory that nothing else ever uses, as that with addresses in it must be.
    pub fn reserve_for_good(
        &mut self,
        size: usize,
        addresses: impl IntoIterator<Item = usize>,
    ) -> At {
        self.code.used = self.code.routine.memory;
        let at = self.reserve(size);
        self.code.kept = self.code.used;
        self.code
            .routine
            .address_slots
            .extend(addresses.into_iter().map(|offset| at.plus(offset).offset));
        at
    }

    pub fn reserve_global(&mut self, size: usize, span: Span) -> i32 {
        // Offset 0 stands for the main program's frame, and notes where the relative variables are.
        let offset = self.out.globals.size.max(8);
        if offset.saturating_add(size) > LARGEST {
            self.too_large(span);
            return 0;
        }
        self.out.globals.size = offset + size.max(1).next_multiple_of(8);
        offset as i32
    }

    /// Constant bytes among the globals, or else a slot that holds them as a String.
    pub fn constant_data(&mut self, bytes: &[u8], as_string: bool) -> At {
        let key = (bytes.to_vec(), as_string);
        if !self.constants.contains_key(&key) {
            let offset =
                self.reserve_global(if as_string { 8 } else { bytes.len() }, self.code.span);
            if as_string {
                let shape = self.shape(Type::STRING);
                self.out.globals.variables.push((offset, shape));
                self.out.globals.strings.push((offset, key.0.clone()));
            } else {
                self.out.globals.bytes.push((offset, key.0.clone()));
            }
            self.constants.insert(key.clone(), offset);
        }
        At::new(Reg::GLOBALS, self.constants[&key])
    }
}
