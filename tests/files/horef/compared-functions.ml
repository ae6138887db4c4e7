(* @@ verify invalid *)
let same x y = x = y (* @@ error functions cannot be compared *)
let main n = same n 1 && same [succ] [pred]
