{ An index outside the bounds stops the program after the output so far. }
Program fail_index (Output);
Var row : Array [1..10] Of Integer;
Procedure fill (last : Integer);
Var i : Integer;
Begin
  For i := 1 To last Do
    row[i] := i {! run error}
End;
Begin
  fill (10); Writeln (row[10] : 1);
  fill (11)
End.
