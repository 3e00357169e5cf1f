{ Reading a number skips blanks and line ends and stops at the first other character. }
Program read_numbers (Input, Output);
Var a, b : Integer; x, y, z : Real; c : Char;
Begin
  Read (a, b, c);
  Writeln (a : 1, b : 3, c : 2);
  Readln;
  Readln (x, y, z);
  Writeln (x : 6 : 2, y : 6 : 1, z : 6 : 1);
  Read (a);
  Writeln (a : 1, Eoln, Eof : 6);
  Readln;
  Writeln (Eof (Input))
End.
