//! Lists the `.tel` files here and in `parts/`, so that adding a library takes only its file.

use std::{env, error::Error, fs, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    let root = env::var("CARGO_MANIFEST_DIR")?;
    println!("cargo::rerun-if-changed={root}");
    let mut files = Vec::new();
    for (folder, is_part) in [("", false), ("parts", true)] {
        for entry in fs::read_dir(Path::new(&root).join(folder))? {
            let path = entry?.path();
            if let (Some(name), Some("tel")) =
                (path.file_stem(), path.extension().and_then(|own| own.to_str()))
            {
                files.push(format!(
                    "File {{ name: {name:?}, text: include_str!({path:?}), is_part: {is_part} }},"
                ));
            }
        }
    }
    files.sort();
    let list = format!("&[{}]", files.concat());
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("files.rs"), list)?)
}
