{ Else joins the nearest If, statements may be empty, and Case takes sparse labels and Otherwise. }
Program control_statements (Output);
Var i : Integer;
Begin
  i := -2;
  Repeat
    Case i * 1000000 Of
      -2000000, 2000000 : Write ('far ');
      0 : ;
      1000000 : If i > 0 Then If i > 5 Then Write ('big ') Else Write ('one ');
      Otherwise Write ('other ')
    End;
    i := i + 1;
  Until i > 2;
  While i < 0 Do ;
  If i = 3 Then Else Write ('wrong ');
  Case 'q' Of 'q' : Writeln ('end'); End
End.
