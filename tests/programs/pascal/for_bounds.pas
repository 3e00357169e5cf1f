{ For evaluates its bounds once and reaches the ends of a type without overflow. }
Program for_bounds (Output);
Type tone = (dark, mid, light);
Var i, n : Integer; digit : 0..9; t : tone; b : Boolean; c : Char;
Begin
  n := 3;
  For i := 1 To n Do Begin n := n + 1; Write (i : 2) End;
  For i := Maxint - 1 To Maxint Do Write (Maxint - i : 2);
  For digit := n * 10 To n Do Write ('never');
  For t := light Downto dark Do Write (Ord (t) : 2);
  For b := False To True Do Write (b : 6);
  For c := Chr (254) To Chr (255) Do Write (Ord (c) : 4);
  Writeln
End.
