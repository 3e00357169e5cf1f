//! A table is read and written out. A copy of what was written must then be the same.

use super::{argument, driver, in_repository};
use std::fs;
use std::path::Path;
use std::sync::LazyLock;
use telos::{Jit, Program, Run};

/// The settings that choose the type of the rows. `tables.tel` explains those that are not here.
const ROW_TYPE: u8 = 0b11;
/// With this setting, the part of the file that the reader samples ends in the middle of the rows.
const LONG: u8 = 0b1000_0000;
const SAMPLE: usize = 256 << 10;

static COPIER: LazyLock<Program> = LazyLock::new(|| driver("tables.tel"));

pub fn exercise(input: &[u8]) -> bool {
    let Some((&settings, table)) = input.split_first() else { return false };
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("table.csv");
    // It is slow, so few inputs get it.
    let is_long = settings & LONG != 0 && table.len().is_multiple_of(16);
    fs::write(&file, if is_long { lengthened(table) } else { table.into() }).unwrap();
    let Ok(written) = copy(&file, settings) else { return false };
    // A zero can come from beyond the sample, and makes the copy no text.
    if !written.contains(&0) {
        fs::write(&file, &written).unwrap();
        let shown = |table: &[u8]| table.escape_ascii().to_string();
        assert_eq!(copy(&file, settings).map(|again| shown(&again)), Ok(shown(&written)));
    }
    true
}

/// The table as the library writes it, or why it was refused.
fn copy(file: &Path, settings: u8) -> Result<Vec<u8>, String> {
    let run = Run::new().jit(Jit::Off).argument(argument(file)).argument(settings.to_string());
    let outcome = COPIER.run(run);
    assert!(outcome.failure.is_none(), "{:?}", outcome.failure);
    if outcome.error_output.is_empty() {
        Ok(outcome.output)
    } else {
        Err(String::from_utf8_lossy(&outcome.error_output).into())
    }
}

fn lengthened(table: &[u8]) -> Vec<u8> {
    let header_end = table.iter().position(|&byte| byte == b'\n').unwrap_or(table.len());
    let (header, rows) = table.split_at(header_end);
    let empty_lines = vec![b'\n'; SAMPLE.saturating_sub(header.len() + rows.len() / 2)];
    [header, &empty_lines, rows].concat()
}

pub fn seeds() -> Vec<Vec<u8>> {
    let roads = fs::read_to_string(in_repository("examples/roads.csv")).unwrap();
    let tables = [
        &roads,
        "Stock\nDigit,part,sold,hue,grade,code,note,count\n1,2.5,yes,Dark Blue,é,ab,\"a \"\"b\"\",\nc\",1 000\n",
        "id, kind, radius, text, weight\n1, disc, 1e3, , 12'345.5\n2, tag, , \"'=1\",\n",
        "amount\n0.125\n-1 234.5\n",
    ];
    let mut seeds = Vec::new();
    for (row_type, table) in (0..=ROW_TYPE).zip(tables) {
        let continental = table.replace(',', ";").replace('.', ",").replace('\n', "\r\n");
        let tabbed = format!("\u{FEFF}{}", table.replace(',', "\t").replace('\n', "\r"));
        let wide = tabbed.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [table.into(), continental.into(), tabbed.into(), wide] {
            seeds.push([vec![row_type], bytes].concat());
        }
    }
    seeds
}
