(* `as` names all that comes before it, and the pattern goes on from there.
   @@ verify verified --engine bmc *)
let first = function 1 | 2 as x :: _ -> x | _ -> 0
let rest = function _ :: _ as front :: _ -> front | _ -> []
let sum = function 0 as x, y | y, x -> x + y
let main () =
  assert (first [2; 7] = 2 && first [3] = 0);
  assert (rest [[4; 5]; []] = [4; 5]);
  assert (sum (0, 6) = 6)
