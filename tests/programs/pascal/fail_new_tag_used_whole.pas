{ A record made with a tag cannot be used as a whole. }
Program fail_new_tag_used_whole (Output);
Type
  kind = (disc, box);
  shape = Record
    Case tag : kind Of
      disc : (radius : Integer);
      box : (width, height : Integer)
  End;
Var p : ^shape; whole : shape;
Begin
  New (p, disc);
  p^.tag := disc;
  p^.radius := 1;
  whole := p^ {! run error}
End.
