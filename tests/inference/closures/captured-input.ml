let rec stack n f = if n <= 0 then f else stack (n - 1) (fun x -> f x + 1)
let main n base = if n >= 0 then assert (stack n (fun x -> x + base) 0 = n + base) (* twin: n >= 0 => n >= -1 *)
