{ Assignment and value parameters copy whole arrays and records. }
Program structured_values_are_copied (Output);
Type side = (left, right);
  grid = Array [side, 'a'..'b'] Of Integer;
  holder = Record cells : grid; flags : Array [Boolean] Of Char End;
Var a, b : holder;
Procedure spoil (copy : holder; Var original : holder);
Begin
  original.cells[left, 'a'] := 9;
  Write (copy.cells[left]['a'] : 2);
  copy.flags[True] := 'x'
End;
Begin
  a.cells[left, 'a'] := 1; a.cells[left, 'b'] := 2;
  a.cells[right] := a.cells[left];
  a.flags[False] := 'n'; a.flags[True] := 'y';
  b := a;
  spoil (a, a);
  Writeln (a.cells[left, 'a'] : 2, b.cells[left, 'a'] : 2, a.cells[right, 'a'] : 2, a.flags[2 > 1] : 2)
End.
