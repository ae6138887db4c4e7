let rec wrap n use = if n <= 0 then use (fun x -> x + 1) else wrap (n - 1) (fun f -> use (fun x -> f (f x)))
let main n = wrap n (fun f -> assert (f 3 > 3)) (* twin: f 3 > 3 => f 3 < 9 *)
