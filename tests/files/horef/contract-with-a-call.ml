(* @@ verify invalid *)
let positive x = x > 0
let same x = x [@@requires positive x] (* @@ error cannot stand in a contract *)
let main n = same n
