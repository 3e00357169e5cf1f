{ A Goto out of a routine lands in the activation that encloses it. }
Program goto_out_of_routine (Output);
Label 9;
Var n : Integer;
Procedure nothing;
Begin End;
Procedure level (depth : Integer; Procedure leave);
Label 1;
  Procedure here;
  Begin Goto 1 End;
Begin
  If depth = 2 Then level (3, here) Else If depth = 4 Then leave Else level (depth + 1, leave);
  Writeln ('returned ', depth : 1);
1: Writeln ('label ', depth : 1)
End;
Function give_up : Integer;
Begin give_up := 0; Goto 9 End;
Begin
  level (1, nothing);
  n := 5;
  n := 1 + give_up;
  Writeln ('skipped');
9: Writeln (n : 1)
End.
