% Counts the knight's tours of a 5 by 5 board that start in the middle.
% A square is Number-square(Jump, Targets). A visit binds Jump, and Targets are the squares in reach.

side(5).

%!  board(-Squares:list) is det.
board(Squares) :-
    side(Side),
    Last is Side * Side - 1,
    findall(Number-square(_, _), between(0, Last, Number), Squares),
    link(Squares, Squares).

link([], _).
link([Here-square(_, Targets)|Rest], Squares) :-
    in_reach(Squares, Here, Targets),
    link(Rest, Squares).

in_reach([], _, []).
in_reach([There-Square|Squares], Here, Targets) :-
    side(Side),
    (   abs((Here // Side - There // Side) * (Here mod Side - There mod Side)) =:= 2
    ->  Targets = [Square|More]
    ;   Targets = More
    ),
    in_reach(Squares, Here, More).

%!  tour(+Jumps:integer, +Targets:list) is nondet.
%   Succeeds once for each way to make so many more jumps, the first of them to one of Targets.
tour(0, _) :-
    !.
tour(Jumps, Targets) :-
    visit(Targets, Jumps, Onward),
    Left is Jumps - 1,
    tour(Left, Onward).

visit([square(Jump, Onward)|_], Jump, Onward).
visit([_|Squares], Jump, Onward) :-
    visit(Squares, Jump, Onward).

main :-
    board(Squares),
    length(Squares, Size),
    Middle is Size // 2,
    memberchk(Middle-square(start, Targets), Squares),
    Jumps is Size - 1,
    findall(found, tour(Jumps, Targets), Tours),
    length(Tours, Count),
    format("~d~n", [Count]).
