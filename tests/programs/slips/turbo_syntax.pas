program turbo_syntax (output);
uses crt; {! error}
const limit : integer = 3; {! error}
var n : integer;
begin
  {! error} // a line comment
  n := $FF; {! error}
  n := n shl 1; {! error}
  write (#13); {! error}
  case n of
    1 : writeln ('one')
    else writeln ('more') {! error}
  end
end.
