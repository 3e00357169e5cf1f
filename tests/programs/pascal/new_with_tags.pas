{ A record made with tags may be given those tags, used by field, and disposed with them. }
Program new_with_tags (Output);
Type
  kind = (disc, box);
  shape = Record
    Case tag : kind Of
      disc : (radius : Integer);
      box : (width : Integer;
        Case square : Boolean Of
          True : ();
          False : (height : Integer))
  End;
Var p : ^shape;
Begin
  New (p, box, False);
  p^.tag := box; p^.square := False; p^.width := 2; p^.height := 3;
  Writeln (p^.width * p^.height : 1);
  Dispose (p, box, False);
  New (p, box);
  p^.tag := box; p^.square := False; p^.square := True;
  Writeln (p^.square);
  Dispose (p, box);
  New (p);
  p^.tag := box; p^.tag := disc; p^.radius := 4;
  Writeln (p^.radius : 1);
  Dispose (p)
End.
