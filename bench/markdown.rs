//! Markdown tables that also line up on a terminal.

use std::fmt::{self, Write};

/// Writes rows of equal length, the first of them the heading.
/// The first column is aligned left, and the others right.
pub fn table(out: &mut impl Write, rows: &[Vec<String>]) -> fmt::Result {
    let Some((heading, body)) = rows.split_first() else {
        return Ok(());
    };
    let widths: Vec<_> = (0..heading.len())
        .map(|column| rows.iter().map(|row| row[column].chars().count()).fold(0, usize::max))
        .collect();

    line(out, heading, &widths)?;
    write!(out, "|:{}-|", "-".repeat(widths[0]))?;
    for &width in &widths[1..] {
        write!(out, "-{}:|", "-".repeat(width))?;
    }
    writeln!(out)?;
    body.iter().try_for_each(|row| line(out, row, &widths))
}

fn line(out: &mut impl Write, cells: &[String], widths: &[usize]) -> fmt::Result {
    write!(out, "| {:<1$} |", cells[0], widths[0])?;
    for (cell, &width) in cells.iter().zip(widths).skip(1) {
        write!(out, " {cell:>width$} |")?;
    }
    writeln!(out)
}
