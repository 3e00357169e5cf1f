//! The packages of the workspace, and which may depend on which.

use serde_json::Value;
use std::path::PathBuf;
use std::process::Command;

pub const TYPECK: &str = "telos-typeck";
pub const BYTECODE: &str = "telos-bytecode";
pub const LOWERING: &str = "telos-lowering";
pub const MACHINE: &str = "telos-machine";
pub const JIT: &str = "telos-jit";

pub struct Package {
    pub name: String,
    /// The first file of its library, and of each binary.
    pub roots: Vec<PathBuf>,
    /// The packages of the workspace that it needs, other than for its tests.
    pub dependencies: Vec<String>,
}

/// The members that Cargo finds in the workspace's manifest.
pub fn workspace() -> Vec<Package> {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--no-deps", "--offline", "--format-version=1"])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .expect("cargo can be run");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: Value = serde_json::from_slice(&output.stdout).expect("cargo writes JSON");
    items(&metadata["packages"]).map(package).collect()
}

fn package(package: &Value) -> Package {
    let is_product =
        |target: &&Value| items(&target["kind"]).any(|kind| kind == "lib" || kind == "bin");
    let is_member =
        |dependency: &&Value| dependency["path"].is_string() && dependency["kind"] != "dev";
    let targets = items(&package["targets"]).filter(is_product);
    let dependencies = items(&package["dependencies"]).filter(is_member);
    Package {
        name: text(&package["name"]),
        roots: targets.map(|target| text(&target["src_path"]).into()).collect(),
        dependencies: dependencies.map(|dependency| text(&dependency["name"])).collect(),
    }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().expect("it is a list").iter()
}

fn text(string: &Value) -> String {
    string.as_str().expect("it is a string").into()
}

pub fn forbidden_dependencies(packages: &[Package]) -> Vec<String> {
    // A rule about a crate that has been renamed would hold in silence.
    let missing = [TYPECK, BYTECODE, LOWERING, MACHINE, JIT]
        .into_iter()
        .filter(|name| packages.iter().all(|package| package.name != *name));
    let mut violations: Vec<_> =
        missing.map(|name| format!("the workspace has no {name}")).collect();
    for Package { name, dependencies, .. } in packages {
        let forbidden = dependencies.iter().filter(|dependency| !may_depend(name, dependency));
        violations.extend(
            forbidden
                .map(|dependency| format!("the Cargo.toml of {name} must not name {dependency}")),
        );
    }
    violations
}

fn may_depend(package: &str, dependency: &str) -> bool {
    match package {
        BYTECODE => ![TYPECK, LOWERING, MACHINE].contains(&dependency),
        MACHINE => ![TYPECK, LOWERING].contains(&dependency),
        LOWERING => dependency != MACHINE,
        JIT => [BYTECODE, MACHINE].contains(&dependency),
        _ => true,
    }
}
