//! Holds the code to its layers: which crates, modules and folders of `std/` may know of which.

mod crates;
mod examples;
mod graph;
mod modules;
mod reader;
mod rules;

use graph::Graph;
use std::path::Path;
use telos_grammar::{Dialect, Findings, Names, Sources};

fn assert_none(violations: &[String]) {
    assert!(violations.is_empty(), "\n{}\n", violations.join("\n"));
}

#[test]
fn each_crate_keeps_its_modules_in_order() {
    let roots = crates::workspace().into_iter().flat_map(|package| package.roots);
    let violations = roots.flat_map(|root| rules::violations(&reader::read_from_disk(&root)));
    assert_none(&violations.collect::<Vec<_>>());
}

#[test]
fn the_crates_depend_on_each_other_one_way() {
    assert_none(&crates::forbidden_dependencies(&crates::workspace()));
}

#[test]
fn the_jit_names_only_the_native_interface_of_the_machine() {
    let jit = crates::workspace().into_iter().find(|package| package.name == crates::JIT);
    for root in jit.expect("the workspace has the JIT").roots {
        assert_none(&rules::uses_beyond_native(&reader::read_from_disk(&root)));
    }
}

#[test]
fn the_folders_of_the_standard_library_use_each_other_one_way() {
    let top_folder = |file: &telos_std::File| {
        Path::new(file.folder).iter().next().unwrap_or_default().display().to_string()
    };
    let (mut sources, mut names, mut graph) =
        (Sources::default(), Names::default(), Graph::default());
    for file in telos_std::FILES {
        let id = sources.add(file.name.into(), file.text.into(), Dialect::Telos).unwrap();
        let modules = telos_grammar::parse(sources.file(id), &mut names, &mut Findings::default());
        for used in modules.iter().flat_map(|module| module.uses.iter().chain(&module.environment))
        {
            let name = names.text(used.name);
            let used = telos_std::FILES.iter().find(|file| file.name == name).unwrap();
            let reason = format!("std/{}/{}.tel uses {name}", file.folder, file.name);
            graph.add(&top_folder(file), &top_folder(used), reason);
        }
    }
    assert_none(&graph.cycles().iter().map(ToString::to_string).collect::<Vec<_>>());
}
