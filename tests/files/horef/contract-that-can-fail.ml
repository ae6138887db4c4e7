(* @@ verify invalid *)
let same x = x [@@ensures 10 / result > 0] (* @@ error cannot stand in a contract *)
let main n = same n
