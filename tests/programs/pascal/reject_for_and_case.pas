{ A control variable is local, ordinal and left alone; case labels are distinct constants. }
Program reject_for_and_case (Output);
Var global : Integer;
Procedure bump (Var n : Integer); Begin n := n + 1 End;
Procedure try (given : Integer; Var t : Text);
Var i : Integer; x : Real;
Begin
  For global := 1 To 2 Do ; {! error}
  For given := 1 To 2 Do ; {! error}
  For x := 1 To 2 Do ; {! error}
  For i := 1 To 'z' Do ; {! error}
  For i := 1 To 2 Do i := 3; {! error}
  For i := 1 To 2 Do bump (i); {! error}
  For i := 1 To 2 Do Read (t, i); {! error}
  For i := 1 To 2 Do For i := 1 To 2 Do ; {! error}
  Case given Of 1 : ; 2, 1 : End; {! error}
  Case given Of 'a' : End; {! error}
  Case given Of global : End {! error}
End;
Begin End.
