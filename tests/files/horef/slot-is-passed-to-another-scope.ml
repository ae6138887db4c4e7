(* `f` gives `k`, until it is passed on unchanged with another `k`. *)
(* @@ verify violated --engine chc --timeout 60 *)
(* @@ solvers z3 *)
let rec go n k f =
  if n = 987654 then go 0 (k + 1) f
  else if n > 0 then go (n - 1) k (fun x -> f x)
  else assert (f 0 = k) (* @@ violated assertion *)
let main n k = go n k (fun _ -> k)
