{ A record made with a tag cannot be given another variant. }
Program fail_new_tag_changed (Output);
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
  p^.tag := box {! run error}
End.
