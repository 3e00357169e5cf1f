//! Writes a random program, running each statement on the model as it is written.
//!
//! The program prints one line for each step, beginning with the step's number. Its variables
//! `o0`, `o1`, ... and `cx[0]`, `cx[1]`, ... hold the model's objects and contexts.

use std::fmt::Display;

use fastrand::Rng;

use crate::pattern::{self, Pattern, Written};
use crate::schema::{Field, SPREAD, Schema, Value};
use crate::world::{Entry, RunError, World};

const STEPS_PER_PROCEDURE: usize = 10;

const HELPERS: &str = "\
Procedure show (ReadOnly x : item);
Begin Write (' o', x.id, '=', x.a, x.b, x.c, x.more->.d, x.word) End;

Procedure show_found (p : DB-> item);
Begin If p = Nil Then Write (' nil') Else show (p->) End;

Function number_of (c : ContextRef) : Integer;
Var i : Integer;
Begin
  i := HiBound (cx, 1);
  While cx[i] <> c Do i := i - 1;
  number_of := i
End;

Procedure mark (c : ContextRef);
Begin marks[number_of (c)] := marks[number_of (c)] + 1 End;

{ Contexts come in no promised order, so they are marked first and listed afterwards. }
Procedure show_marked;
Var i : Integer;
Begin
  For i := 0 To HiBound (marks, 1) Do
    While marks[i] > 0 Do Begin Write (' c', i); marks[i] := marks[i] - 1 End
End;

Procedure show_conflict (right_object : Boolean; above, below : ContextRef);
Begin
  Write (' conflict c', number_of (above), '>c', number_of (below));
  Assert (right_object)
End;
";

pub struct Script {
    pub source: String,
    pub expected: String,
}

impl Script {
    pub fn generate(seed: u64, steps: usize) -> Script {
        let mut rng = Rng::with_seed(seed);
        let mut writer = Writer {
            schema: Schema::random(&mut rng),
            rng,
            world: World::new(),
            expected: String::new(),
        };
        let mut lines = Vec::new();
        for number in 0..steps {
            lines.push(writer.line(number, Writer::step));
        }
        for context in writer.world.subtree(0) {
            lines.push(writer.line(lines.len(), |writer| {
                writer.within(context, |writer| writer.find_each(context, &Pattern::ANYTHING, 0))
            }));
        }
        Script { source: writer.schema.adapt(writer.program(&lines)), expected: writer.expected }
    }
}

/// What the program does about DBOConflict.
#[derive(Clone, Copy, PartialEq)]
enum Policy {
    Unhandled,
    NotResumed,
    Keep,
    /// Deletes the descendant's value, which brings on the conflicts below it.
    Overrule,
}

/// Each method that returns a string has written a statement and run it on the model.
struct Writer {
    rng: Rng,
    schema: Schema,
    world: World,
    expected: String,
}

impl Writer {
    fn program(&self, lines: &[String]) -> String {
        let last = self.world.contexts_made();
        let objects: String =
            (0..self.world.objects_made()).map(|object| format!("o{object}, ")).collect();
        let mut source = format!(
            "Program model (Output);
{}Var
  cx : Array [0..{last}] Of ContextRef;
  marks : Array [0..{last}] Of Integer;
  {objects}it : DB-> item;
  found : ContextRef;
  mine : ->item;
  wanted : Pattern Matching item;
  piece : Pattern Matching Integer;
  turn : Integer;
Relative tally : Integer;

{}
{HELPERS}
",
            self.schema.declarations(),
            pattern::declarations(&self.schema),
        );
        let mut calls = String::new();
        for (number, chunk) in lines.chunks(STEPS_PER_PROCEDURE).enumerate() {
            let body = chunk.join(";\n");
            source += &format!("Procedure steps_{number};\nBegin\n{body}\nEnd;\n\n");
            calls += &format!(";\n  steps_{number}");
        }
        source + &format!("Begin\n  tally := 0;\n  cx[0] := CurrentContext{calls}\nEnd.\n")
    }

