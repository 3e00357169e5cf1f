{ A conformant array is checked against the bounds of its argument. }
Program fail_conformant_index (Output);
Var rows : Array [1..2, 1..3] Of Integer;
Procedure overrun (Var a : Array [low..high : Integer] Of Integer);
Begin
  a[high] := 1;
  a[high + 1] := 2 {! run error}
End;
Begin
  overrun (rows[1])
End.
