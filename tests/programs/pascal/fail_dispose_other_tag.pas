{ Dispose must name the variant that New did. }
Program fail_dispose_other_tag (Output);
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
  Dispose (p, box) {! run error}
End.
