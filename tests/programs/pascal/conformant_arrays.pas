{ Conformant arrays take their bounds from the argument, and a value one is a copy. }
Program conformant_arrays (Output);
Var short : Array [-1..1] Of Integer; long : Array [5..9] Of Integer;
Procedure fill (Var a : Array [low..high : Integer] Of Integer);
Var i : Integer;
Begin For i := low To high Do a[i] := i End;
Procedure refill (Var a : Array [low..high : Integer] Of Integer);
Begin fill (a) End;
Function drain (a : Array [low..high : Integer] Of Integer) : Integer;
Var i : Integer;
Begin
  For i := low + 1 To high Do a[i] := a[i] + a[i - 1];
  drain := a[high]
End;
Procedure say (s : Packed Array [one..size : Integer] Of Char);
Begin Writeln (s[size], s[one], size : 2) End;
Begin
  fill (short); refill (long);
  Writeln (drain (short) : 3, drain (long) : 3, long[9] : 3);
  say ('word'); say ('no')
End.
