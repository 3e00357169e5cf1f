//! The memory of the globals: variables, files and constants.

use crate::lower::limits::{LARGEST, LimitErrors};
use rustc_hash::FxHashMap;
use telos_bytecode::{self as bytecode, At, Reg, ShapeId};
use telos_grammar::Span;

pub struct Globals<'a> {
    errors: &'a LimitErrors,
    memory: bytecode::Globals,
    /// The offsets of constant bytes.
    bytes: FxHashMap<Vec<u8>, i32>,
    /// The offsets of the slots that hold constant Strings.
    strings: FxHashMap<Vec<u8>, i32>,
    relatives: Option<ShapeId>,
}

impl<'a> Globals<'a> {
    pub(super) fn new(errors: &'a LimitErrors) -> Globals<'a> {
        Globals {
            errors,
            memory: bytecode::Globals::default(),
            bytes: FxHashMap::default(),
            strings: FxHashMap::default(),
            relatives: None,
        }
    }

    /// Whether the globals could be this large. If not, the program is refused.
    pub fn check_size(&self, size: usize, span: Span) -> bool {
        if size > LARGEST {
            self.errors.too_large(span);
        }
        size <= LARGEST
    }

    pub fn reserve(&mut self, size: usize, span: Span) -> i32 {
        // Offset 0 stands for the main program's frame, and notes where the relative variables are.
        let offset = self.memory.size.max(8);
        if !self.check_size(offset.saturating_add(size), span) {
            return 0;
        }
        self.memory.size = offset + size.max(1).next_multiple_of(8);
        offset as i32
    }

    pub fn add_variable(&mut self, name: &str, offset: i32, shape: ShapeId) {
        self.memory.variables.push((offset, shape));
        self.memory.names.push((name.into(), offset, shape));
    }

    pub fn add_file(&mut self, name: &str, offset: i32, shape: ShapeId) {
        self.memory.files.push((offset, name.into(), shape));
    }

    /// Takes the shape of the record of all relative variables.
    pub fn set_relatives(&mut self, record: ShapeId) {
        self.relatives = Some(record);
    }

    pub fn constant_bytes(&mut self, bytes: &[u8], span: Span) -> At {
        if !self.bytes.contains_key(bytes) {
            let offset = self.reserve(bytes.len(), span);
            self.memory.bytes.push((offset, bytes.to_vec()));
            self.bytes.insert(bytes.to_vec(), offset);
        }
        At::new(Reg::GLOBALS, self.bytes[bytes])
    }

    /// A slot that holds the text as a String, whose shape is given.
    pub fn constant_string(&mut self, text: &[u8], shape: ShapeId, span: Span) -> At {
        if !self.strings.contains_key(text) {
            let offset = self.reserve(8, span);
            self.memory.variables.push((offset, shape));
            self.memory.strings.push((offset, text.to_vec()));
            self.strings.insert(text.to_vec(), offset);
        }
        At::new(Reg::GLOBALS, self.strings[text])
    }

    pub(super) fn move_into(self, program: &mut bytecode::Program) {
        program.globals = self.memory;
        program.relatives = self.relatives;
    }
}
