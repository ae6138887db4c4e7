(* @@ verify verified *)
let wrong x = x + 1 [@@ensures result = x] (* @@ warning `wrong` is never used, so it is not verified *)
let positive x = assert (x > 0) (* @@ warning `positive` is never used *)
let harmless x = x + 1
let main n = assert (n + 1 > n)
