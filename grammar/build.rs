//! Generates the parser, and opens its tables to the search for repairs.

use std::{env, error::Error, fs, path::Path};

const MODULE: &str = "mod __parse__File {";

/// LALRPOP keeps its state machine private, behind a trait that is public.
const OPENED: &str = "pub(crate) use self::__parse__File::tables;
#[allow(warnings, clippy::all)]
mod __parse__File {
    pub(crate) fn tables<'t>() -> impl __state_machine::ParserDefinition<
        Token = &'t Token, TokenIndex = usize, StateIndex = i16, Action = i16, ReduceIndex = i16,
    > {
        __StateMachine { __phantom: core::marker::PhantomData }
    }";

fn main() -> Result<(), Box<dyn Error>> {
    lalrpop::Configuration::new().emit_rerun_directives(true).set_in_dir("src").process()?;
    let folder = env::var("OUT_DIR")?;
    let parser = fs::read_to_string(Path::new(&folder).join("parser.rs"))?;
    fs::write(Path::new(&folder).join("open_parser.rs"), parser.replacen(MODULE, OPENED, 1))?;
    Ok(())
}
