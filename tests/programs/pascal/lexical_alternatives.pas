{ Alternative symbols, mixed comment brackets, letter case and doubled quotes. }
Program lexical_alternatives (Output);
Label 0, 007;
Var Row_Of : Array (.1..2.) Of Integer; p : @Integer;
Begin
  (* opened one way, closed the other }
  { and the reverse *)
  ROW_OF(.1.) := 5; row_of[2.) := 6;
  New (p); p@ := 7;
  Goto 7;
0: Writeln ('skipped');
7: Writeln (row_of[1] + row_of[2] + p^ : 1, ' it''s ', '''', ' {no comment}');
  If 1E2 = 100.0e0 Then Writeln (25e-1 : 3 : 1);
  If p^ = 0 Then Goto 0
End.
