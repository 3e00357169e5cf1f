//! The `{! ...}` comments, which say what a test means apart from its expected output.

use std::collections::BTreeSet;

/// A file's name and a line in it.
pub type Lines = BTreeSet<(String, usize)>;

#[derive(Default)]
pub struct Marks {
    pub errors: Lines,
    pub run_errors: Lines,
    pub warnings: Lines,
    pub flags: Vec<String>,
    pub arguments: Vec<String>,
    pub is_large: bool,
    status: Option<i32>,
}

impl Marks {
    pub fn add(&mut self, file: &str, text: &str) {
        for (number, line) in (1..).zip(text.lines()) {
            for mark in line.split("{! ").skip(1).filter_map(|rest| rest.split('}').next()) {
                let words = || mark.split_whitespace().skip(1).map(String::from);
                let here = [(file.to_owned(), number)];
                match mark.split_whitespace().next() {
                    Some("error") => self.errors.extend(here),
                    Some("run") => self.run_errors.extend(here),
                    Some("warning") => self.warnings.extend(here),
                    Some("flags") => self.flags.extend(words()),
                    Some("args") => self.arguments.extend(words()),
                    Some("large") => self.is_large = true,
                    Some("status") => {
                        self.status = words().next().and_then(|status| status.parse().ok())
                    }
                    _ => panic!("{file}:{number}: unknown mark `{mark}`"),
                }
            }
        }
    }

    pub fn status(&self) -> i32 {
        let implied = [(&self.errors, 1), (&self.run_errors, 3)]
            .into_iter()
            .find(|(lines, _)| !lines.is_empty());
        self.status.or(implied.map(|(_, status)| status)).unwrap_or(0)
    }

    pub fn check(&self, report: &str) -> Result<(), String> {
        for (severity, marked) in
            [("error", &self.errors | &self.run_errors), ("warning", self.warnings.clone())]
        {
            let found = reported(report, severity);
            if found != marked {
                return Err(format!(
                    "{severity}s are marked at {marked:?}, but reported at {found:?}\n{report}"
                ));
            }
        }
        Ok(())
    }
}

/// The first place that each report of one severity names.
fn reported(report: &str, severity: &str) -> Lines {
    let lines: Vec<&str> = report.lines().collect();
    let places = lines
        .windows(2)
        .filter(|pair| pair[0].starts_with(severity))
        .filter_map(|pair| pair[1].split("┌─ ").nth(1));
    let parse = |place: &str| {
        let mut parts = place.rsplitn(3, ':').skip(1);
        let line = parts.next()?.parse().ok()?;
        Some((parts.next()?.rsplit('/').next()?.to_owned(), line))
    };
    places.filter_map(parse).collect()
}
