{ Declaration parts keep the standard's order. }
Program reject_declaration_order (Output);
Var n : Integer;
Const size = 3; {! error}
Begin
  n := size;
  Writeln (n)
End.
