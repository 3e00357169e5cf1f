{ A label is declared, placed once, and not entered from outside its statement. }
Program reject_labels (Output);
Procedure undeclared;
Begin Goto 1 End; {! error}
Procedure unplaced;
Label 1; Begin Goto 1 End; {! error}
Procedure placed_twice;
Label 1;
Begin Goto 1; 1: ; 1: End; {! error}
Procedure too_large;
Label 10000; Begin Goto 10000; 10000: End; {! error}
Procedure into_loop (b : Boolean);
Label 1;
Begin
  Goto 1; {! error}
  While b Do Begin 1: b := False End
End;
Begin End.
