//! Small crates that show that each rule can fail, and what it lets pass.

use crate::crates::{self, BYTECODE, JIT, LOWERING, MACHINE, Package, TYPECK};
use crate::modules::Crate;
use crate::{reader, rules};
use std::path::Path;

const ROOT: (&str, &str) = ("lib.rs", "//! A crate.\nmod a; mod b;");

/// The crate with these files, whose root is the first.
fn read(files: &[(&str, &str)]) -> Crate {
    let text =
        |path: &Path| files.iter().find(|(name, _)| path == *name).map(|&(_, text)| text.into());
    reader::read(Path::new(files[0].0), &text)
}

fn report(files: &[(&str, &str)]) -> String {
    rules::violations(&read(files)).join("\n")
}

#[test]
fn top_level_modules_may_not_form_a_cycle() {
    let with_b = |text| report(&[ROOT, ("a.rs", "use crate::b::{B, C};"), ("b.rs", text)]);
    for back in [
        "use crate::{a::A};",
        "fn f() { crate::a::A(); }",
        "fn f() { assert!(g(crate::a::A)); }",
        "macro_rules! m { () => { let x: $crate::a::A; } }",
        "macro_rules! m { () => { use crate::{a::A}; } }",
    ] {
        let expected = "lib.rs: its modules a, b import each other:
    a -> b: a.rs names crate::b::B
    b -> a: b.rs names crate::a::A";
        assert_eq!(with_b(back), expected, "{back}");
    }
    assert!(with_b("use super::a::A;").contains("b -> a: b.rs names super::a::A"));
    assert_eq!(with_b("#[cfg(test)] mod tests { use super::*; use crate::a::A; }"), "");
    assert_eq!(with_b("/// See [`crate::a::A`].\npub(in crate::b) struct B;"), "");
}

#[test]
fn the_files_of_a_folder_may_form_a_cycle_but_not_with_a_sub_folder() {
    let folder = [
        ("lib.rs", "//! A crate.\nmod a;"),
        ("a/mod.rs", "//! A folder.\nmod x; mod y; pub use y::Y;"),
        ("a/x.rs", "use super::Y;"),
    ];
    assert_eq!(report(&[&folder[..], &[("a/y.rs", "use super::x::X;")]].concat()), "");
    let sub_folder = [("a/y/mod.rs", "//! Another.\nmod z;"), ("a/y/z.rs", "use crate::a::x::X;")];
    let expected = "a/mod.rs: its modules x, y import each other:
    x -> y: a/x.rs names super::Y
    y -> x: a/y/z.rs names crate::a::x::X";
    assert_eq!(report(&[&folder[..], &sub_folder].concat()), expected);
}

#[test]
fn only_an_enumeration_may_be_imported_by_a_glob() {
    let with_a = |text| report(&[ROOT, ("a.rs", text), ("b.rs", "")]);
    assert_eq!(with_a("pub use crate::b::*;"), "a.rs: imports crate::b::*; name the items");
    assert_eq!(with_a("fn f() { use std::{io::*}; }"), "a.rs: imports std::io::*; name the items");
    assert_eq!(with_a("fn f() { use crate::b::Colour::*; }"), "");
}

#[test]
fn nothing_is_imported_from_the_root() {
    let with_a = |text| report(&[ROOT, ("a.rs", text), ("b.rs", "")]);
    for import in ["use crate::{b, Thing};", "fn f(_: super::Thing) {}"] {
        assert_eq!(with_a(import), "a.rs: imports Thing from the crate's root; name its module");
    }
    assert_eq!(with_a("use crate::b; fn f(_: b::Thing) {}"), "");
}

#[test]
fn an_impl_lies_in_the_folder_of_its_type() {
    let with_b = |text| {
        let folder = ("a/mod.rs", "//! A folder.\nmod x; pub use x::X; impl X {}");
        report(&[ROOT, folder, ("a/x.rs", "pub struct X;"), ("b.rs", text)])
    };
    let expected = "b.rs: has an impl of X, outside the folder of a/x.rs";
    assert_eq!(with_b("use crate::a::X; impl X {}"), expected);
    assert_eq!(with_b("use crate::a::X; impl Clone for X {}"), "");
    assert_eq!(with_b("struct X; impl X {}"), "");
}

#[test]
fn the_methods_of_a_type_are_counted_in_all_its_files() {
    let a = format!("pub struct A; impl A {{ {} }}", "fn f() {}".repeat(rules::MOST_METHODS));
    let with_b = |text| report(&[ROOT, ("a.rs", &a), ("b.rs", text)]);
    let expected = "a.rs: A has 101 methods, and 100 is the most";
    assert_eq!(with_b("impl crate::a::A { fn g() {} }"), expected);
    assert_eq!(with_b("struct A; impl A { fn g() {} }"), "");
}

#[test]
fn the_first_file_of_a_folder_opens_with_a_comment() {
    let files = [("lib.rs", "/// A module.\nmod a; mod b;"), ("a/mod.rs", ""), ("b.rs", "")];
    let expected =
        "lib.rs: lacks an opening `//!` comment\na/mod.rs: lacks an opening `//!` comment";
    assert_eq!(report(&files), expected);
}

#[test]
fn the_jit_may_name_nothing_of_the_machine_but_native() {
    let violations = |text| rules::uses_beyond_native(&read(&[("lib.rs", text)])).join("\n");
    assert_eq!(violations("use telos_machine::native::{self, Frame};"), "");
    assert_eq!(
        violations("fn f(_: telos_machine::Machine) {}"),
        "lib.rs: names telos_machine::Machine, which is not in telos_machine::native"
    );
    assert_ne!(violations("use telos_machine as machine;"), "");
}

#[test]
fn a_crate_may_not_depend_against_the_flow() {
    let violations = |from: &str, to: &str| {
        let packages = [TYPECK, BYTECODE, LOWERING, MACHINE, JIT].map(|name| Package {
            name: name.into(),
            roots: vec![],
            dependencies: Vec::from_iter((name == from).then(|| to.into())),
        });
        crates::forbidden_dependencies(&packages).join("\n")
    };
    for (from, to) in [(BYTECODE, TYPECK), (MACHINE, LOWERING), (LOWERING, MACHINE), (JIT, TYPECK)]
    {
        assert_eq!(violations(from, to), format!("the Cargo.toml of {from} must not name {to}"));
    }
    assert_eq!(violations(LOWERING, TYPECK), "");
    assert_eq!(crates::forbidden_dependencies(&[])[0], "the workspace has no telos-typeck");
}
