//! Lists the `.tel` files of the folders here, so that adding a library takes only its file.

use std::collections::BTreeMap;
use std::{env, error::Error, fs, path::Path};
use walkdir::WalkDir;

fn main() -> Result<(), Box<dyn Error>> {
    let root = env::var("CARGO_MANIFEST_DIR")?;
    println!("cargo::rerun-if-changed={root}");
    let mut files = BTreeMap::new();
    for entry in WalkDir::new(&root) {
        let entry = entry?;
        let path = entry.path();
        let Some(name) = entry.file_name().to_str().and_then(|name| name.strip_suffix(".tel"))
        else {
            continue;
        };
        let folder = path.strip_prefix(&root)?.parent().unwrap_or(path);
        let is_part = entry.depth() > 2;
        let file = format!(
            "File {{ name: {name:?}, folder: {folder:?}, text: include_str!({path:?}), is_part: {is_part} }},"
        );
        if files.insert(name.to_owned(), file).is_some() {
            return Err(format!("two folders have a file {name}.tel").into());
        }
    }
    let list = format!("&[{}]", files.into_values().collect::<String>());
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("files.rs"), list)?)
}
