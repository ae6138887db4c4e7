(* `drain` is named but never called. That does not keep the closures from being eliminated.
   @@ verify verified --engine chc *)
let rec drain n = assert (n > 0); drain (n - 1) (* @@ warning `drain` is never called *)
let _ = drain
let rec add n k = if n <= 0 then k 0 else add (n - 1) (fun total -> k (total + 3))
let main n = add n (fun total -> assert (total >= 0))
