(* @@ verify invalid *)
let main n = assert (n == n && [n] == [n]) (* @@ error physical comparisons of tuples, lists and functions *)