    fn line(&mut self, number: usize, write: impl FnOnce(&mut Self) -> String) -> String {
        self.expected += &format!("{number}:");
        let statement = write(self);
        self.expected.push('\n');
        format!("  Write ('{number}:');\n  {statement};\n  Writeln")
    }

    fn expect(&mut self, word: impl Display) {
        self.expected += &format!(" {word}");
    }

    fn expect_result(&mut self, result: Result<impl Display, RunError>) {
        match result {
            Ok(word) => self.expect(word),
            Err(RunError) => self.expect("error"),
        }
    }

    fn expect_outcome(&mut self, outcome: Result<(), RunError>) {
        if outcome.is_err() {
            self.expect("error");
        }
    }

    fn expect_contexts(&mut self, contexts: Vec<usize>) {
        for context in contexts {
            self.expect(format_args!("c{context}"));
        }
    }

    fn one_in(&mut self, n: u8) -> bool {
        self.rng.u8(..n) == 0
    }

    fn choose(&mut self, options: Vec<usize>) -> Option<usize> {
        self.rng.choice(options)
    }

    /// A living context, or now and then a released one. Ancestors come up often, since
    /// changes there reach furthest.
    fn context(&mut self) -> usize {
        if self.one_in(20) {
            return self.rng.usize(..self.world.contexts_made());
        }
        let context = self.choose(self.world.subtree(0)).unwrap_or(0);
        if self.one_in(3) {
            return self.ancestor(context);
        }
        context
    }

    fn ancestor(&mut self, context: usize) -> usize {
        self.choose(self.world.path(context).collect()).unwrap_or(0)
    }

    /// An object that exists. Most are defined in the context, and many have been changed in
    /// other contexts, which makes for conflicts.
    fn object(&mut self, context: usize) -> Option<usize> {
        let (defined, contested) = (!self.one_in(4), self.rng.bool());
        let mut objects: Vec<_> = (0..self.world.objects_made()).collect();
        objects.retain(|&object| self.world.exists(object));
        let mut preferred = objects.clone();
        preferred.retain(|&object| !defined || self.world.read(context, object).is_ok());
        preferred.retain(|&object| !contested || self.world.entries(object).count() > 1);
        self.choose(preferred).or_else(|| self.choose(objects))
    }

    /// Runs a statement in a context, and reports a RunError in it.
    fn within(&mut self, context: usize, write: impl FnOnce(&mut Self) -> String) -> String {
        let statement = if self.world.check(context).is_ok() {
            write(self)
        } else {
            self.expect("error");
            "Write (' entered')".into()
        };
        format!(
            "BeginX Incontext cx[{context}] Do Begin {statement} End \
             Except RunError : Write (' error') End"
        )
    }

    fn step(&mut self) -> String {
        let here = self.context();
        self.within(here, |writer| match writer.rng.u8(..100) {
            0..42 => writer.update(here),
            42..52 => writer.create(),
            52..54 => writer.release(here),
            54..57 => writer.finalize(here),
            57..60 => writer.subcontexts(),
            60..65 => writer.relative(here),
            65..74 => writer.read(here),
            74..82 => writer.find(here),
            82..87 => writer.find_context(here),
            _ => {
                let pattern = Pattern::random(&mut writer.rng, &writer.schema);
                let interruptions = writer.rng.usize(..6);
                writer.find_each(here, &pattern, interruptions)
            }
        })
    }

    fn create(&mut self) -> String {
        let (parent, child) = (self.context(), self.world.contexts_made());
        let outcome = self.world.create(parent);
        self.expect_outcome(outcome);
        format!("cx[{child}] := CreateContext (cx[{parent}])")
    }

    fn release(&mut self, here: usize) -> String {
        let top = self.context();
        let outcome = self.world.release(here, top);
        self.expect_outcome(outcome);
        format!("Release (cx[{top}])")
    }

    fn finalize(&mut self, here: usize) -> String {
        let from = self.context();
        let top = if self.one_in(6) { self.context() } else { self.ancestor(from) };
        let outcome = self.world.finalize(here, top, from);
        self.expect_outcome(outcome);
        format!("Finalize (cx[{top}], cx[{from}])")
    }

