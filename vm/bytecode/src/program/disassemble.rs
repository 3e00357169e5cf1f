//! Bytecode as text, under the source lines that it came from.

use super::Program;
use super::instruction::Instruction;
use super::routine::Routine;
use std::fmt::Write;
use telos_grammar::Sources;

impl Program {
    pub fn disassemble(&self, sources: &Sources) -> String {
        let mut text = String::new();
        // Unrolled routines come last, and say nothing new.
        let copies = self.routines.iter().filter_map(|routine| routine.unrolled).count();
        for (number, routine) in self.routines[..self.routines.len() - copies].iter().enumerate() {
            let Routine { name, registers, memory, .. } = routine;
            let resumable = if routine.resumable { ", resumable" } else { "" };
            let _ = writeln!(
                text,
                "routine {number}: {name} ({} registers, {memory} bytes{resumable})",
                registers.len()
            );
            self.disassemble_code(routine, sources, &mut text);
            text.push('\n');
        }
        text
    }

    fn disassemble_code(&self, routine: &Routine, sources: &Sources, text: &mut String) {
        let mut shown = None;
        for (pc, (instruction, origin)) in routine.code.iter().zip(&routine.origins).enumerate() {
            let span = self[origin.site].span;
            if let Some(file) = sources.file_of(span).map(|id| sources.file(id)) {
                let line = file.line_of(file.range(span).start);
                if shown.replace((file.start, line)) != Some((file.start, line)) {
                    let source =
                        file.text[file.line_starts()[line]..].lines().next().unwrap_or_default();
                    let _ = writeln!(text, "  ; {}: {}", line + 1, source.trim());
                }
            }
            let _ = write!(text, "  {pc:>5}  {instruction}");
            match instruction {
                Instruction::Call { routine, .. } => {
                    _ = write!(text, "  ; {}", self[*routine].name)
                }
                Instruction::Allocate { shape, .. } => {
                    _ = write!(text, "  ; {}", self[*shape].name)
                }
                _ => {}
            }
            if let Some(landing) = routine.landing(pc) {
                let _ = write!(text, "  ; on failure @{}", landing.0);
            }
            text.push('\n');
        }
    }
}
