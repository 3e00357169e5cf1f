{ A record made with a tag cannot be disposed without it. }
Program fail_dispose_without_tag (Output);
Type
  kind = (disc, box);
  shape = Record
    Case tag : kind Of
      disc : (radius : Integer);
      box : (width, height : Integer)
  End;
Var p : ^shape;
Begin
  New (p, disc);
  p^.tag := disc;
  p^.radius := 1;
  Dispose (p) {! run error}
End.