    fn subcontexts(&mut self) -> String {
        let parent = self.context();
        match self.world.children(parent) {
            Ok(children) => self.expect_contexts(children),
            Err(RunError) => self.expect("error"),
        }
        format!("ForStep Subcontexts (cx[{parent}], found) Do mark (found); show_marked")
    }

    fn relative(&mut self, here: usize) -> String {
        let (context, name) = if self.rng.bool() {
            (here, "tally".to_string())
        } else {
            let context = self.context();
            (context, format!("cx[{context}].tally"))
        };
        let amount = self.rng.usize(1..1000);
        let sum = self.world.tally(context).map(|tally| {
            *tally += amount;
            *tally
        });
        self.expect_result(sum);
        format!("{name} := {name} + {amount}; Write (' ', {name})")
    }

    fn read(&mut self, here: usize) -> String {
        let there = self.context();
        let Some(mut object) = self.object(here) else {
            return self.store(here);
        };
        if self.one_in(4) {
            let defined = self.world.read(there, object).is_ok();
            self.expect_result(self.world.check(there).map(|()| defined));
            return format!(
                "If Defined (o{object}, cx[{there}]) Then Write (' true') Else Write (' false')"
            );
        }
        if self.one_in(6) {
            object = self.rng.usize(..self.world.objects_made());
        }
        let (context, name) = if self.rng.bool() {
            (here, format!("o{object}->"))
        } else {
            (there, format!("cx[{there}].o{object}->"))
        };
        self.expect_result(self.world.read(context, object));
        if self.rng.bool() {
            return format!("show ({name})");
        }
        // Spoiling the copy shows that it shares nothing with the stored value.
        format!("mine := Fetch ({name}); show (mine->); mine->.more->.d := 9")
    }

    fn update(&mut self, here: usize) -> String {
        match self.object(here) {
            Some(object) if !self.one_in(4) => self.alter(here, object),
            _ => self.store(here),
        }
    }

    fn store(&mut self, here: usize) -> String {
        let value = Value::random(&mut self.rng, self.world.objects_made());
        self.world.store(here, value);
        format!("o{} := Store ({})", value.id, value.constructor())
    }

    /// Applies Change, Replace, Delete or Hide to an object that exists.
    fn alter(&mut self, here: usize, object: usize) -> String {
        let local_entry = self.world.entry(here, object);
        let old = self.world.read(here, object);
        let (statement, entry) = match self.rng.u8(..10) {
            0..2 if local_entry.is_none() && old.is_ok() => {
                (format!("Hide (o{object})"), Some(Entry::Hidden))
            }
            0..4 if !self.delete_strands_hides(here, object) => {
                let arrow = if old.is_ok() && self.rng.bool() { "->" } else { "" };
                let statement = format!("Delete (o{object}{arrow})");
                if local_entry.is_none() {
                    return statement;
                }
                (statement, None)
            }
            0..6 => {
                let value = Value::random(&mut self.rng, object);
                let statement = format!("Replace (o{object}, {})", value.constructor());
                (statement, Some(Entry::Value(value)))
            }
            _ => {
                let (field, new) = (Field::random(&mut self.rng), self.rng.usize(..SPREAD));
                let statement =
                    format!("Change (o{object}->.{}, {})", field.path(), field.literal(new));
                let Ok(old) = old else {
                    self.expect("error");
                    return statement;
                };
                (statement, Some(Entry::Value(old.with(field, new))))
            }
        };
        let policy = match self.rng.u8(..8) {
            0 => Policy::Unhandled,
            1 => Policy::NotResumed,
            2..4 if matches!(entry, Some(Entry::Value(_))) => Policy::Overrule,
            _ => Policy::Keep,
        };
        let outcome = self.set(here, object, entry, policy);
        self.expect_outcome(outcome);
        let report = format!("show_conflict (Obj = o{object}, Change, Conflict)");
        let handler = match policy {
            Policy::Unhandled => return statement,
            Policy::NotResumed => report,
            Policy::Keep => format!("Begin {report}; Resume End"),
            Policy::Overrule => {
                format!("Begin {report}; Incontext Conflict Do Delete (o{object}); Resume End")
            }
        };
        format!("{statement} [* DBOConflict : {handler} *]")
    }

