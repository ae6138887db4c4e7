(* The function is applied after the reference has changed. *)
(* @@ verify violated --engine chc --timeout 60 *)
(* @@ solvers z3 *)
let r = ref 0
let rec wrap n f = if n <= 0 then f else wrap (n - 1) (fun x -> f x)
let main n m =
  let g = wrap n (fun x -> x + !r) in
  r := m;
  assert (g 0 <> 987654) (* @@ violated assertion *)
