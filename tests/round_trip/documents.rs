//! Programs that write one value as JSON, or in a saved data base.

use crate::Case;
use crate::types::{Type, Types};
use crate::values::{Hazards, Place, Value};
use fastrand::Rng;

pub const REFUSED: &str = "refused\n";

const MOST_LEVELS: usize = 1000;
const MOST_POINTERS: usize = 100;

fn any_type(types: &mut Types) -> Type {
    if types.rng.u8(..8) == 0 { types.deep() } else { types.record(|types| types.any(3)) }
}

pub fn json_case(rng: &mut Rng) -> Case {
    let mut types = Types { rng, declarations: vec![] };
    let ty = if types.rng.u8(..4) == 0 { types.any(2) } else { any_type(&mut types) };
    let mut value = Value::default();
    value.fill(types.rng, &ty, &Place::new("made", "back"));
    let Hazards { not_finite, not_utf8, pointer_to_nil, clashing_fields, levels, pointers, .. } =
        value.hazards;
    let is_too_deep = levels > MOST_LEVELS || pointers > MOST_POINTERS;
    let is_refused = not_finite || not_utf8 || pointer_to_nil || clashing_fields || is_too_deep;
    let source = format!(
        "Program trip; Uses json, vectors;
Type {declarations}
Var j : json_form ({name}); made, back, zeroed : {name}; {variables}
Procedure check; Begin
{checking}
End;
Begin
{making}
  BeginX j.save (ParamStr (1), made)
  Except RunError : Begin Writeln ('refused'); Writeln (StdErr, ErrorMessage); Halt End End;
  j.load (ParamStr (1), back); check;
  back := zeroed; j.parse (j.format (made), back); check;
  Writeln ('read')
End.",
        declarations = types.declarations.join("\n"),
        name = ty.name,
        variables = value.variables.join(" "),
        checking = value.checking.join("\n"),
        making = value.making.join("\n"),
    );
    Case { source, output: if is_refused { REFUSED } else { "read\n" }.into() }
}

pub fn saving_case(rng: &mut Rng) -> Case {
    let mut types = Types { rng, declarations: vec![] };
    let (ty, value) = loop {
        let inner = any_type(&mut types);
        let ty = if inner.fields().is_empty() { types.around(inner) } else { inner };
        let mut value = Value::default();
        value.fill(types.rng, &ty, &Place::new("made", "back->"));
        // The format's own levels differ from column to column, so the very limit is left out.
        if value.hazards.levels_in_object.abs_diff(MOST_LEVELS) > 2 {
            break (ty, value);
        }
    };
    let source = format!(
        "Program trip; Uses saving, vectors;
Type {declarations}
Var made : {name}; back : DB-> {name}; {variables}
MatchRoutine anything Matching x : {name}; Begin Escape Matched End;
Begin
{making}
  Incontext CreateContext (CurrentContext) Do Begin
    Store (made);
    BeginX save_data_base (ParamStr (1))
    Except cannot_save : Begin Writeln ('refused'); Writeln (StdErr, reason); Halt End End
  End;
  load_data_base (ParamStr (1));
  back := Find (anything);
{checking}
  Writeln ('read')
End.",
        declarations = types.declarations.join("\n"),
        name = ty.name,
        variables = value.variables.join(" "),
        checking = value.checking.join("\n"),
        making = value.making.join("\n"),
    );
    let is_refused = value.hazards.levels_in_object > MOST_LEVELS;
    Case { source, output: if is_refused { REFUSED } else { "read\n" }.into() }
}
