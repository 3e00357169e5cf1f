//! Labels and Goto.

use super::*;

#[derive(Default)]
pub struct Notes {
    declared: Span,
    /// The routine whose block declares it.
    block: Option<RoutineId>,
    /// Where it stands, and the statements from which it can be reached.
    placed: Option<(Span, Span)>,
    /// Each Goto, and whether it stands in an inner routine.
    gotos: Vec<(Span, bool)>,
}

impl Notes {
    pub fn is_used(&self) -> bool {
        !self.gotos.is_empty()
    }
}

const GREATEST_ISO_LABEL: i64 = 9999;

impl Checker<'_> {
    pub fn new_label(&mut self, owner: Option<RoutineId>) -> LabelId {
        let owner = owner.expect("labels are made only in routines");
        self.program.labels.push(Label { owner, distant: false });
        self.labels.push(Notes { block: self.here().routine, ..Notes::default() });
        LabelId(self.labels.len() as u32 - 1)
    }

    pub fn declare_label(&mut self, label: ast::Label) {
        let id = self.new_label(self.here().routine);
        self.labels[id.0 as usize].declared = label.span();
        match label {
            ast::Label::Name(name) => {
                let _ = self.only_in_telos(name.span, "named labels");
                self.declare(name, Entity::Label(id));
            }
            ast::Label::Number(number, span) => {
                if self.pascal() && number > GREATEST_ISO_LABEL {
                    self.error(
                        Code::BadLabel,
                        span,
                        format!("in ISO Pascal a label is at most {GREATEST_ISO_LABEL}"),
                    );
                }
                if let Some(first) = self.here_mut().numbered_labels.insert(number, id) {
                    self.declared_twice(span, self.labels[first.0 as usize].declared);
                }
            }
        }
    }

    fn label(&mut self, label: ast::Label) -> Checked<LabelId> {
        match label {
            ast::Label::Name(name) => match self.lookup(name)? {
                Entity::Label(id) => Ok(id),
                other => self.is_not(name.span, &other, "a label"),
            },
            ast::Label::Number(number, span) => {
                match self.outward(self.scope).find_map(|scope| scope.numbered_labels.get(&number))
                {
                    Some(&id) => Ok(id),
                    None => self
                        .error(Code::BadLabel, span, format!("the label {number} is not declared"))
                        .help(format!("add `Label {number};` to the block"))
                        .fail(),
                }
            }
        }
    }

    pub fn place_label(&mut self, label: ast::Label, reach: Span) -> Checked<LabelId> {
        let id = self.label(label)?;
        let notes = &self.labels[id.0 as usize];
        if notes.block != self.here().routine {
            return self
                .error(Code::BadLabel, label.span(), "this label belongs to another block")
                .label(notes.declared, "declared here")
                .fail();
        }
        if let Some((first, _)) = notes.placed {
            return self
                .error(Code::BadLabel, label.span(), "this label marks two statements")
                .label(first, "the other one")
                .fail();
        }
        self.labels[id.0 as usize].placed = Some((label.span(), reach));
        self.program[id].owner = self.body.activation.ok_or(Reported)?;
        Ok(id)
    }

    pub fn goto(&mut self, label: ast::Label) -> Checked<StmtKind> {
        let id = self.label(label)?;
        if self.labels[id.0 as usize].block != self.here().routine && !self.pascal() {
            let error = self.error(
                Code::BadGoto,
                label.span(),
                "in TELOS, a Goto cannot leave its routine",
            );
            return error.help("declare an escape event, and handle it where the label is").fail();
        }
        Ok(self.jump(id, label.span()))
    }

    pub fn jump(&mut self, label: LabelId, span: Span) -> StmtKind {
        let inner = self.labels[label.0 as usize].block != self.here().routine;
        self.labels[label.0 as usize].gotos.push((span, inner));
        self.program[label].distant |= Some(self.program[label].owner) != self.body.activation;
        StmtKind::Goto(label)
    }

    /// Checks the Gotos to the labels of a block that has been read to its end.
    pub fn check_gotos(&self) {
        let named = self.here().entries.values().filter_map(|(entity, _)| match entity {
            Entity::Label(id) => Some(id),
            _ => None,
        });
        for id in named.chain(self.here().numbered_labels.values()) {
            let notes = &self.labels[id.0 as usize];
            let Some((place, reach)) = notes.placed else {
                let message =
                    format!("the label {} marks no statement", self.quote(notes.declared));
                match notes.gotos.first() {
                    Some(&(goto, _)) => self
                        .error(Code::BadLabel, goto, message)
                        .label(notes.declared, "declared here"),
                    None => self.error(Code::BadLabel, notes.declared, message),
                };
                continue;
            };
            if !notes.is_used() {
                let message = format!("no Goto leads to the label {}", self.quote(place));
                self.warning(Code::Unused, place, message).help("remove it, and its declaration");
            }
            for &(goto, inner) in &notes.gotos {
                let reaches = if inner {
                    reach == self.outermost_statement
                } else {
                    (reach.start..reach.end).contains(&goto.start)
                };
                if !reaches {
                    self.error(Code::BadGoto, goto, "a Goto cannot jump into a statement")
                        .label(place, "the label is in here");
                }
            }
        }
    }
}
