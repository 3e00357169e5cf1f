//! The numbers of events, and what the machine is told about their parameters.

use super::Tables;
use crate::lower::layout::Layouts;
use rustc_hash::FxHashMap;
use telos_bytecode::{self as bytecode, ShapeId, event};
use telos_typeck::Standard;
use telos_typeck::tree::{self, Instance, Moment};
use telos_typeck::types::{Parameter, TypeList};

pub struct Events<'a> {
    tree: &'a tree::Program,
    layouts: &'a Layouts<'a>,
    ids: FxHashMap<Instance<tree::EventId>, u64>,
    names: Vec<String>,
    /// Those that have Var or ReadOnly parameters.
    with_references: Vec<u64>,
    escape_arguments: FxHashMap<u64, ShapeId>,
    /// The Entry and Exit events of MatchAny, MatchValue and MatchObject, which occur in the
    /// machine.
    of_patterns: [[Option<u64>; 2]; 3],
}

impl<'a> Events<'a> {
    pub(super) fn new(tree: &'a tree::Program, layouts: &'a Layouts<'a>) -> Events<'a> {
        let mut events = Events {
            tree,
            layouts,
            ids: FxHashMap::default(),
            names: vec![String::new(); event::RUN_ERROR as usize],
            with_references: Vec::new(),
            escape_arguments: FxHashMap::default(),
            of_patterns: Default::default(),
        };
        // In the order of their fixed numbers.
        for predeclared in [
            tree::EventId::RUN_ERROR,
            tree::EventId::MATCHED,
            tree::EventId::STEP,
            tree::EventId::EOP,
            tree::EventId::CONFLICT,
        ] {
            events.id((predeclared, TypeList::default()));
        }
        let routines = [Standard::MatchAny, Standard::MatchValue, Standard::MatchObject];
        events.of_patterns = routines.map(|routine| {
            [Moment::Entry, Moment::Exit]
                .map(|moment| Some(events.id(tree.demon(routine, None, moment)?)))
        });
        events
    }

    pub fn id(&mut self, event: Instance<tree::EventId>) -> u64 {
        *self.ids.entry(event).or_insert_with(|| {
            let (id, declared) = (self.names.len() as u64, &self.tree[event.0]);
            self.names.push(declared.name.clone());
            let parameters = &declared.signature.parameters;
            if parameters.iter().any(|parameter| self.layouts.by_reference(parameter)) {
                self.with_references.push(id);
            }
            id
        })
    }

    pub fn parameters(&self, (event, arguments): Instance<tree::EventId>) -> Vec<Parameter> {
        self.tree.types.substitute_signature(&self.tree[event].signature, arguments).parameters
    }

    /// Whether one of the standard matchroutines has an Entry or Exit event.
    pub fn patterns_are_watched(&self) -> bool {
        self.of_patterns.iter().flatten().any(Option::is_some)
    }

    pub(super) fn move_into(self, program: &mut bytecode::Program) {
        program.pattern_events = self.patterns_are_watched().then_some(self.of_patterns);
        program.events = self.names;
        program.events_with_references = self.with_references;
        program.escape_arguments = self.escape_arguments;
    }
}

impl Tables<'_> {
    /// Lets the report of an unhandled escape show its arguments.
    pub fn describe_escape(&mut self, event: u64, parameters: &[Parameter]) {
        let by_value = |parameter| !self.layouts.by_reference(parameter);
        if !parameters.iter().any(by_value) || self.events.escape_arguments.contains_key(&event) {
            return;
        }
        let block = self.layouts.block(parameters);
        let values =
            parameters.iter().zip(block.offsets).filter(|&(parameter, _)| by_value(parameter));
        let fields = values.map(|(parameter, offset)| bytecode::Field {
            name: parameter.spelling[..].into(),
            offset,
            shape: self.shapes.of(parameter.ty),
            ..Default::default()
        });
        let fields = fields.collect();
        let record = self.shapes.add_record(String::new(), block.size, fields);
        self.events.escape_arguments.insert(event, record);
    }
}
