{ The negation of a subrange variable is an Integer. }
Program negated_subrange (Output);
Var digit : 1..9; below : -9..-1;
Begin
  digit := 3;
  below := -digit;
  Writeln (-digit : 3, -below : 3, -digit * 10 : 4)
End.
