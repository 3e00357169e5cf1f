{ A Case without a matching label is an error. }
Program fail_case_without_match (Output);
Var i : Integer;
Begin
  For i := 1 To 3 Do
    Case i Of 1 : Writeln ('one'); 2 : Writeln ('two') End {! run error}
End.
