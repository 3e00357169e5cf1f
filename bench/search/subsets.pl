% Counts the subsets of some weights that make up half of their total.
% A branch ends as soon as it has too much, or cannot get enough from what is left.

weight(Weight) :-
    between(1, 24, I),
    Weight is 1000 - I * 40 + I * I mod 37.

%!  share(+Weights:list, +ToTake:integer, +ToLeave:integer) is nondet.
%   Succeeds once for each way to divide Weights into two parts with these sums.
share([], _, _).
share([Weight|Weights], ToTake, ToLeave) :-
    (   Weight =< ToTake,
        Less is ToTake - Weight,
        share(Weights, Less, ToLeave)
    ;   Weight =< ToLeave,
        Less is ToLeave - Weight,
        share(Weights, ToTake, Less)
    ).

main :-
    findall(Weight, weight(Weight), Weights),
    sum_list(Weights, Total),
    ToTake is Total // 2,
    ToLeave is Total - ToTake,
    findall(found, share(Weights, ToTake, ToLeave), Subsets),
    length(Subsets, Count),
    format("~d~n", [Count]).
