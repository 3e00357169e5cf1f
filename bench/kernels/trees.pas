{ Builds, walks and disposes of binary trees: many small ones, then a few large ones. }
Program trees (Output);
Const
  deepest = 16;
  budget = 4000000; { nodes to allocate at each depth }
Type
  tree = ^node;
  node = Record
    left, right : tree;
    weight : Integer
  End;
Var
  t : tree;
  depth, nodes, total : Integer;

Function build (depth : Integer) : tree;
Var t : tree;
Begin
  If depth = 0 Then build := Nil
  Else Begin
    New (t);
    nodes := nodes + 1;
    t^.weight := depth;
    t^.left := build (depth - 1);
    t^.right := build (depth - 1);
    build := t
  End
End;

Function weigh (t : tree) : Integer;
Begin
  If t = Nil Then weigh := 0
  Else With t^ Do weigh := weight + weigh (left) + weigh (right)
End;

Procedure fell (t : tree);
Begin
  If t <> Nil Then Begin
    fell (t^.left);
    fell (t^.right);
    Dispose (t)
  End
End;

Begin
  depth := 4;
  While depth <= deepest Do Begin
    nodes := 0;
    total := 0;
    Repeat
      t := build (depth);
      total := total + weigh (t);
      fell (t)
    Until nodes >= budget;
    Writeln ('depth ', depth : 2, ' weighs ', total : 1);
    depth := depth + 4
  End
End.