    /// Whether a Delete would leave nothing of the object but Hides. The language does not say
    /// whether such an object still exists, so no script depends on it.
    fn delete_strands_hides(&self, here: usize, object: usize) -> bool {
        let mut others = self.world.entries(object).filter(|&(c, _)| c != here).peekable();
        others.peek().is_some() && others.all(|(_, entry)| matches!(entry, Entry::Hidden))
    }

    fn set(
        &mut self,
        here: usize,
        object: usize,
        entry: Option<Entry>,
        policy: Policy,
    ) -> Result<(), RunError> {
        for below in self.world.set(here, object, entry) {
            if policy != Policy::Unhandled {
                self.expect(format_args!("conflict c{here}>c{below}"));
            }
            match policy {
                Policy::Unhandled | Policy::NotResumed => return Err(RunError),
                Policy::Keep => {}
                Policy::Overrule => self.set(below, object, None, policy)?,
            }
        }
        Ok(())
    }

    /// The first match in a context, in the order of retrieval, that has not been given yet.
    fn first(&self, context: usize, pattern: &Pattern, given: &[usize]) -> Option<Value> {
        self.world
            .visible(context)
            .filter(|value| !given.contains(&value.id) && pattern.accepts(&self.schema, value))
            .max_by_key(|value| self.schema.rank(value))
    }

    fn find(&mut self, here: usize) -> String {
        let pattern = Pattern::random(&mut self.rng, &self.schema);
        match self.first(here, &pattern, &[]) {
            Some(value) => self.expect(value),
            None => self.expect("nil"),
        }
        let Written { setup, argument } = pattern.write(&mut self.rng);
        format!("{setup}show_found (Find ({argument}))")
    }

    fn find_context(&mut self, here: usize) -> String {
        let pattern = Pattern::random(&mut self.rng, &self.schema);
        let mut contexts = self.world.subtree(here);
        contexts.retain(|&context| self.first(context, &pattern, &[]).is_some());
        self.expect_contexts(contexts);
        let Written { setup, argument } = pattern.write(&mut self.rng);
        format!("{setup}ForStep FindContext ({argument}, found) Do mark (found); show_marked")
    }

    /// A loop whose body does something more on at most `interruptions` of its turns.
    fn find_each(&mut self, here: usize, pattern: &Pattern, interruptions: usize) -> String {
        let mut given = Vec::new();
        let mut cases = Vec::new();
        while let Some(value) = self.first(here, pattern, &given) {
            given.push(value.id);
            self.expect(value);
            if cases.len() == interruptions || self.one_in(3) {
                continue;
            }
            if self.one_in(12) {
                cases.push(format!("{} : Break", given.len()));
                break;
            }
            cases.push(format!("{} : {}", given.len(), self.interruption(here, value.id)));
        }
        let mut body = "show (it->)".to_string();
        if !cases.is_empty() {
            let cases = cases.join(";\n      ");
            body += &format!(
                "; turn := turn + 1;\n    Case turn Of\n      {cases}\n      Otherwise\n    End"
            );
        }
        let Written { setup, argument } = pattern.write(&mut self.rng);
        format!("{setup}turn := 0; ForStep FindEach ({argument}, it) Do Begin {body} End")
    }

    /// What a loop's body does while its FindEach waits: mostly changes that the loop can see.
    fn interruption(&mut self, here: usize, given: usize) -> String {
        let there = match self.rng.u8(..6) {
            0 => self.context(),
            1 | 2 => self.ancestor(here),
            _ => here,
        };
        self.within(there, |writer| match writer.rng.u8(..8) {
            0 => writer.find(there),
            1 | 2 => writer.alter(there, given),
            _ => writer.update(there),
        })
    }
}
