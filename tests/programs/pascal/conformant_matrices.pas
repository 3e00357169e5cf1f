{ Conformant arrays have several dimensions, and those of one section are assignable. }
Program conformant_matrices (Output);
Var a, b : Array [1..2, 'x'..'z'] Of Integer;
Function sum (Var row : Array [first..last : Char] Of Integer) : Integer;
Var c : Char; s : Integer;
Begin s := 0; For c := first To last Do s := s + row[c]; sum := s End;
Procedure work (Var m, twin : Array [top..bottom : Integer; first..last : Char] Of Integer);
Var i : Integer; c : Char;
Begin
  For i := top To bottom Do For c := first To last Do m[i, c] := i * 10 + Ord (c) - Ord (first);
  twin := m;
  twin[top] := m[bottom];
  Writeln (first, last, sum (m[top]) : 3, sum (twin[top]) : 3)
End;
Begin
  work (a, b);
  Writeln (b[2, 'z'] : 1)
End.
