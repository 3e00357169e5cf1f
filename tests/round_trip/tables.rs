//! Programs that write a few rows with random settings.

use crate::Case;
use crate::types::{Form, Type, Types};
use crate::values::{Place, Shown, Value, awkward_text, string};
use fastrand::Rng;

struct Settings {
    statements: String,
    columns: Vec<String>,
    optional: Vec<bool>,
}

fn settings(rng: &mut Rng, row: &Type) -> Settings {
    let mut statements = String::new();
    if rng.bool() {
        let separator = rng.choice(b",;\t| :.-e1'").unwrap();
        statements += &format!("t.set_separator (Chr ({separator})); ");
    }
    if rng.u8(..4) == 0 {
        statements += &format!("t.set_decimal_mark ('{}'); ", rng.choice(['.', ',']).unwrap());
    }
    if rng.u8(..4) == 0 {
        statements += "t.for_spreadsheets; ";
    }
    let (mut columns, mut optional) = (vec![], vec![]);
    for (name, _) in row.fields() {
        let mut column = name.trim_end_matches('_').to_owned();
        if rng.u8(..4) == 0 {
            let variant = rng.choice(["a", "A", "a_", " a", "a;", ""]).unwrap().to_owned();
            column = if rng.bool() { variant } else { awkward_text(rng).replace(['\r', '\n'], "") };
            statements += &format!("t.name_column ('{name}', {}); ", string(column.as_bytes()));
        }
        columns.push(column);
        optional.push(rng.u8(..5) == 0);
        if optional.last() == Some(&true) {
            statements += &format!("t.make_optional ('{name}'); ");
        }
    }
    Settings { statements, columns, optional }
}

/// Whether the row would look like one that has nothing in any cell.
fn is_lone_empty_text(row: &Type, settings: &Settings, value: &Value) -> bool {
    let may_lack_text = |((_, ty), &optional): (&&(_, Type), &bool)| match &ty.form {
        Form::Pointer { target, .. } => matches!(target.form, Form::String | Form::Characters(_)),
        form => optional && matches!(form, Form::Characters(_)),
    };
    row.fields().iter().zip(&settings.optional).all(may_lack_text)
        && value.scalars[0] == Shown::EmptyText
        && value.scalars[1..].iter().all(|&shown| shown == Shown::Missing)
}

pub fn case(rng: &mut Rng) -> Case {
    let mut types = Types { rng, declarations: vec![] };
    let row = types.record(Types::cell);
    let (rng, declarations) = (types.rng, types.declarations.join("\n"));
    let settings = settings(rng, &row);
    let (mut writing, mut checking, mut output) = (String::new(), String::new(), String::new());
    let mut written = 0;
    for number in 0..8 {
        let mut value = Value { is_sparse: rng.bool(), ..Value::default() };
        value.fill(rng, &row, &Place::new("made", "back"));
        writing += &format!("{}\nput_row ({number});\n", value.making.join(" "));
        let is_unfit = value.hazards.not_finite || value.hazards.not_utf8;
        if is_unfit || is_lone_empty_text(&row, &settings, &value) {
            output += &format!("row {number} refused\n");
        } else {
            written += 1;
            checking += &format!("If n = {written} Then Begin {} End;\n", value.checking.join(" "));
        }
    }
    output += &format!("{written} read\n");
    let columns = &settings.columns;
    let alike = |column: &String| {
        let is_alike = |other: &&String| other.trim().eq_ignore_ascii_case(column);
        columns.iter().filter(|other| *other == column || is_alike(other)).count()
    };
    if columns.iter().any(|column| columns.iter().filter(|other| *other == column).count() > 1)
        || columns.iter().any(|column| column.trim() == column && alike(column) > 1)
    {
        output = "header refused\n".into();
    }
    let source = format!(
        "Program trip; Uses tables;
Type {declarations}
Var t : table ({name}); made, back : {name}; f : Text; n : Integer;
Procedure put_row (number : Integer); Begin
  BeginX t.write_row (f, made)
  Except RunError : Begin Writeln ('row ', number, ' refused'); Writeln (StdErr, ErrorMessage) End End
End;
Begin
  {statements}
  Rewrite (f, ParamStr (1));
  BeginX t.write_header (f)
  Except RunError : Begin Writeln ('header refused'); Writeln (StdErr, ErrorMessage); Halt End End;
{writing}
  Close (f);
  ForStep t.rows (ParamStr (1), back) Do Begin
    n := n + 1;
{checking}
  End;
  Writeln (n, ' read')
End.",
        name = row.name,
        statements = settings.statements,
    );
    Case { source, output }
}
