{ Ill-formed constants, types and declarations are refused. }
Program reject_declarations (Output);
Const size = 3;
  size = 4; {! error}
  minus = -'a'; {! error}
Type
  backwards = 5..1; {! error}
  mixed = 1..'z'; {! error}
  fraction = 1.0..2.0; {! error}
  by_real = Array [Real] Of Char; {! error}
  reals = Set Of Real; {! error}
  nested = File Of Text; {! error}
  dangling = ^missing; {! error}
  endless = Record inner : endless End; {! error}
  doubled = Record a : Char; a : Char End; {! error}
  retagged = Record Case b : Boolean Of True : (); False, True : () End; {! error}
  row = Array [1..2] Of Char;
Var v : size; {! error}
Procedure promised; Forward; {! error}
Function whole : row; Begin whole[1] := 'a' End; {! error}
Function silent : Integer; {! error}
Begin End;
Procedure repeated (a, a : Integer); Begin End; {! error}
Begin End.
