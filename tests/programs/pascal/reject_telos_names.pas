{ The names that TELOS adds are unknown in Pascal. }
Program reject_telos_names (Output);
Var s : String; {! error}
  n : Integer;
Begin
  n := Length ('abc'); {! error}
  n := ParamCount; {! error}
  Assert (True); {! error}
  While True Do Break; {! error}
  Exit {! error}
End.
