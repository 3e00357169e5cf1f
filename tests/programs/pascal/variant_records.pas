{ Nested variants, tags given to New and Dispose, and an empty variant. }
Program variant_records (Output);
Type kind = (dot, ring, box);
  shape = Record
    id : Integer;
    Case k : kind Of
      dot : ();
      ring : (radius : Real);
      box : (width : Integer; Case square : Boolean Of True : (); False : (height : Integer););
  End;
Var s, t : shape; p : ^shape;
Begin
  s.id := 1; s.k := ring; s.radius := 1.5;
  t := s;
  s.k := box; s.width := 2; s.square := False; s.height := 3;
  Writeln (t.radius : 3 : 1, s.width * s.height : 2, s.id : 2);
  New (p, box, False);
  p^.k := box; p^.square := False; p^.height := 4;
  Writeln (p^.height : 1);
  Dispose (p, box, False)
End.
