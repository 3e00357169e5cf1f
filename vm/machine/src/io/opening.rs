//! Giving a variable its file, and naming, opening and closing that.

use super::claims::{self, Access, PlainFile};
use super::stream::{BLOCK, Reader, Writer};
use super::{ERROR, File, Files, INPUT, Interruptible, Mode, SCRATCH, number_of};
use crate::error::Outcome;
use crate::memory::{Address, Pointer};
use std::path::PathBuf;

/// The collector closes the files that are out of reach, well before the system's limit.
const OPENINGS_PER_COLLECTION: usize = 100;

impl Files<'_> {
    /// What a file takes outside the heap, without its buffers.
    pub const ENTRY_SIZE: usize = size_of::<File>();

    /// Makes a new object the file of a variable.
    pub fn attach(&mut self, variable: Address, object: Pointer) {
        let number = self.free_number();
        self.attach_as(number, variable, object);
    }

    /// The same for the file at this position among the program's, which its argument may name.
    pub fn attach_global(
        &mut self,
        position: usize,
        variable: Address,
        object: Pointer,
        arguments: &[Vec<u8>],
    ) {
        let number = if position <= ERROR { position } else { self.free_number() };
        self.attach_as(number, variable, object);
        let argument =
            position.checked_sub(ERROR).filter(|&at| at > 0).and_then(|at| arguments.get(at));
        self.table[number].name = self.program.globals.files[position].1.clone();
        self.table[number].path = argument.map(|name| path_of(name));
    }

    fn free_number(&mut self) -> usize {
        self.free.pop().unwrap_or_else(|| {
            self.table.push(File::default());
            self.table.len() - 1
        })
    }

    fn attach_as(&mut self, number: usize, variable: Address, object: Pointer) {
        object.body().write(number as u64);
        variable.write(object);
        let (shape, file) = (&self.program[object.shape()], &mut self.table[number]);
        // The object of a text file has no name, which tells it from that of a file of Char.
        file.element = Some(shape.fields()[1].shape).filter(|_| !shape.name.is_empty());
        (file.object, file._charge) = (object, Some(self.limits.meter().charge(Files::ENTRY_SIZE)));
    }

    pub fn set_path(&mut self, variable: Address, name: &[u8]) -> Outcome<()> {
        self.close(variable)?;
        let file = &mut self.table[number_of(variable)?];
        file.path = Some(path_of(name));
        file._charge = Some(self.limits.meter().charge(Files::ENTRY_SIZE + name.len()));
        Ok(())
    }

    /// Call it before `reset` or `rewrite`. Says whether to collect first.
    pub fn prepare_to_open(&mut self, variable: Address, access: Access) -> Outcome<bool> {
        let number = number_of(variable)?;
        let File { path: Some(path), element, .. } = &self.table[number] else { return Ok(false) };
        if element.is_some_and(|element| self.program[element].traits.references) {
            return self.misuse(
                number,
                "cannot hold pointers, references or Strings, which mean nothing outside this run",
            );
        }
        self.opened += 1;
        // The collector also closes a forgotten connection, which would stand in the way of writing.
        let is_claimed = access == Access::Write && claims::require_unclaimed(path).is_err();
        Ok(is_claimed
            || self.opened.is_multiple_of(OPENINGS_PER_COLLECTION)
            || self.limits.memory_left() < 2 * BLOCK)
    }

    /// Opens a file, if it has a name.
    fn open_path(
        &mut self,
        number: usize,
        access: Access,
    ) -> Outcome<Option<Interruptible<PlainFile>>> {
        let Some(path) = self.table[number].path.clone() else { return Ok(None) };
        // Another variable may have written this very file.
        self.flush_all()?;
        self.table[number].set_mode(Mode::Closed);
        let opened = Interruptible::open(&path, access, self.limits.alarm());
        opened.map(Some).or_else(|error| self.failure(number, &error))
    }

    pub fn reset(&mut self, variable: Address) -> Outcome<()> {
        let number = number_of(variable)?;
        let opened = self.open_path(number, Access::Read)?;
        let (file, meter) = (&mut self.table[number], self.limits.meter());
        let reader = match (opened, &mut file.mode) {
            (Some(opened), _) if file.element.is_none() => {
                let (source, origin) = opened.share();
                Reader::of_text(Box::new(source), Some(origin), meter)
            }
            (Some(opened), _) => Reader::from(Box::new(opened), meter),
            (None, _) if number == INPUT => return Ok(()),
            (None, _) if number <= ERROR => return self.misuse(number, "cannot be read"),
            (None, Mode::Reading(reader)) => Reader::of(reader.take_contents(), meter),
            (None, Mode::Writing(writer)) => Reader::of(std::mem::take(&mut writer.pending), meter),
            (None, Mode::Closed) if file.name.is_empty() => {
                return self.misuse(number, "has never been written");
            }
            (None, Mode::Closed) => {
                return self.misuse(
                    number,
                    "has never been written, and no argument of the command names it",
                );
            }
        };
        file.set_mode(Mode::Reading(reader));
        Ok(())
    }

    pub fn rewrite(&mut self, variable: Address) -> Outcome<()> {
        let number = number_of(variable)?;
        let writer = match self.open_path(number, Access::Write)? {
            Some(created) => Writer::to(Some(Box::new(created)), self.limits.meter()),
            None if number == INPUT => return self.misuse(number, "cannot be written"),
            None if number <= ERROR => return Ok(()),
            None => Writer::to(None, self.limits.meter()),
        };
        self.table[number].set_mode(Mode::Writing(writer));
        Ok(())
    }

    pub fn close(&mut self, variable: Address) -> Outcome<()> {
        if variable.word() == 0 {
            return Ok(());
        }
        let number = number_of(variable)?;
        self.flush(number)?;
        if number > SCRATCH || self.table[number].path.is_some() {
            self.table[number].set_mode(Mode::Closed);
        }
        Ok(())
    }
}

fn path_of(name: &[u8]) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(name).into_owned().into();
}
