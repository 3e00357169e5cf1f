{ Required identifiers can be redefined, and inner scopes hide outer ones. }
Program required_names_redefined (Output);
Const maxint = 9;
Var depth : Integer;
Function abs (n : Integer) : Integer;
Begin abs := n + 100 End;
Procedure inner;
Type integer = Char;
Var depth : integer; true : Boolean;
Begin
  depth := 'd'; true := False;
  Writeln (depth, true)
End;
Begin
  depth := 1;
  inner;
  Writeln (abs (-1) : 3, maxint : 2, depth : 2, True)
End.
