unit shapes; {! error}
interface
function area (side : real) : real;
implementation
function area (side : real) : real;
begin area := side * side end;
end.
