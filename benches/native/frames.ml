(* A deep recursion through a closure. *)
let rec depth f n = if n = 0 then 0 else f (depth f (n - 1))
let main n = depth (fun x -> x + 1) n
