//! What needs a feature runs where that is on, and is refused by its name where it is off.
//!
//! `.ci/run` runs this with all features, and with none.

use telos::{CompileError, Compiler, Diagnostic, Run};

const LIBRARIES: [(&str, &str, bool); 4] = [
    ("json", "json", cfg!(feature = "json")),
    ("tables", "tables", cfg!(feature = "tables")),
    ("sqlite", "sqlite", cfg!(feature = "sqlite")),
    ("saving", "sqlite", cfg!(feature = "sqlite")),
];

fn compiler(source: &str) -> Compiler {
    Compiler::new().source("main.tel", format!("Program main;\n{source}")).allow_external()
}

fn assert_runs(compiler: &Compiler) {
    let program = compiler.compile().unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(program.run(Run::new()).output, b"1");
}

/// Checking and compiling must each give this one error.
fn assert_refused(compiler: &Compiler, place: &str, subject: &str, feature: &str) {
    let Err(CompileError::Rejected(compiled)) = compiler.compile() else {
        panic!("{subject} must be refused")
    };
    let expected = format!(
        "{place}: error[E0801]: {subject} needs the feature `{feature}`, and `telos` was built without it"
    );
    for diagnostics in [compiled, compiler.check().unwrap()] {
        let lines = diagnostics.iter().map(Diagnostic::one_line);
        assert_eq!(Vec::from_iter(lines.filter(|line| line.contains("error["))), [&*expected]);
    }
}

#[test]
fn a_library_needs_its_feature() {
    for (library, feature, is_on) in LIBRARIES {
        let direct = compiler(&format!("Uses {library}; Begin Write (1) End."));
        let indirect = compiler("Uses mine; Begin Write (1) End.")
            .library("mine.tel", format!("Declarations (mine);\nUses {library};\n."));
        for (compiler, place) in [(direct, "main.tel:2:6"), (indirect, "mine.tel:2:6")] {
            match is_on {
                true => assert_runs(&compiler),
                false => {
                    assert_refused(&compiler, place, &format!("the library `{library}`"), feature)
                }
            }
        }
    }
}

#[test]
fn an_external_routine_needs_its_feature() {
    let compiler = compiler(
        "Function labs (n : Integer) : Integer; External 'c'; Begin Write (labs (-1)) End.",
    );
    match cfg!(feature = "external") {
        true => assert_runs(&compiler),
        false => assert_refused(&compiler, "main.tel:2:40", "an External routine", "external"),
    }
}

#[test]
fn no_other_library_needs_a_feature() {
    let is_free = |library: &&str| LIBRARIES.iter().all(|(name, ..)| name != library);
    for library in telos_std::libraries().filter(is_free) {
        assert_runs(&compiler(&format!("Uses {library}; Begin Write (1) End.")));
    }
}

#[test]
fn a_users_library_may_have_the_name_of_one_that_needs_a_feature() {
    let library = "Declarations (json); Const one = 1; .";
    assert_runs(&compiler("Uses json; Begin Write (one) End.").library("json.tel", library));
}
