{ Calls and little else: Fibonacci, Takeuchi and the towers of Hanoi. }
Program recursion (Output);
Type peg = (left, middle, right);
Var
  height : Array [peg] Of Integer;
  moves : Integer;

Function fibonacci (n : Integer) : Integer;
Begin
  If n < 2 Then fibonacci := n
  Else fibonacci := fibonacci (n - 1) + fibonacci (n - 2)
End;

Function takeuchi (x, y, z : Integer) : Integer;
Begin
  If y >= x Then takeuchi := z
  Else
    takeuchi := takeuchi (takeuchi (x - 1, y, z), takeuchi (y - 1, z, x), takeuchi (z - 1, x, y))
End;

Procedure hanoi (discs : Integer; source, target, spare : peg);
Begin
  If discs > 0 Then Begin
    hanoi (discs - 1, source, spare, target);
    height[source] := height[source] - 1;
    height[target] := height[target] + 1;
    moves := moves + 1;
    hanoi (discs - 1, spare, target, source)
  End
End;

Begin
  Writeln ('fibonacci ', fibonacci (38) : 1);
  Writeln ('takeuchi ', takeuchi (30, 20, 11) : 1);
  height[left] := 24;
  height[middle] := 0;
  height[right] := 0;
  moves := 0;
  hanoi (height[left], left, right, middle);
  Writeln ('hanoi ', height[right] : 1, ' discs in ', moves : 1, ' moves')
End.
