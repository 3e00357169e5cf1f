{ A Var parameter is the variable itself, chosen once at the call. }
Program var_parameters_alias (Output);
Var row : Array [1..2] Of Integer; i, total : Integer;
Procedure both (Var a, b : Integer);
Begin a := a + 1; b := b * 10; total := total + 1; Write (a : 3) End;
Procedure move_on (Var cell : Integer);
Begin i := 2; cell := 7 End;
Begin
  total := 1;
  both (total, total);
  row[1] := 0; row[2] := 0; i := 1;
  move_on (row[i]);
  Writeln (row[1] : 2, row[2] : 2)
End.
