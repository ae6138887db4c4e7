(* Fails inside two calls, for n = 4 alone. *)
let check x = assert (x <> 9)
let odd n = check (2 * n + 1)
let main n = odd n
