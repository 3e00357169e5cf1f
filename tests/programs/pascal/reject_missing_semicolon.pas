{ A syntax error is reported where it is found. }
Program reject_missing_semicolon (Output);
Var n : Integer;
Begin
  n := 1;
  n := n + 1 Writeln (n); {! error}
  Writeln (n)
End.
