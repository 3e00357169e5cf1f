{ Arguments must match their parameters in number, kind and type. }
Program reject_arguments (Output);
Type digit = 0..9;
  tight = Packed Record n : Integer End;
  tagged = Record Case b : Boolean Of True, False : () End;
Procedure bump (Var n : Integer); Begin n := n + 1 End;
Procedure flip (Var b : Boolean); Begin b := Not b End;
Procedure plain (n : Integer); Begin Writeln (n) End;
Procedure call (Procedure p (n : Integer)); Begin p (1) End;
Function one : Integer; Begin one := 1 End;
Procedure try (i : Integer; d : digit; t : tight; v : tagged);
Begin
  bump (1); {! error}
  bump ((i)); {! error}
  bump (d); {! error}
  bump (t.n); {! error}
  flip (v.b); {! error}
  plain; {! error}
  plain (1, 2); {! error}
  plain (1.5); {! error}
  call (bump); {! error}
  call (Writeln); {! error}
  one; {! error}
  i := plain (1); {! error}
  one := 2; {! error}
  call (plain)
End;
Begin End.
