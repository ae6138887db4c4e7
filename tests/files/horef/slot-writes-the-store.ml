(* Nothing is known of which function is applied, but it may still write the reference. *)
(* @@ verify violated --engine chc --timeout 60 *)
(* @@ solvers z3 *)
let r = ref 0
let rec wrap n f = if n <= 0 then f else wrap (n - 1) (fun x -> f x)
let main n m =
  let g = wrap n (fun x -> r := x) in
  g m;
  assert (!r <> 987654) (* @@ violated assertion *)
