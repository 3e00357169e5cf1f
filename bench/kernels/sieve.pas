{ The sieve of Eratosthenes, up to a different limit in each pass. }
Program sieve (Output);
Const
  size = 100000;
  passes = 700;
Var
  prime : Array [2..size] Of Boolean;
  pass, total : Integer;

Function primes (limit : Integer) : Integer;
Var n, multiple, count : Integer;
Begin
  For n := 2 To limit Do prime[n] := True;
  count := 0;
  For n := 2 To limit Do
    If prime[n] Then Begin
      count := count + 1;
      multiple := n + n;
      While multiple <= limit Do Begin
        prime[multiple] := False;
        multiple := multiple + n
      End
    End;
  primes := count
End;

Begin
  total := 0;
  For pass := 1 To passes Do total := total + primes (size - pass);
  Writeln ('primes ', total : 1)
End.
