{ Sets: counts the maximal cliques of pseudo-random graphs, by Bron and Kerbosch's method. }
Program sets (Output);
Const
  last = 127;
  graphs = 3;
Type
  vertex = 0..last;
  vertices = Set Of vertex;
Var
  neighbours : Array [vertex] Of vertices;
  seed, graph, cliques, largest : Integer;

{ Joins about half of all pairs. }
Procedure connect;
Var a, b : vertex;
Begin
  For a := 0 To last Do neighbours[a] := [];
  For a := 1 To last Do
    For b := 0 To a - 1 Do Begin
      seed := (seed * 1597 + 51749) Mod 1048576;
      If seed < 524288 Then Begin
        neighbours[a] := neighbours[a] + [b];
        neighbours[b] := neighbours[b] + [a]
      End
    End
End;

{ Grows a clique of the given size by each candidate, none of which is below v. }
Procedure grow (size, v : Integer; candidates, tried : vertices);
Begin
  If candidates + tried = [] Then Begin
    cliques := cliques + 1;
    If size > largest Then largest := size
  End;
  While candidates <> [] Do Begin
    While Not (v In candidates) Do v := v + 1;
    grow (size + 1, v + 1, candidates * neighbours[v], tried * neighbours[v]);
    candidates := candidates - [v];
    tried := tried + [v]
  End
End;

Begin
  seed := 1;
  For graph := 1 To graphs Do Begin
    connect;
    cliques := 0;
    largest := 0;
    grow (0, 0, [0..last], []);
    Writeln (cliques : 1, ' cliques, the largest of ', largest : 1)
  End
End.
