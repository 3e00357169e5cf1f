{ A routine passed as a parameter keeps the activation in which it was named. }
Program routine_parameters (Output);
Function twice (Function f (n : Integer) : Integer; n : Integer) : Integer;
Begin twice := f (f (n)) End;
Procedure nothing;
Begin End;
Procedure descend (level : Integer; Procedure report);
  Procedure mine;
  Begin Write (level : 2); report End;
  Function shift (n : Integer) : Integer;
  Begin shift := n + level End;
Begin
  If level < 3 Then descend (level + 1, mine)
  Else Begin report; Writeln (twice (shift, 10) : 3) End
End;
Procedure apply (Procedure visitor (level : Integer; Procedure p));
Begin visitor (1, nothing) End;
Begin
  apply (descend)
End.
