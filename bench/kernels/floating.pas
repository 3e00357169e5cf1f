{ Floating point: planets round a star, moved in small steps under each other's gravity. }
Program floating (Output);
Const
  bodies = 8;
  steps = 2000000;
  tick = 0.0078125;
Type
  vector = Record x, y, z : Real End;
  body = Record
    place, speed : vector;
    mass : Real
  End;
Var
  sky : Array [1..bodies] Of body;
  i : Integer;

Procedure assign (Var v : vector; x, y, z : Real);
Begin
  v.x := x;
  v.y := y;
  v.z := z
End;

{ The first body is the star. The others start on wide, nearly circular orbits. }
Procedure launch;
Var
  i : Integer;
  radius : Real;
Begin
  With sky[1] Do Begin
    assign (place, 0, 0, 0);
    assign (speed, 0, 0, 0);
    mass := 1
  End;
  radius := 1;
  For i := 2 To bodies Do
    With sky[i] Do Begin
      assign (place, radius, 0, radius * i / 256);
      assign (speed, 0, 1 / Sqrt (radius), 0);
      mass := i / 1048576;
      radius := 2 * radius
    End
End;

Procedure attract (Var a, b : body);
Var dx, dy, dz, square, pull : Real;
Begin
  dx := b.place.x - a.place.x;
  dy := b.place.y - a.place.y;
  dz := b.place.z - a.place.z;
  square := Sqr (dx) + Sqr (dy) + Sqr (dz);
  pull := tick / (square * Sqrt (square));
  With a.speed Do Begin
    x := x + dx * pull * b.mass;
    y := y + dy * pull * b.mass;
    z := z + dz * pull * b.mass
  End;
  With b.speed Do Begin
    x := x - dx * pull * a.mass;
    y := y - dy * pull * a.mass;
    z := z - dz * pull * a.mass
  End
End;

Procedure advance;
Var i, j : Integer;
Begin
  For i := 1 To bodies - 1 Do
    For j := i + 1 To bodies Do attract (sky[i], sky[j]);
  For i := 1 To bodies Do
    With sky[i] Do Begin
      place.x := place.x + tick * speed.x;
      place.y := place.y + tick * speed.y;
      place.z := place.z + tick * speed.z
    End
End;

Begin
  launch;
  For i := 1 To steps Do advance;
  For i := 1 To bodies Do
    With sky[i].place Do Writeln (Round (1000 * x) : 8, Round (1000 * y) : 8, Round (1000 * z) : 8)
End.
