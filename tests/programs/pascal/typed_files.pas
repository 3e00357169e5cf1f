{ Typed files work through buffer variables, Read and Write, also inside other structures. }
Program typed_files (Output);
Type pair = Record key : Char; n : Integer End;
Var f : File Of pair; item : pair; shelf : Array [1..2] Of File Of Integer; x : Real;
Begin
  Rewrite (f);
  Writeln (Eof (f));
  f^.key := 'a'; f^.n := 1; Put (f);
  item.key := 'b'; item.n := 2; Write (f, item, item);
  Reset (f);
  Write (f^.key); Get (f);
  While Not Eof (f) Do Begin Read (f, item); Write (item.key, item.n : 1) End;
  Writeln;
  Rewrite (f); Reset (f);
  Writeln (Eof (f));
  Rewrite (shelf[1]); Rewrite (shelf[2]);
  Write (shelf[1], 3); Write (shelf[2], 4);
  Reset (shelf[2]); Read (shelf[2], x);
  Writeln (x : 3 : 1)
End.
