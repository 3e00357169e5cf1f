{ Comparisons joined by And need parentheses, and the message says so. }
Program reject_bare_comparisons (Output);
Var x : Integer;
Begin
  x := 1;
  If x > 0 And x < 3 Then Writeln (x) {! error}
End.
