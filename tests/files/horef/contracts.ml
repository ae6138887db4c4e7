(* @@ verify verified --engine vc @@ solvers z3 cvc5
   @@ run n=3 => result=6 served=6
   @@ run n=-1 => precondition at 14 *)
let served = ref 0
let rec serve (count, again) =
  if count > 0 then (incr served; serve (count - 1, again))
  [@@requires count >= 0] [@@ensures !served = old !served + count]
let rec double = function [] -> [] | x :: rest -> x :: x :: double rest
  [@@ensures List.length result = 2 * length arg1]
let main n =
  for[@invariant i <= n + 1 && !served = 2 * (i - 1)] i = 1 to n do serve (2, true) done;
  assert (double [n] <> []);
  !served
  [@@requires n >= 0] [@@ensures result = 2 * n]
